import { type CodedArgumentError, InvalidArgumentsError, summaryOf } from '../errors.js'
import type { Exchange } from '../exchange.js'

/** A handler and a derived argument may both read one value. What is wrong with it is said once. */
function distinct(errors: readonly CodedArgumentError[], most: number): readonly CodedArgumentError[] {
  if (errors.length < 2) return errors
  const kept = new Map<string, CodedArgumentError>()
  for (const error of errors) {
    const { in: place, name, pointer, code, reason } = error
    if (kept.set(`${place} ${code} ${name} ${pointer} ${reason}`, error).size === most) break
  }
  return [...kept.values()]
}

/** The one 400 that lists every bad argument, in the request's language. */
export function invalidArguments(
  all: readonly CodedArgumentError[],
  { environment, request, reply }: Pick<Exchange, 'environment' | 'request' | 'reply'>
): InvalidArgumentsError {
  const limit = environment.limits.errors
  const found = distinct(all, limit + 1)
  const translator = environment.translator?.(request, reply)
  const errors = found.slice(0, limit).map(error => translator?.error(error) ?? error)
  if (found.length <= limit) return new InvalidArgumentsError(errors)
  return new InvalidArgumentsError(errors, `${summaryOf(errors, true)}; at most ${limit} are listed (limits.errors)`)
}
