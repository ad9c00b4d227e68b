import type { StringOptions } from '@sinclair/typebox'
import type { DateSchema } from './infer.js'

export const kTransform = Symbol.for('TypeBox.Transform')

/** RFC 3339 allows a space for the `T`, and the format an offset of hours alone. `Date` misreads or refuses those. */
export function parseDate(text: string): Date {
  return new Date(text.length === 10 ? text : text.replace(/[t\s]/, 'T').replace(/[+-]\d\d$/, '$&:00'))
}

// A row from a database may hold the text already.
export const encodeInstant = (date: unknown): string => (date instanceof Date ? date.toISOString() : (date as string))
const encodeDay = (date: unknown): string => (date instanceof Date ? date.toISOString().slice(0, 10) : (date as string))

/** What `Type.Transform(Type.String())` gives. Importing TypeBox for it would more than double the time to load. */
function dateSchema(format: string, encode: (date: Date) => string, options: StringOptions): DateSchema {
  const marks = { [Symbol.for('TypeBox.Kind')]: 'String', [kTransform]: { Decode: parseDate, Encode: encode } }
  return { ...options, format, type: 'string', ...marks } as unknown as DateSchema
}

/** An instant that travels as `2026-03-01T10:00:00Z`, with any offset, and is a `Date` in the handler. */
export function isoDateTime(options: StringOptions = {}): DateSchema {
  return dateSchema('date-time', encodeInstant, options)
}

/** A day that travels as `2026-03-01`, and is a `Date` at midnight UTC in the handler. */
export function isoDate(options: StringOptions = {}): DateSchema {
  return dateSchema('date', encodeDay, options)
}
