import { mergeVary } from '../../resolvers/http/vary.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Match } from '../mapping/lookup.js'
import type { Entry } from '../mapping/mapping.js'
import { comparePatterns, type PathPattern } from '../mapping/pattern.js'
import { bestOf } from '../mapping/ranking.js'
import { parsePath, type RequestPath, type RouterOptions } from '../mapping/request-path.js'
import { type RawRequest, RoutingRequest } from '../mapping/routing-request.js'
import type { MappingTable } from '../mapping/table.js'
import type { Route } from './routing.js'
import { isOwnSkeleton } from './skeleton.js'

/** A route, and the bit by which the router knows it on one node. */
export interface PlacedRoute {
  readonly route: Route
  readonly bit: number
}

/** An entry on the node, with the outcome that a request gets if the entry wins. It is made once, and shared. */
export type Choice = PlacedRoute & Entry<Endpoint> & { readonly outcome: Match<Endpoint> }

/**
 * Chooses among the entries on one node of the router's tree when no entry elsewhere could beat them. The router has
 * matched the path by then, so it need not be looked up again. A miss, a tie and an unusual URL are left to the look-up.
 */
export type Shortcut = (raw: RawRequest) => Choice | undefined

export const noShortcut: Shortcut = () => undefined

/** The conditions that are safe to test twice, here and in the full look-up, since they run none of the user's code. */
const simpleChecks = ['params', 'headers', 'consumes', 'produces', 'version', 'host']

/** A path without matrix content and empty segments, which the router and a pattern read differently. */
const ordinaryPath = /^(?:\/[^/;?#]+)+(?:[?#]|$)/

/** Whether the entry can be served with the router's parameters alone, without parsing the path again. */
function isRouterEnough({ mapping: { checks, endpoint }, pattern }: Entry<Endpoint>): boolean {
  return (
    checks.every(([name]) => simpleChecks.includes(name)) &&
    !endpoint.chain.needsPath &&
    endpoint.cors.every(rule => rule.pattern === undefined) &&
    (pattern.isLiteral || endpoint.registration.router.caseSensitive) &&
    isOwnSkeleton(pattern)
  )
}

/** Whether an entry whose pattern overlaps could change the answer, or its `Vary`. */
function isRival({ mapping, pattern }: Entry, other: Entry, method: string): boolean {
  const { order, conditions } = other.mapping
  if (order < mapping.order) return true // a mapping of a lower order answers first, even with a 405
  if (!conditions.method.accepts(method)) return false
  const loses = order > mapping.order || (method !== 'HEAD' && comparePatterns(pattern, other.pattern) < 0)
  return !loses || mapping.vary !== '' || other.mapping === mapping
}

/** The node's entries that have not been unregistered, or none if a pattern elsewhere could beat one of them. */
function unrivalled<T extends Entry<Endpoint>>(entries: readonly T[], method: string, table: MappingTable): T[] {
  const [first] = entries
  if (first === undefined || method === 'OPTIONS') return []
  if (!entries.every(entry => isRouterEnough(entry) && entry.mapping.order === first.mapping.order)) return []
  // With a regular expression in a pattern, the entries that compete, and so `Vary`, depend on the path.
  if (entries.length > 1 && entries.some(({ pattern }) => hasExpression(pattern))) return []

  const registered: T[] = []
  for (const other of table.overlapping(first.pattern)) {
    const own = entries.find(({ mapping, pattern }) => mapping === other.mapping && pattern === other.pattern)
    if (own !== undefined) registered.push(own)
    else if (entries.some(entry => isRival(entry, other, method))) return []
  }
  return registered
}

const hasExpression = ({ segments }: PathPattern): boolean => segments.some(({ kind }) => kind === 'mixed')

function bestChoice(choices: readonly Choice[], request: RoutingRequest): Choice | undefined {
  const matches = choices.filter(({ mapping }) => mapping.failedCheck(request) === undefined)
  const [best, tied] = bestOf(matches, request)
  return tied === undefined && best?.mapping.conditions.version.refusal(request) === undefined ? best : undefined
}

export function shortcutFor(
  placed: readonly PlacedRoute[],
  method: string,
  table: MappingTable,
  router: RouterOptions
): Shortcut {
  // A shared route has one set of parameter names, which may not be the winner's.
  if (placed.some(({ route }) => route.entries.length > 1)) return noShortcut
  const entries = unrivalled(
    placed.flatMap(one => one.route.entries.map(entry => ({ ...one, ...entry }))),
    method,
    table
  )
  const mappings = entries.map(({ mapping }) => mapping)
  const vary = mappings.map(one => (mappings.length > 1 ? one.vary : one.conditions.version.vary)).reduce(mergeVary, '')
  const choices = entries.map(({ route, bit, mapping, pattern }): Choice => {
    return { outcome: { kind: 'match', mapping, vary, pattern }, route, bit, mapping, pattern }
  })
  const [first, another] = choices
  if (first === undefined) return noShortcut

  const { mapping, pattern } = first
  const choose: Shortcut =
    another === undefined && mapping.checks.length === 0
      ? () => first
      : raw => bestChoice(choices, new RoutingRequest(raw, router))
  if (pattern.isLiteral) return choose
  const isChecked = !hasExpression(pattern)
  const fits = (path: RequestPath | undefined): boolean => path !== undefined && pattern.matches(path)
  return raw => {
    const { url = '' } = raw
    return ordinaryPath.test(url) && (isChecked || fits(parsePath(url, router))) ? choose(raw) : undefined
  }
}
