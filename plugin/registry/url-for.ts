import { declaring, messageOf, MvcError } from '../../resolvers/errors.js'
import { candidatesFor } from '../mapping/lookup.js'
import type { Mapping } from '../mapping/mapping.js'
import type { PathPattern } from '../mapping/pattern.js'
import { compareCandidates, decidingRule } from '../mapping/ranking.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import { hasLongParameter } from '../mapping/skeleton.js'
import { formatVersion } from '../mapping/versioning.js'
import type { Registration } from '../registration.js'
import type { Server } from '../server.js'
import { expandPattern, isExpandable } from './url-path.js'
import { type Args, place, refuse } from './url-parts.js'
import type { Pair } from './url-values.js'

/** What the mapping's conditions ask of the query, where the arguments have not supplied it. */
function requiredPairs({ conditions: { params, version } }: Mapping, query: readonly Pair[]): Pair[] {
  const pairs = params.expressions
    .filter(({ isNegated }) => !isNegated)
    .map(({ name, value = '' }): Pair => [name, value])
  const versionName = version.versioning?.options.query
  if (versionName !== undefined && version.version !== undefined)
    pairs.push([versionName, formatVersion(version.version)])
  return pairs.filter(([name]) => !query.some(pair => pair[0] === name))
}

function choosePattern({ entries }: Mapping, variables: Readonly<Record<string, string>>): PathPattern {
  const given = Object.keys(variables)
  const patterns = entries.map(({ pattern }) => pattern)
  const fitting = patterns.find(
    pattern =>
      isExpandable(pattern) &&
      pattern.variables.length === given.length &&
      pattern.variables.every(name => given.includes(name))
  )
  if (fitting !== undefined) return fitting
  throw refuse(`the variables (${given.join(', ')}) do not fill ${patterns.map(({ text }) => text).join(' or ')}`)
}

/** Throws unless the URL leads back to the mapping with these variables, whatever headers go with it. */
function checkRoutesBack(
  { table, router }: Server,
  mapping: Mapping,
  pattern: PathPattern,
  variables: Args,
  url: string
): void {
  const request = new RoutingRequest(
    { method: mapping.conditions.method.methods[0] ?? 'GET', url, headers: {} },
    router
  )
  const { path } = request
  const candidates = candidatesFor(table, request)
  const own = candidates.find(candidate => candidate.mapping === mapping)
  const read = path && own?.pattern.variablesIn(path)
  if (
    !path ||
    !own ||
    !read ||
    pattern.variables.some(name => read[name] !== variables[name]) ||
    !mapping.conditions.params.matches(request)
  ) {
    throw refuse(`${url} would not match ${pattern.text} with these values`)
  }
  if (mapping.hasRoutes && hasLongParameter(pattern, path, router))
    throw refuse('a path variable is longer than routerOptions.maxParamLength')
  const rival = candidates.find(other => {
    const { conditions, checks, order } = other.mapping
    const isCertain =
      conditions.method.matches(request) && checks.every(([name, check]) => name === 'params' && check.matches(request))
    if (other === own || !isCertain || order !== mapping.order)
      return other !== own && isCertain && order < mapping.order
    const rule = decidingRule(other, own, request)
    return (
      rule === undefined ||
      (['literal', 'pattern', 'params'].includes(rule) && compareCandidates(other, own, request) < 0)
    )
  })
  if (rival !== undefined) throw refuse(`${url} would go to ${String(rival.mapping)}`)
}

function build(server: Server, mapping: Mapping, args: Args): string {
  const { variables, matrix, query } = place(mapping, args)
  const pattern = choosePattern(mapping, variables)
  for (const {
    kind,
    names: [name]
  } of pattern.segments) {
    if (kind === 'rest' && name !== undefined) variables[name] = variables[name]?.replace(/^(?=[^/])/, '/') ?? ''
  }
  const content: Record<string, string> = {}
  for (const { owner = pattern.variables.at(-1), text } of matrix)
    content[String(owner)] = (content[String(owner)] ?? '') + text
  const path = expandPattern(pattern, variables, content)
  if (path === undefined) throw refuse("a path cannot carry an empty variable, '.' or '..'")
  // Unlike a redirect, this refuses text that is not Unicode, and does not mend it.
  const search = [...requiredPairs(mapping, query), ...query]
    .map(pair => pair.map(encodeURIComponent).join('='))
    .join('&')
  const url = search === '' ? path : `${path}?${search}`
  checkRoutesBack(server, mapping, pattern, variables, url)
  return url
}

/** The URL of a mapping, by its name or its member. Of several with one name, that of `within` is meant. */
export function urlFor(server: Server, target: unknown, args: Args = {}, within?: Registration): string {
  const label = typeof target === 'string' ? `urlFor('${target}')` : 'urlFor'
  return declaring(label, () => {
    const found = server.find(target)
    const near = found.filter(({ endpoint }) => endpoint.registration === within)
    const [mapping, another] = near.length > 0 ? near : found
    if (mapping === undefined) throw refuse('there is no such mapping; app.mvc.mappings() lists them')
    if (another !== undefined) throw refuse(`this is both ${String(mapping)} and ${String(another)}; give one a name`)
    try {
      return build(server, mapping, args)
    } catch (error) {
      throw error instanceof MvcError
        ? refuse(error.message)
        : refuse(`no URL can carry these values: ${messageOf(error)}`)
    }
  })
}
