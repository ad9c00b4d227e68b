import { mergeVary } from '../../resolvers/http/vary.js'
import { memoized } from './choice-memo.js'
import type { Entry } from './mapping.js'
import { comparePatterns } from './pattern.js'
import { bestOf } from './ranking.js'
import type { RouterOptions } from './request-path.js'
import { type RawRequest, RoutingRequest } from './routing-request.js'
import { isOwnSkeleton } from './skeleton.js'
import type { MappingTable } from './table.js'

/**
 * Chooses among the entries on one node of the router's tree when no entry elsewhere could beat them. The router has
 * matched the path by then, so it need not be parsed or looked up again.
 */
export interface Shortcut {
  /** Gives the winner's bit. A miss, a tie and an unusual URL give 0, and are left to the full look-up. */
  readonly choose: (raw: RawRequest) => number
  /** The request headers that decide between the entries. */
  readonly vary: string
}

export const noShortcut: Shortcut = { choose: () => 0, vary: '' }

interface Contender extends Entry {
  readonly bit: number
}

/** The conditions that run none of the user's code, and that have no say once their mapping has won. */
const simpleChecks = ['params', 'headers', 'consumes', 'produces', 'host']

/** A path without matrix content and empty segments, which the router and a pattern read differently. */
const ordinaryPath = /^(?:\/[^/;?#]+)+(?:[?#]|$)/

/** Whether the router's own reading of a URL gives all that serving the entry takes. */
function isRouterEnough({ mapping: { checks, conditions, endpoint }, pattern }: Entry): boolean {
  return (
    checks.every(([name]) => simpleChecks.includes(name)) &&
    conditions.version.versioning === undefined &&
    !endpoint.needsPath &&
    (pattern.isLiteral || endpoint.registration.server.router.caseSensitive) &&
    isOwnSkeleton(pattern)
  )
}

/** Whether an entry whose pattern overlaps could change the answer, or its `Vary`. */
function isRival({ mapping, pattern }: Entry, other: Entry, method: string): boolean {
  const { order, conditions } = other.mapping
  if (order < mapping.order) return true // even its near miss is an answer
  if (!conditions.method.accepts(method)) return false
  const loses = order > mapping.order || (method !== 'HEAD' && comparePatterns(pattern, other.pattern) < 0)
  return !loses || mapping.vary !== '' || other.mapping === mapping
}

function bestBit(contenders: readonly Contender[], request: RoutingRequest): number {
  const matches = contenders.filter(({ mapping }) => mapping.failedCheck(request) === undefined)
  const [best, tied] = bestOf(matches, request)
  return best !== undefined && tied === undefined ? best.bit : 0
}

/** The contenders that are still in the table. There are none if the node needs the full look-up. */
function unrivalled(contenders: readonly Contender[], method: string, table: MappingTable): Contender[] {
  const [first] = contenders
  if (first === undefined || method === 'OPTIONS') return []
  if (!contenders.every(entry => isRouterEnough(entry) && entry.mapping.order === first.mapping.order)) return []
  const registered: Contender[] = []
  for (const other of table.overlapping(first.pattern)) {
    const own = contenders.find(({ mapping, pattern }) => mapping === other.mapping && pattern === other.pattern)
    if (own !== undefined) registered.push(own)
    else if (contenders.some(entry => isRival(entry, other, method))) return []
  }
  return registered
}

export function shortcutFor(
  contenders: readonly Contender[],
  method: string,
  table: MappingTable,
  router: RouterOptions
): Shortcut {
  const all = unrivalled(contenders, method, table)
  const [first, another] = all
  if (first === undefined) return noShortcut
  const { bit, mapping, pattern } = first
  if (another === undefined && mapping.checks.length === 0) {
    return { choose: pattern.isLiteral ? () => bit : ({ url = '' }) => (ordinaryPath.test(url) ? bit : 0), vary: '' }
  }
  const mappings = all.map(({ mapping }) => mapping)
  const bestFor = memoized(request => bestBit(all, request), mappings)
  const choose = (raw: RawRequest): number => bestFor(new RoutingRequest(raw, router))
  return {
    choose: pattern.isLiteral ? choose : raw => (ordinaryPath.test(raw.url ?? '') ? choose(raw) : 0),
    vary: another === undefined ? '' : mappings.map(({ vary }) => vary).reduce(mergeVary)
  }
}
