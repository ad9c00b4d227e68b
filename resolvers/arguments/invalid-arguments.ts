import { type ArgumentError, MvcError } from '../errors.js'

/** The one 400 that lists every bad argument. */
export function invalidArguments(errors: readonly ArgumentError[], limit: number): MvcError {
  const subject = (error: ArgumentError): string =>
    [error.in, error.name, error.pointer].filter(Boolean).join(' ').slice(0, 200)
  const summary = errors.slice(0, 3).map(error => `${subject(error)} ${error.reason}`)
  if (errors.length > 3) summary.push('and more')
  if (errors.length > limit) summary.push(`at most ${limit} are listed (limits.errors)`)
  return new MvcError('FST_MVC_INVALID_ARGUMENTS', summary.join('; '), { errors: errors.slice(0, limit) })
}
