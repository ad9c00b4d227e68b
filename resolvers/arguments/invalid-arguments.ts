import { type ArgumentError, InvalidArgumentsError, summaryOf } from '../errors.js'

/** The one 400 that lists every bad argument. */
export function invalidArguments(errors: readonly ArgumentError[], limit: number): InvalidArgumentsError {
  if (errors.length <= limit) return new InvalidArgumentsError(errors)
  const message = `${summaryOf(errors)}; at most ${limit} are listed (limits.errors)`
  return new InvalidArgumentsError(errors.slice(0, limit), message)
}
