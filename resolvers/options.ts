import { type ErrorCode, MvcError } from './errors.js'

/** A misspelt option would be ignored, and if it were a guard, nobody would notice. */
export function checkKeys(
  options: object,
  known: readonly string[],
  code: ErrorCode = 'FST_MVC_INVALID_DECLARATION'
): void {
  const unknown = Object.keys(options).find(key => !known.includes(key))
  if (unknown !== undefined)
    throw new MvcError(code, `'${unknown}' is not an option; the options are ${known.join(', ')}`)
}
