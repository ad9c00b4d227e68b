import { Probe } from '../bridge/probe.js'
import type { Server } from '../bridge/server.js'
import { hasLongParameter } from '../bridge/skeleton.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { candidatesFor } from '../mapping/lookup.js'
import type { Mapping } from '../mapping/mapping.js'
import { type Candidate, compareCandidates, decidingRule } from '../mapping/ranking.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import type { ParsedUrl } from './url-parts.js'
import { noUrl } from './url-values.js'

/** Whether `other` matches every request for this URL that `own` matches, whatever its headers. */
function isInevitable(other: Mapping<Endpoint>, own: Mapping<Endpoint>, request: RoutingRequest): boolean {
  const ownChecks = new Map(own.checks)
  return (
    other.conditions.method.matches(request) &&
    !other.isStandIn &&
    other.checks.every(([name, check]) =>
      name === 'params' ? check.matches(request) : check.description === ownChecks.get(name)?.description
    )
  )
}

/** Whether `other` ties with `own`, or beats it by a rule that no header or choice of method can turn. */
function prevails(other: Candidate<Endpoint>, own: Candidate<Endpoint>, request: RoutingRequest): boolean {
  if (other.mapping.order !== own.mapping.order) return other.mapping.order < own.mapping.order
  const rule = decidingRule(other, own, request)
  if (rule === undefined) return true
  return ['literal', 'pattern', 'params'].includes(rule) && compareCandidates(other, own, request) < 0
}

/** Reads a URL as the dispatcher would, and throws unless it leads to the mapping. */
export function routeBack({ app, table, router }: Server, mapping: Mapping<Endpoint>, url: string): ParsedUrl {
  const method = mapping.conditions.method.methods[0] ?? 'GET'
  const request = new RoutingRequest({ method, url, headers: {} }, router)
  const { path } = request
  const candidates = candidatesFor(table, request)
  const own = candidates.find(candidate => candidate.mapping === mapping)
  if (path === undefined || own === undefined) throw noUrl(`${url} does not match the pattern`)
  const { params } = mapping.conditions
  if (!params.matches(request)) throw noUrl(`${url} does not satisfy params: ${params.description}`)

  const rival = candidates.find(
    other => other !== own && isInevitable(other.mapping, mapping, request) && prevails(other, own, request)
  )
  if (rival !== undefined) throw noUrl(`${url} would go to ${String(rival.mapping)}`)

  const probe = new Probe(method, url, {}, own)
  probe.putTo(app)
  if (!probe.isClaimed) {
    throw hasLongParameter(own.pattern, path, router)
      ? noUrl(`a path variable is over the limit of ${router.maxParamLength} characters (routerOptions.maxParamLength)`)
      : noUrl(`Fastify's router would take ${url} to another route, or to none`)
  }
  return { variables: own.pattern.variablesIn(path), matrix: own.pattern.matrixIn(path), query: request.query }
}
