import type { ProblemDetails } from '../exceptions/problem-details.js'
import type { Failure } from './response-types.js'

/**
 * A response that is no success, as `orThrow()` and the items of a stream throw it.
 *
 * @example
 * const isMissing = (error: unknown) => error instanceof ClientError && error.status === 404
 */
export class ClientError extends Error {
  override readonly name = 'ClientError'
  readonly status: number
  readonly headers: Headers
  readonly body: unknown
  /** The problem details that the server sent, or else ones that are made from the status. */
  readonly problem: ProblemDetails

  constructor({ status, headers, body, problem }: Omit<Failure<number>, 'ok'>) {
    super(`${status} ${problem.detail || problem.title || problem.code}`)
    this.status = status
    this.headers = headers
    this.body = body
    this.problem = problem
  }
}
