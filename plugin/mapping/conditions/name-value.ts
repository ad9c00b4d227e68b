import { invalidDeclaration } from '../../../resolvers/errors.js'
import { unique } from '../../../resolvers/support.js'
import { describeAll, firstValue, type ParsedRequest, type RequestCondition } from './condition.js'

/** `name`, `!name`, `name=value` or `name!=value`. */
export interface Expression {
  readonly name: string
  readonly value: string | undefined
  readonly isNegated: boolean
}

export function parseExpression(text: string): Expression {
  const [, not, name = '', unequal, value] = /^(!?)([^=]*?)(?:(!?)=(.*))?$/s.exec(text) ?? []
  if (name === '' || (not && value !== undefined)) {
    throw invalidDeclaration(`'${text}' is not a condition; write name, !name, name=value or name!=value`)
  }
  return { name, value, isNegated: Boolean(not) || Boolean(unequal) }
}

function format({ name, value, isNegated }: Expression): string {
  const not = isNegated ? '!' : ''
  return value === undefined ? not + name : `${name}${not}=${value}`
}

/** Conditions on query parameters or on headers, all of which must hold. */
export class NameValueCondition implements RequestCondition {
  readonly expressions: readonly Expression[]
  readonly description: string
  readonly vary: string
  readonly #source: 'params' | 'headers'
  readonly #valueCount: number

  constructor(source: 'params' | 'headers', expressions: readonly Expression[]) {
    const named = expressions.map(one => (source === 'headers' ? { ...one, name: one.name.toLowerCase() } : one))
    this.expressions = [...new Map(named.map(one => [format(one), one])).values()]
    this.description = describeAll(named.map(format))
    this.vary = source === 'headers' ? unique(expressions.map(({ name }) => name)).join(', ') : ''
    this.#source = source
    this.#valueCount = this.expressions.filter(({ value, isNegated }) => value !== undefined && !isNegated).length
  }

  matches(request: ParsedRequest): boolean {
    // A pre-flight has the query of the request to come, but not its headers.
    if (this.#source === 'headers' && request.isPreflight) return true
    for (const { name, value, isNegated } of this.expressions) {
      const actual = firstValue(request[this.#source][name])
      if ((value === undefined ? typeof actual === 'string' : actual === value) === isNegated) return false
    }
    return true
  }

  compare(other: NameValueCondition): number {
    return other.expressions.length - this.expressions.length || other.#valueCount - this.#valueCount
  }
}
