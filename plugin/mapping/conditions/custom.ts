import { invalidDeclaration } from '../../../resolvers/errors.js'
import { mergeVary } from '../../../resolvers/http/vary.js'
import { isPromise } from '../../../resolvers/support.js'
import type { ParsedRequest, RequestCondition } from './condition.js'

/** A promise is truthy, and would let every request in. */
export function synchronous<T>(answer: T, subject: string): T {
  if (!isPromise(answer)) return answer
  answer.then(undefined, () => undefined)
  throw new TypeError(`${subject} must be synchronous`)
}

function checkedCondition(condition: Partial<RequestCondition> | null): RequestCondition {
  if (typeof condition?.matches === 'function' && condition.description) return condition as RequestCondition
  throw invalidDeclaration('a condition needs a description and matches(request)')
}

/** The user's conditions, from the controller and the member. All must hold. */
export class CustomCondition implements RequestCondition {
  readonly description: string
  readonly vary: string
  readonly #conditions: readonly RequestCondition[]

  constructor(controller?: RequestCondition, member?: RequestCondition) {
    const given = [controller, member].filter(condition => condition !== undefined).map(checkedCondition)
    this.#conditions =
      member !== undefined && controller?.combine ? [checkedCondition(controller.combine(member))] : given
    this.description = this.#conditions.map(({ description }) => description).join(' and ')
    this.vary = this.#conditions.map(({ vary = '' }) => vary).reduce(mergeVary, '')
  }

  matches(request: ParsedRequest): boolean {
    // A pre-flight lacks the headers that a condition would look at.
    return (
      request.isPreflight || this.#conditions.every(condition => synchronous(condition.matches(request), 'A condition'))
    )
  }

  /** More conditions win. Between as many, each is compared with its opposite if that is of the same kind. */
  compare(other: CustomCondition, request: ParsedRequest): number {
    let order = other.#conditions.length - this.#conditions.length
    for (const [index, mine] of request.isPreflight ? [] : this.#conditions.entries()) {
      const theirs = other.#conditions[index]
      if (order === 0 && theirs?.compare && mine.constructor === theirs.constructor)
        order = mine.compare?.(theirs, request) ?? 0
    }
    return order || 0
  }
}
