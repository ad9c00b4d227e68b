import { type CodedArgumentError, InvalidArgumentsError, summaryOf } from '../errors.js'
import type { Exchange } from '../exchange.js'

/** The one 400 that lists every bad argument, in the request's language. */
export function invalidArguments(
  found: readonly CodedArgumentError[],
  { environment, request, reply }: Pick<Exchange, 'environment' | 'request' | 'reply'>
): InvalidArgumentsError {
  const limit = environment.limits.errors
  const translator = environment.translator?.(request, reply)
  const errors = found.slice(0, limit).map(error => translator?.error(error) ?? error)
  if (found.length <= limit) return new InvalidArgumentsError(errors)
  return new InvalidArgumentsError(errors, `${summaryOf(errors, true)}; at most ${limit} are listed (limits.errors)`)
}
