import { type CodedArgumentError, InvalidArgumentsError, summaryOf } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { defaultLimits } from '../limits.js'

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

/** What an entry of `errors` may take on average. One that names every value of a long `enum` takes far more. */
const bytesPerError = 1500

/** The first errors, as many as a small answer has room for. */
function listed(errors: readonly CodedArgumentError[], limit: number): readonly CodedArgumentError[] {
  const first = errors.slice(0, limit)
  if (first.length <= 3) return first
  let room = bytesPerError * Math.max(limit, defaultLimits.errors)
  const past = first.findIndex(error => (room -= Buffer.byteLength(JSON.stringify(error))) < 0)
  return past < 0 ? first : first.slice(0, Math.max(past, 1))
}

/** The one 400 that lists every bad argument, in the request's language. */
export function invalidArguments(
  all: readonly CodedArgumentError[],
  { environment, request, reply }: Pick<Exchange, 'environment' | 'request' | 'reply'>
): InvalidArgumentsError {
  const limit = environment.limits.errors
  const found = distinct(all, limit + 1)
  const translator = environment.translator?.(request, reply)
  const errors = listed(found, limit).map(error => translator?.error(error) ?? error)
  if (errors.length === found.length) return new InvalidArgumentsError(errors)
  const note = errors.length < limit ? 'the rest are too long to list' : `at most ${limit} are listed (limits.errors)`
  return new InvalidArgumentsError(errors, `${summaryOf(errors, true)}; ${note}`)
}
