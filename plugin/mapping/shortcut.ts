import { mergeVary } from '../../resolvers/http/vary.js'
import type { Check, Entry } from './mapping.js'
import { comparePatterns } from './pattern.js'
import { bestOf } from './ranking.js'
import type { RouterOptions } from './request-path.js'
import { type RawRequest, RoutingRequest } from './routing-request.js'
import { isOwnSkeleton } from './skeleton.js'
import type { MappingTable } from './table.js'

/** The conditions that run none of the user's code, and that have no say once their mapping has won. */
const simpleChecks = ['params', 'headers', 'consumes', 'produces', 'host']

/** Matrix content and empty segments, which the router and a pattern read differently. */
const unusualUrl = /;|\/(?:[/?#]|$)/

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

interface Contender {
  readonly entry: Entry
  /** All but `produces`. */
  readonly checks: readonly Check[]
}

/**
 * Chooses among the entries on one node of the router's tree when no entry elsewhere could beat them. The router has
 * matched the path by then, so it need not be parsed or looked up again.
 */
export class Shortcut {
  /** The request headers that decide between the entries. */
  readonly vary: string
  /** In groups, best first. A match in one group beats all in the next. */
  readonly #ranks: Contender[][] = []
  readonly #isLiteral: boolean
  /** The one entry, if it has no conditions. */
  readonly #only: Entry | undefined
  #last: { readonly accept: string | undefined; readonly ranks: Contender[][] } | undefined

  private constructor(entries: readonly Entry[], method: string) {
    // For HEAD the method ranks first, so nothing is known in advance.
    const compare = method === 'HEAD' ? (): number => 0 : compareFixed
    for (const entry of entries.toSorted(compare)) {
      const last = this.#ranks.at(-1)
      const checks = entry.mapping.checks.flatMap(([name, check]) => (name === 'produces' ? [] : [check]))
      if (last?.[0] !== undefined && compare(last[0].entry, entry) === 0) last.push({ entry, checks })
      else this.#ranks.push([{ entry, checks }])
    }
    const [first, another] = entries
    this.vary = another === undefined ? '' : entries.map(({ mapping }) => mapping.vary).reduce(mergeVary)
    this.#isLiteral = entries.every(({ pattern }) => pattern.isLiteral)
    this.#only = another === undefined && first?.mapping.checks.length === 0 ? first : undefined
  }

  /** Nothing if the entries of the node need the full look-up. */
  static for(entries: readonly Entry[], method: string, table: MappingTable): Shortcut | undefined {
    const [first] = entries
    if (first === undefined || method === 'OPTIONS') return undefined
    if (!entries.every(entry => isRouterEnough(entry) && entry.mapping.order === first.mapping.order)) return undefined
    const registered: Entry[] = []
    for (const other of table.overlapping(first.pattern)) {
      if (entries.includes(other)) registered.push(other)
      else if (entries.some(entry => isRival(entry, other, method))) return undefined
    }
    return registered.length === 0 ? undefined : new Shortcut(registered, method)
  }

  /** The winner. A miss, a tie and an unusual URL give nothing, and are left to the full look-up. */
  choose(raw: RawRequest, router: RouterOptions): Entry | undefined {
    if (!this.#isLiteral && unusualUrl.test(raw.url ?? '')) return undefined
    if (this.#only !== undefined) return this.#only
    const request = new RoutingRequest(raw, router)
    for (const rank of this.#acceptableTo(request)) {
      let matches: Entry[] | undefined
      for (const { entry, checks } of rank)
        if (checks.every(check => check.matches(request))) (matches ??= []).push(entry)
      if (matches === undefined) continue
      const best = bestOf(matches, request)
      return best.length === 1 ? best[0] : undefined
    }
    return undefined
  }

  /** The ranks without what `Accept` rules out. The clients of one path mostly send one and the same. */
  #acceptableTo(request: RoutingRequest): readonly (readonly Contender[])[] {
    const { accept } = request.headers
    if (this.#last !== undefined && this.#last.accept === accept) return this.#last.ranks
    const ranks = this.#ranks.map(rank =>
      rank.filter(({ entry }) => entry.mapping.conditions.produces.matches(request))
    )
    this.#last = { accept, ranks }
    return ranks
  }
}
