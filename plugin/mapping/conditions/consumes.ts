import { compareSpecificity, type MediaType, parseContentType } from '../../../resolvers/http/media-type.js'
import { describeAll, type ParsedRequest, type RequestCondition } from './condition.js'
import { type MediaExpression, parseMediaExpressions, typesIn } from './media-expression.js'

/** Over HTTP/2 a body needs neither a length nor a transfer encoding, and then only its type gives it away. */
function announcesBody(headers: ParsedRequest['headers']): boolean {
  if (headers['content-length'] !== undefined) return Number(headers['content-length']) > 0
  return (headers[':method'] === undefined ? headers['transfer-encoding'] : headers['content-type']) !== undefined
}

/** Conditions on `Content-Type`, one of which must hold. */
export class ConsumesCondition implements RequestCondition {
  readonly types: readonly MediaType[]
  readonly description: string
  readonly vary: string
  /** Set when the handler can do without a body. A request that has none is then not asked for its type. */
  isBodyOptional = false
  readonly #expressions: readonly MediaExpression[]

  constructor(texts: readonly string[]) {
    this.#expressions = parseMediaExpressions(texts)
    this.types = typesIn(this.#expressions)
    this.description = describeAll(this.#expressions.map(({ text }) => text))
    this.vary = texts.length > 0 ? 'Content-Type' : ''
  }

  matches(request: ParsedRequest): boolean {
    return !this.#applies(request) || this.#best(request) !== undefined
  }

  compare(other: ConsumesCondition, request: ParsedRequest): number {
    const [mine, theirs] = [this, other].map(one => (one.#applies(request) ? one.#best(request) : undefined))
    return mine && theirs ? compareSpecificity(mine, theirs) : Number(!mine) - Number(!theirs)
  }

  #applies({ headers, isPreflight }: ParsedRequest): boolean {
    if (this.#expressions.length === 0 || isPreflight) return false
    return !this.isBodyOptional || announcesBody(headers)
  }

  #best({ headers }: ParsedRequest): MediaType | undefined {
    const sent = parseContentType(headers['content-type'])
    if (sent === null) return undefined
    return this.#expressions.find(({ type, isNegated }) => (type.includes(sent) && type.agreesWith(sent)) !== isNegated)
      ?.type
  }
}
