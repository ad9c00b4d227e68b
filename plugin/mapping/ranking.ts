import { unique } from '../../resolvers/support.js'
import type { RequestCondition } from './conditions/condition.js'
import { conditionNames } from './conditions/index.js'
import type { Entry } from './mapping.js'
import { comparePatterns, type PathPattern } from './pattern.js'
import type { RoutingRequest } from './routing-request.js'

/** A mapping whose path matches, with its best pattern. `others` are any more of its patterns that match too. */
export interface Candidate<E = unknown> extends Entry<E> {
  readonly others?: readonly PathPattern[]
}

const byPattern = (a: PathPattern, b: PathPattern): number => comparePatterns(a, b) || (a.text < b.text ? -1 : 1)

/** One candidate for each mapping among the entries. */
export function candidatesOf<E>(entries: readonly Entry<E>[]): readonly Candidate<E>[] {
  if (entries.length < 2 || entries.every(({ mapping }) => mapping.entries.length === 1)) return entries
  return unique(entries.map(({ mapping }) => mapping)).map(mapping => {
    const [pattern, ...others] = entries
      .filter(entry => entry.mapping === mapping)
      .map(entry => entry.pattern)
      .sort(byPattern)
    return { mapping, pattern: pattern as PathPattern, others }
  })
}

const isLiteral = ({ pattern, others }: Candidate): boolean =>
  pattern.isLiteral || Boolean(others?.some(one => one.isLiteral))

type Compare = (a: Candidate, b: Candidate, request: RoutingRequest) => number

/** A mapping that spells the request's path, as it was sent, shuts out those that do not. */
export const compareLiterally: Compare = (a, b, request) => {
  const order = Number(isLiteral(b)) - Number(isLiteral(a))
  return order === 0 || request.path?.isEscaped ? 0 : order
}

const compareAllPatterns: Compare = (a, b) => {
  const { others: mine = [] } = a
  const { others: theirs = [] } = b
  let order = comparePatterns(a.pattern, b.pattern)
  for (let index = 0; order === 0 && index < Math.min(mine.length, theirs.length); index++) {
    order = comparePatterns(mine[index] as PathPattern, theirs[index] as PathPattern)
  }
  return order || theirs.length - mine.length
}

function byCondition(name: (typeof conditionNames)[number]): Compare {
  return (a, b, request) => {
    const mine: RequestCondition = a.mapping.conditions[name]
    const theirs: RequestCondition = b.mapping.conditions[name]
    return mine === theirs ? 0 : (mine.compare?.(theirs, request) ?? 0)
  }
}

const byMethod = byCondition('method')

/** The rules that rank two mappings which both match, in order. The first that tells them apart decides. */
const rules: readonly (readonly [string, Compare])[] = [
  ['literal', compareLiterally],
  ['head', (a, b, request) => (request.method === 'HEAD' ? byMethod(a, b, request) : 0)],
  ['pattern', compareAllPatterns],
  ...conditionNames.map(name => [name, byCondition(name)] as const)
]

/** Negative when `a` wins. */
export const compareCandidates: Compare = (a, b, request) => {
  for (const rule of rules) {
    const order = rule[1](a, b, request)
    if (order !== 0) return order
  }
  return 0
}

export function decidingRule(a: Candidate, b: Candidate, request: RoutingRequest): string | undefined {
  return rules.find(([, compare]) => compare(a, b, request) !== 0)?.[0]
}

/**
 * The candidate that beats every other, alone, or else those that tie. Some conditions only order partly, so sorting
 * would make the winner depend on the order of registration.
 */
export function bestOf<T extends Candidate>(matches: readonly T[], request: RoutingRequest): readonly T[] {
  if (matches.length < 2) return matches
  const leader = matches.reduce((best, next) => (compareCandidates(next, best, request) < 0 ? next : best))
  return matches.filter(other => other === leader || compareCandidates(leader, other, request) >= 0)
}
