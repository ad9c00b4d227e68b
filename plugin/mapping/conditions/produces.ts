import { type Accept, parseAccept } from '../../../resolvers/http/accept.js'
import type { Formats } from '../../../resolvers/http/format-param.js'
import { anyType, compareSpecificity, type MediaType, type Produces } from '../../../resolvers/http/media-type.js'
import { describeAll, type ParsedRequest, type RequestCondition } from './condition.js'
import { type MediaExpression, parseMediaExpressions, typesIn } from './media-expression.js'

const anything: readonly MediaExpression[] = [{ type: anyType, isNegated: false, text: '*/*' }]

const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b)

/** Spring's last resort between two types that the client likes equally: the alphabet. */
function compareNames(a: MediaType, b: MediaType): number {
  const parameters = (type: MediaType): string => [...type.parameters].sort().flat().join('\0')
  return (
    compareText(a.type, b.type) ||
    compareText(a.subtype, b.subtype) ||
    a.parameters.size - b.parameters.size ||
    compareText(parameters(a), parameters(b))
  )
}

function compareFound(
  mine: readonly MediaExpression[],
  theirs: readonly MediaExpression[],
  test: (expression: MediaExpression) => boolean
): number {
  const [myIndex, theirIndex] = [mine.findIndex(test), theirs.findIndex(test)]
  const [a, b] = [mine[myIndex]?.type, theirs[theirIndex]?.type]
  return theirIndex - myIndex || (a && b ? compareSpecificity(a, b) || compareNames(a, b) : 0)
}

/** Conditions on `Accept`, one of which must hold. */
export class ProducesCondition implements RequestCondition {
  /** Nothing if none is declared. */
  readonly types: Produces | undefined
  readonly description: string
  readonly vary: string
  readonly #expressions: readonly MediaExpression[]
  readonly maxEntries: number
  readonly formats: Formats | undefined
  #matching: WeakMap<Accept, readonly MediaExpression[] | null> | undefined

  constructor(texts: readonly string[], maxEntries: number, formats?: Formats) {
    this.formats = formats
    const expressions = (this.#expressions = parseMediaExpressions(texts))
    this.types =
      texts.length === 0 ? undefined : { allowed: typesIn(expressions), excluded: typesIn(expressions, true) }
    this.description = describeAll(expressions.map(({ text }) => text))
    this.vary = texts.length > 0 ? 'Accept' : ''
    this.maxEntries = maxEntries
  }

  matches(request: ParsedRequest): boolean {
    return request.isPreflight || this.#matchingFor(this.#acceptOf(request)) !== null
  }

  /** A format that is not known chooses nothing. The mapping's first stage then refuses it by name. */
  #acceptOf(request: ParsedRequest): Accept {
    const type = this.formats?.typeIn(request.query)
    return type === undefined ? request.accept : parseAccept(type ?? '*/*')
  }

  /** For each range that the client lists, best first: who names it exactly, and then who names a type within it. */
  compare(other: ProducesCondition, request: ParsedRequest): number {
    if (request.isPreflight || (this.types === undefined && other.types === undefined)) return 0
    const accept = (this.types === undefined ? other : this).#acceptOf(request)
    const [mine, theirs] = [this.#matchingFor(accept) ?? anything, other.#matchingFor(accept) ?? anything]
    for (const range of accept.ranges) {
      const order =
        compareFound(mine, theirs, ({ type }) => type.essence === range.essence) ||
        compareFound(mine, theirs, ({ type }) => range.includes(type))
      if (order !== 0) return order
    }
    return 0
  }

  /** The declared types that the client accepts. */
  producible(request: ParsedRequest): string[] {
    const matching = this.#matchingFor(this.#acceptOf(request))
    return matching === null || matching === anything ? [] : typesIn(matching).map(String)
  }

  #matchingFor(accept: Accept): readonly MediaExpression[] | null {
    if (this.types === undefined) return anything
    let matching = (this.#matching ??= new WeakMap()).get(accept)
    if (matching === undefined) this.#matching.set(accept, (matching = this.#match(accept)))
    return matching
  }

  #match(accept: Accept): readonly MediaExpression[] | null {
    if (!accept.isUsable(this.maxEntries)) return null
    const isAccepted = (type: MediaType): boolean =>
      accept.ranges.some(range => type.isCompatibleWith(range) && type.agreesWith(range)) &&
      (type.breadth > 0 || !accept.refuses(type))
    const matching = this.#expressions.filter(({ type, isNegated }) => isAccepted(type) !== isNegated)
    if (matching.length > 0) return matching
    // A client that takes anything also takes whatever a negation leaves.
    const isOpen =
      this.#expressions.some(({ isNegated }) => isNegated) && accept.ranges.some(range => range.breadth === 2)
    return isOpen ? anything : null
  }
}
