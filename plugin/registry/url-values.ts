import { MvcError } from '../../resolvers/errors.js'
import { isScalar, type Pair, survivesSplitting } from '../client/values.js'

export const noUrl = (message: string): MvcError => new MvcError('FST_MVC_URL_NOT_BUILDABLE', message)

function scalarText(value: unknown): string {
  return value === null ? '' : value instanceof Date ? value.toISOString() : `${value as string}`
}

/** The text of a value, or of each of its items. */
export function textsOf(value: unknown): string[] {
  const items: unknown[] = Array.isArray(value) ? value : [value]
  if (items.every(isScalar)) return items.map(scalarText)
  throw noUrl('an object cannot stand where a URL takes text')
}

function memberName(name: string, key: string): string {
  return name === '' ? key : key.includes('.') ? `${name}[${key}]` : `${name}.${key}`
}

/**
 * A value as request parameters, spelt so that binding gives it back. An empty `name` spreads an object's fields.
 * `isSplit` says whether binding splits a list's lone value at its commas.
 */
export function queryPairs(name: string, value: unknown, isSplit = true): Pair[] {
  if (value === undefined) return []
  if (isScalar(value)) return [[name, scalarText(value)]]
  if (!Array.isArray(value)) {
    return Object.entries(value as object).flatMap(([key, member]) => queryPairs(memberName(name, key), member))
  }
  if (value.length === 0) return [[name, '']]
  // An index keeps a lone item whole.
  const isWhole = (text: string): boolean => survivesSplitting(isSplit ? text : text.replaceAll(',', '_'))
  const isPlain = value.every(isScalar) && (value.length > 1 || isWhole(scalarText(value[0])))
  return value.flatMap((item, index) => queryPairs(isPlain ? name : `${name}[${index}]`, item))
}

/** Whether a value that was read from a URL has all of the one that was written. An object may have gained fields. */
export function holds(read: unknown, written: unknown): boolean {
  if (written === undefined) return true
  if (read === undefined || (read === null) !== (written === null) || isScalar(read) !== isScalar(written)) return false
  if (isScalar(written)) return scalarText(read) === scalarText(written)
  if (Array.isArray(written) && (!Array.isArray(read) || read.length !== written.length)) return false
  return Object.entries(written as object).every(([key, member]) => holds(Reflect.get(read as object, key), member))
}
