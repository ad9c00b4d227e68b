import { fault, type MvcError } from '../../resolvers/errors.js'
import { mergeVary } from '../../resolvers/http/vary.js'
import { unique } from '../../resolvers/support.js'
import type { Mapping } from './mapping.js'
import { allowHeader, nearMiss } from './near-miss.js'
import { bestOf, type Candidate, candidatesOf, compareCandidates, compareLiterally } from './ranking.js'
import type { RoutingRequest } from './routing-request.js'
import type { MappingTable } from './table.js'

interface Common {
  readonly request: RoutingRequest
  /** The winner or, without one, the mapping whose registration gives the answer. */
  readonly mapping: Mapping
  /** The request headers that took part in the decision. */
  readonly vary: string
}

export interface Match extends Common, Pick<Candidate, 'pattern'> {
  readonly kind: 'match'
}

export interface Miss extends Common {
  readonly kind: 'miss'
  readonly error: MvcError
}

export interface Options extends Common {
  readonly kind: 'options'
  readonly allow: string
  /** For a pre-flight, the mappings that the request to come might reach, best first. */
  readonly targets: readonly Mapping[]
}

export type Outcome = Match | Miss | Options

const mappingsOf = (candidates: readonly Candidate[]): Mapping[] => candidates.map(({ mapping }) => mapping)

function preflight(matches: readonly Candidate[], request: RoutingRequest): Options {
  const ranked = matches.toSorted((a, b) => compareCandidates(a, b, request))
  const targets = mappingsOf(ranked.filter(other => compareLiterally(ranked[0] as Candidate, other, request) === 0))
  return { kind: 'options', request, mapping: targets[0] as Mapping, vary: '', allow: allowHeader(targets), targets }
}

function missed(candidates: readonly Candidate[], request: RoutingRequest, vary: string): Outcome | undefined {
  const miss = nearMiss(
    mappingsOf(candidates).filter(({ isStandIn }) => !isStandIn),
    request
  )
  if (miss === undefined) return undefined
  const { error, nearest } = miss
  const common = { request, mapping: nearest[0] as Mapping, vary }
  const isOptions = error.statusCode === 405 && (request.isPreflight || request.method === 'OPTIONS')
  return isOptions
    ? { kind: 'options', ...common, allow: allowHeader(nearest), targets: [] }
    : { kind: 'miss', ...common, error }
}

/** Why the best of the matches cannot have the request: its version is refused, or they tie. */
function refusalOf(best: readonly Mapping[], request: RoutingRequest): MvcError | undefined {
  const refusals = best.map(({ conditions }) => conditions.version.refusal(request))
  if (best.length === 1 || !refusals.includes(undefined)) return refusals[0]
  const explanation = `${best.join(' and ')} match ${request.method} ${request.pathname} equally well`
  return fault('FST_MVC_AMBIGUOUS_MAPPING', explanation)
}

/** Chooses among the candidates of one handler mapping. `isFollowed` says that a later one has candidates too. */
function choose(candidates: readonly Candidate[], request: RoutingRequest, isFollowed = false): Outcome | undefined {
  const matches: Candidate[] = []
  let contenders = Number(isFollowed)
  let vary = ''
  for (const candidate of candidates) {
    const { mapping } = candidate
    if (!mapping.conditions.method.matches(request)) continue
    contenders++
    vary = mergeVary(vary, mapping.vary)
    if (mapping.failedCheck(request) === undefined) matches.push(candidate)
  }
  if (matches.length === 0) return missed(candidates, request, vary)
  if (request.isPreflight) return preflight(matches, request)

  const best = bestOf(matches, request)
  const { mapping, pattern } = best[0] as Candidate
  const error = refusalOf(mappingsOf(best), request)
  if (error !== undefined) return { kind: 'miss', request, mapping, vary, error }
  return { kind: 'match', request, mapping, vary: contenders > 1 ? vary : mapping.conditions.version.vary, pattern }
}

export function candidatesFor(table: MappingTable, { path }: RoutingRequest): readonly Candidate[] {
  return path === undefined ? [] : candidatesOf(table.matching(path))
}

/**
 * Decides a request among the candidates for its path, asking each handler mapping in turn. Nothing means that the
 * request is not ours. It never throws: it runs inside the router, where a throw would end the process.
 */
export function decide(candidates: readonly Candidate[], request: RoutingRequest): Outcome | undefined {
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

export function lookUp(table: MappingTable, request: RoutingRequest): Outcome | undefined {
  return decide(candidatesFor(table, request), request)
}
