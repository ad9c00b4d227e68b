import { MvcError } from '../../resolvers/errors.js'

export type Pair = readonly [name: string, text: string]

export const refuse = (message: string): MvcError => new MvcError('FST_MVC_URL_NOT_BUILDABLE', message)

const isScalar = (value: unknown): boolean => typeof value !== 'object' || value === null || value instanceof Date

function textOf(value: unknown): string {
  return value === null ? '' : value instanceof Date ? value.toISOString() : `${value as string}`
}

/** The text of a value, or of each of its items. */
export function textsOf(value: unknown): string[] {
  const items: unknown[] = Array.isArray(value) ? value : [value]
  if (items.every(isScalar)) return items.map(textOf)
  throw refuse('an object cannot stand where a URL takes text')
}

function memberName(name: string, key: string): string {
  return name === '' ? key : key.includes('.') ? `${name}[${key}]` : `${name}.${key}`
}

/** A lone item would be split at its commas and trimmed, and an empty one dropped. An index keeps it whole. */
function needsIndexes(items: readonly unknown[]): boolean {
  if (!items.every(isScalar)) return true
  const text = textOf(items[0])
  return items.length === 1 && (text === '' || text.includes(',') || text !== text.trim())
}

/** A value as request parameters, spelt so that binding gives it back. An empty `name` spreads an object's fields. */
export function pairsOf(name: string, value: unknown): Pair[] {
  if (value === undefined) return []
  if (isScalar(value)) return [[name, textOf(value)]]
  if (!Array.isArray(value)) {
    return Object.entries(value as object).flatMap(([key, member]) => pairsOf(memberName(name, key), member))
  }
  if (value.length === 0) return [[name, '']]
  const isIndexed = needsIndexes(value)
  return value.flatMap((item, index) => pairsOf(isIndexed ? `${name}[${index}]` : name, item))
}

/** Whether a value that was read from a URL has all of the one that was written. An object may have gained fields. */
export function holds(read: unknown, written: unknown): boolean {
  if (written === undefined) return true
  if (read === undefined || (read === null) !== (written === null) || isScalar(read) !== isScalar(written)) return false
  if (isScalar(written)) return textOf(read) === textOf(written)
  if (Array.isArray(written) && (!Array.isArray(read) || read.length !== written.length)) return false
  return Object.entries(written as object).every(([key, member]) => holds(Reflect.get(read as object, key), member))
}
