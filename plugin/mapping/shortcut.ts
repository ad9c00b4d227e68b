import { parseAccept } from '../../resolvers/http/accept.js'
import { mergeVary } from '../../resolvers/http/vary.js'
import { lastResult } from '../../resolvers/support.js'
import type { MappingConstraint } from './constraint.js'
import type { Check, Entry } from './mapping.js'
import { comparePatterns } from './pattern.js'
import { bestOf } from './ranking.js'
import { isOrdinaryPath, type RouterOptions } from './request-path.js'
import { type RawRequest, RoutingRequest } from './routing-request.js'
import { isOwnSkeleton } from './skeleton.js'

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

interface Contender {
  readonly entry: Entry
  readonly bit: number
}

interface Ranked extends Contender {
  /** A match beats all those of a higher rank. */
  readonly rank: number
  /** All but `produces`. */
  readonly checks: readonly Check[]
}

/** The conditions that run none of the user's code, and that have no say once their mapping has won. */
const simpleChecks = ['params', 'headers', 'consumes', 'produces', 'host']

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

/** The part of the ranking of two equal patterns that no request can change. */
function compareFixed({ mapping: { conditions: a } }: Entry, { mapping: { conditions: b } }: Entry): number {
  return a.params.compare(b.params) || a.headers.compare(b.headers)
}

/** Best first. */
function ranked(contenders: readonly Contender[], method: string): Ranked[] {
  // For HEAD the method ranks first, so nothing is known in advance.
  const outranks = (a: Entry, b: Entry): boolean => method !== 'HEAD' && compareFixed(a, b) < 0
  return contenders
    .map(({ entry, bit }) => ({
      entry,
      bit,
      rank: contenders.filter(other => outranks(other.entry, entry)).length,
      checks: entry.mapping.checks.flatMap(([name, check]) => (name === 'produces' ? [] : [check]))
    }))
    .sort((a, b) => a.rank - b.rank)
}

function passes({ checks }: Ranked, request: RoutingRequest): boolean {
  for (const check of checks) if (!check.matches(request)) return false
  return true
}

function bestBit(peers: readonly Ranked[], request: RoutingRequest): number {
  const matches = peers.filter(peer => passes(peer, request)).map(({ entry }) => entry)
  const [best, tied] = bestOf(matches, request)
  return tied === undefined ? (peers.find(({ entry }) => entry === best) as Ranked).bit : 0
}

function byConditions(all: readonly Ranked[], router: RouterOptions): Shortcut['choose'] {
  const acceptableTo = lastResult((header: string | undefined) =>
    all.filter(({ entry }) => entry.mapping.conditions.produces.satisfies(parseAccept(header)))
  )
  return raw => {
    const request = new RoutingRequest(raw, router)
    const acceptable = acceptableTo(request.headers.accept)
    let winner: Ranked | undefined
    for (const next of acceptable) {
      if (winner !== undefined && next.rank > winner.rank) break
      if (!passes(next, request)) continue
      if (winner !== undefined)
        return bestBit(
          acceptable.filter(({ rank }) => rank === next.rank),
          request
        )
      winner = next
    }
    return winner?.bit ?? 0
  }
}

/** The contenders that are still in the table. There are none if the node needs the full look-up. */
function unrivalled(contenders: readonly Contender[], method: string, { table }: MappingConstraint): Contender[] {
  const first = contenders[0]?.entry
  if (first === undefined || method === 'OPTIONS') return []
  if (!contenders.every(({ entry }) => isRouterEnough(entry) && entry.mapping.order === first.mapping.order)) return []
  const registered: Contender[] = []
  for (const other of table.overlapping(first.pattern)) {
    const own = contenders.find(({ entry }) => entry === other)
    if (own !== undefined) registered.push(own)
    else if (contenders.some(({ entry }) => isRival(entry, other, method))) return []
  }
  return registered
}

export function shortcutFor(contenders: readonly Contender[], method: string, constraint: MappingConstraint): Shortcut {
  const all = unrivalled(contenders, method, constraint)
  const [first, another] = all
  if (first === undefined) return noShortcut
  const { bit, entry } = first
  const isLiteral = all.every(({ entry }) => entry.pattern.isLiteral)
  if (another === undefined && entry.mapping.checks.length === 0) {
    return { choose: isLiteral ? () => bit : ({ url = '' }) => (isOrdinaryPath(url) ? bit : 0), vary: '' }
  }
  const choose = byConditions(ranked(all, method), constraint.router)
  return {
    choose: isLiteral ? choose : raw => (isOrdinaryPath(raw.url ?? '') ? choose(raw) : 0),
    vary: another === undefined ? '' : all.map(({ entry }) => entry.mapping.vary).reduce(mergeVary)
  }
}
