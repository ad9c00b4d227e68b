import type { IncomingHttpHeaders } from 'node:http'
import { formType } from '../../resolvers/body/form.js'
import { messageOf } from '../../resolvers/errors.js'
import { Probe } from '../bridge/probe.js'
import { kRouting, type Routed } from '../bridge/routing.js'
import type { Server } from '../bridge/server.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { stageNames } from '../dispatch/runner.js'
import { withForm } from '../mapping/forms.js'
import { candidatesFor, lookUp, type Outcome } from '../mapping/lookup.js'
import { type Candidate, decidingRule } from '../mapping/ranking.js'
import type { RequestPath } from '../mapping/request-path.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import { infoOf, type MappingInfo } from './mapping-info.js'

export interface ExplainRequest {
  /** The default is GET. */
  readonly method?: string
  /** As the router gets it, which is after `rewriteUrl`. */
  readonly url: string
  readonly headers?: IncomingHttpHeaders | Headers
  /** The fields of a URL-encoded form, for a registration with the option `forms`. */
  readonly form?: Readonly<Record<string, string | string[]>>
}

/** What `app.mvc.explain` says of a request. */
export interface Explanation {
  readonly winner?: MappingInfo & { readonly pattern: string; readonly variables: Readonly<Record<string, string>> }
  /** The answer when no handler runs. It is absent if there is a winner, or if a route of the host's takes the request. */
  readonly status?: number
  readonly code?: string
  /** The outcome as a sentence. */
  readonly reason: string
  /** Every other mapping whose path matches, and why it did not get the request. */
  readonly candidates: readonly (MappingInfo & {
    readonly pattern: string
    /** The first condition that the request failed, such as `method`, `produces` or `veto`. */
    readonly failed?: string
    /** The rule that ranked the winner above it: `order`, `literal`, `head`, `pattern`, or the name of a condition. */
    readonly lostBy?: string
    /** The same as a sentence. */
    readonly reason: string
  })[]
  /** The names of the interceptors that would run, in order. */
  readonly interceptors: readonly string[]
  /** The stages that would run, in order, in words that are meant for people. */
  readonly stages: readonly string[]
}

type Verdict = Pick<Explanation['candidates'][number], 'failed' | 'lostBy' | 'reason'>

function verdictOn(
  candidate: Candidate<Endpoint>,
  best: Candidate<Endpoint> | undefined,
  request: RoutingRequest
): Verdict {
  const { mapping } = candidate
  try {
    const failed = mapping.conditions.method.matches(request) ? mapping.failedCheck(request) : 'method'
    if (failed !== undefined) {
      const check = new Map([...mapping.checks, ['method', mapping.conditions.method]]).get(failed)
      return { failed, reason: `The request does not satisfy ${failed}: ${check?.description || 'any but OPTIONS'}` }
    }
    if (best === undefined || best === candidate) {
      const refusal = mapping.conditions.version.refusal(request)
      return refusal === undefined ? { reason: 'Its conditions hold' } : { failed: 'version', reason: refusal.message }
    }
    const lostBy = mapping.order === best.mapping.order ? decidingRule(best, candidate, request) : 'order'
    if (lostBy === undefined) return { reason: `It ties with ${String(best.mapping)}` }
    return { lostBy, reason: `${String(best.mapping)} ranks higher by ${lostBy}` }
  } catch (error) {
    return { failed: 'condition', reason: `A condition threw: ${messageOf(error)}` }
  }
}

function summaryOf(outcome: Outcome<Endpoint> | undefined): Pick<Explanation, 'status' | 'code' | 'reason'> {
  if (outcome === undefined) return { status: 404, reason: 'No mapping takes the request' }
  if (outcome.kind === 'match') return { reason: `${String(outcome.mapping)} takes the request` }
  if (outcome.kind === 'miss') {
    const { statusCode, code, message, cause } = outcome.error
    return { status: statusCode, code, reason: cause === undefined ? message : messageOf(cause) }
  }
  if (outcome.kind === 'form') return { reason: 'The fields of its form decide' }
  if (outcome.request.isPreflight) return { reason: 'It is a pre-flight, which the CORS configuration answers' }
  return { status: 200, reason: `OPTIONS is answered automatically, with ${outcome.allow}` }
}

/** Tells how a look-up came to its outcome, by the very conditions and rules that it used. */
function account({ table }: Server, request: RoutingRequest, outcome: Outcome<Endpoint> | undefined): Explanation {
  const candidates = candidatesFor(table, request)
  const best = candidates.find(({ mapping }) => mapping === outcome?.mapping)
  const match = outcome?.kind === 'match' ? outcome : undefined
  const path = request.path as RequestPath
  const interceptors = match?.mapping.endpoint.chain.select(request, match.pattern) ?? []
  return {
    ...(match && {
      winner: { ...infoOf(match.mapping), pattern: match.pattern.text, variables: match.pattern.variablesIn(path) }
    }),
    ...summaryOf(outcome),
    candidates: candidates
      .filter(({ mapping }) => mapping !== match?.mapping)
      .map(candidate => ({
        ...infoOf(candidate.mapping),
        pattern: candidate.pattern.text,
        ...verdictOn(candidate, best, request)
      })),
    interceptors: interceptors.map(({ name }) => name),
    stages: stageNames(match?.mapping.endpoint.stagesFor(request, match.pattern) ?? [])
  }
}

/** The same for a request that got no handler. If the look-up found one, the router did not come to its route. */
function accountOfMiss(server: Server, request: RoutingRequest, outcome: Outcome<Endpoint> | undefined): Explanation {
  if (outcome?.kind !== 'match') return account(server, request, outcome)
  const reason = "Fastify's router cannot reach a literal segment that holds ';' or an escaped reserved character"
  return { ...account(server, request, undefined), reason }
}

export function explain(server: Server, { method = 'GET', url, headers = {}, form }: ExplainRequest): Explanation {
  if (typeof url !== 'string') throw new TypeError("explain takes a request, such as { method: 'GET', url: '/pets' }")
  const given = headers instanceof Headers ? [...headers] : Object.entries(headers)
  const named = Object.fromEntries(given.map(([name, value]) => [name.toLowerCase(), value]))
  const probe = new Probe(method.toUpperCase(), url, { ...(form && { 'content-type': formType }), ...named })
  const request = new RoutingRequest(probe, server.router)
  // The router has the first word: a route of the host's may be nearer, and some spellings reach no route at all.
  const isRouted = probe.putTo(server.app)
  if (probe.isClaimed) {
    const outcome = (probe as Routed)[kRouting]?.outcome
    if (outcome?.kind !== 'form') return account(server, request, outcome)
    const whole = withForm(request, form ?? {}, outcome.mapping.endpoint.registration.forms ?? {}, server.router)
    return account(server, whole, lookUp(server.table, whole))
  }
  if (request.path !== undefined && !isRouted) {
    const isKnown = server.app.supportedMethods.includes(probe.method)
    return accountOfMiss(server, request, isKnown ? lookUp(server.table, request) : undefined)
  }

  const rest = { candidates: account(server, request, undefined).candidates, interceptors: [], stages: [] }
  return request.path === undefined
    ? { status: 400, reason: 'The URL is not valid', ...rest }
    : { reason: "A route that is not fastify-mvc's takes the request, or the router refuses it", ...rest }
}

/** Logs the account of each miss, while the server's log level is `debug` or lower. */
export function logMisses(server: Server): (request: RoutingRequest, outcome: Outcome<Endpoint> | undefined) => void {
  const { log } = server.app
  return (request, outcome) => {
    if (log.level !== 'debug' && log.level !== 'trace') return
    const message = `fastify-mvc: no handler for ${request.method} ${request.pathname}`
    try {
      log.debug({ explanation: accountOfMiss(server, request, outcome) }, message)
    } catch {
      log.debug(message) // this runs inside the router, where a throw would end the process
    }
  }
}
