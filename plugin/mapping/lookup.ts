import { fault, type MvcError } from '../../resolvers/errors.js'
import { mergeVary } from '../../resolvers/http/vary.js'
import { unique } from '../../resolvers/support.js'
import type { Mapping } from './mapping.js'
import { allowHeader, nearMiss } from './near-miss.js'
import type { PathPattern } from './pattern.js'
import { bestOf, type Candidate, candidatesOf, compareCandidates, compareLiterally } from './ranking.js'
import type { RoutingRequest } from './routing-request.js'
import type { MappingTable } from './table.js'

interface Common<E> {
  /** The winner or, without one, the mapping whose registration gives the answer. */
  readonly mapping: Mapping<E>
  /** The request headers that took part in the decision. */
  readonly vary: string
}

export interface Match<E = unknown> extends Common<E> {
  readonly kind: 'match'
  readonly pattern: PathPattern
  /** Absent if the router's own reading of the URL was enough to choose the mapping. */
  readonly request?: RoutingRequest
}

interface Miss<E = unknown> extends Common<E> {
  readonly kind: 'miss'
  readonly request: RoutingRequest
  readonly error: MvcError
}

export interface Options<E = unknown> extends Common<E> {
  readonly kind: 'options'
  readonly request: RoutingRequest
  readonly allow: string
  /** For a pre-flight, the mappings that the request to come might reach, best first. */
  readonly targets: readonly Mapping<E>[]
}

/** A choice that has to wait for the fields of a form. Until then the request takes the route of `pattern`, or the fallback. */
export interface Postponed<E = unknown> extends Common<E> {
  readonly kind: 'form'
  readonly request: RoutingRequest
  readonly pattern: PathPattern | undefined
}

/** What a look-up makes of a request. */
export type Outcome<E = unknown> = Match<E> | Miss<E> | Options<E> | Postponed<E>

const mappingsIn = <E>(candidates: readonly Candidate<E>[]): Mapping<E>[] => candidates.map(({ mapping }) => mapping)

function preflight<E>(matches: readonly Candidate<E>[], request: RoutingRequest): Options<E> {
  const ranked = matches.toSorted((a, b) => compareCandidates(a, b, request))
  const targets = mappingsIn(ranked.filter(other => compareLiterally(ranked[0] as Candidate<E>, other, request) === 0))
  return { kind: 'options', request, mapping: targets[0] as Mapping<E>, vary: '', allow: allowHeader(targets), targets }
}

function missed<E>(candidates: readonly Candidate<E>[], request: RoutingRequest, vary: string): Outcome<E> | undefined {
  const miss = nearMiss(
    mappingsIn(candidates).filter(({ isStandIn }) => !isStandIn),
    request
  )
  if (miss === undefined) return undefined
  const { error, nearest } = miss
  const mapping = nearest[0] as Mapping<E>
  const isOptions = error.statusCode === 405 && (request.isPreflight || request.method === 'OPTIONS')
  return isOptions
    ? { kind: 'options', request, mapping, vary, allow: allowHeader(nearest), targets: [] }
    : { kind: 'miss', request, mapping, vary, error }
}

/** Why the best of the matches cannot have the request: its version is refused, or they tie. */
function refusalOf(best: readonly Mapping[], request: RoutingRequest): MvcError | undefined {
  const refusals = best.map(({ conditions }) => conditions.version.refusal(request))
  if (best.length === 1 || !refusals.includes(undefined)) return refusals[0]
  const explanation = `${best.join(' and ')} match ${request.method} ${request.pathname} equally well`
  return fault('FST_MVC_AMBIGUOUS_MAPPING', explanation)
}

/** Chooses among the candidates of one handler mapping. `isFollowed` says that a later one has candidates too. */
function choose<E>(
  candidates: readonly Candidate<E>[],
  request: RoutingRequest,
  isFollowed = false
): Outcome<E> | undefined {
  const matches: Candidate<E>[] = []
  let rivals = Number(isFollowed)
  let vary = ''
  for (const candidate of candidates) {
    const { mapping } = candidate
    if (!mapping.conditions.method.matches(request)) continue
    rivals++
    vary = mergeVary(vary, mapping.vary)
    if (mapping.failedCheck(request) === undefined) matches.push(candidate)
  }
  if (matches.length === 0) return missed(candidates, request, vary)
  if (request.isPreflight) return preflight(matches, request)

  const best = bestOf(matches, request)
  const { mapping, pattern } = best[0] as Candidate<E>
  const error = refusalOf(mappingsIn(best), request)
  if (error !== undefined) return { kind: 'miss', request, mapping, vary, error }
  return { kind: 'match', request, mapping, vary: rivals > 1 ? vary : mapping.conditions.version.vary, pattern }
}

export function candidatesFor<E>(table: MappingTable<E>, { path }: RoutingRequest): readonly Candidate<E>[] {
  return path === undefined ? [] : candidatesOf(table.matching(path))
}

/**
 * Decides a request among the candidates for its path, asking each handler mapping in turn. Nothing means that the
 * request is not ours. It never throws: it runs inside the router, where a throw would end the process.
 */
export function decide<E>(candidates: readonly Candidate<E>[], request: RoutingRequest): Outcome<E> | undefined {
  const [first] = candidates
  if (first === undefined) return undefined
  try {
    if (candidates.every(({ mapping }) => mapping.order === first.mapping.order)) return choose(candidates, request)
    let vary = ''
    const orders = unique(candidates.map(({ mapping }) => mapping.order)).sort((a, b) => a - b)
    for (const order of orders) {
      const tier = candidates.filter(({ mapping }) => mapping.order === order)
      const outcome = choose(tier, request, order !== orders.at(-1))
      if (outcome !== undefined) return { ...outcome, vary: mergeVary(vary, outcome.vary) }
      for (const { mapping } of tier) vary = mergeVary(vary, mapping.vary)
    }
    return undefined
  } catch (cause) {
    const error = fault('FST_MVC_CONDITION_FAILED', 'A condition, a handler mapping or the veto threw', cause)
    return { kind: 'miss', request, mapping: first.mapping, vary: '', error }
  }
}

export function lookUp<E>(table: MappingTable<E>, request: RoutingRequest): Outcome<E> | undefined {
  return decide(candidatesFor(table, request), request)
}
