import { type StringOptions, Type } from '@sinclair/typebox'
import type { DateSchema } from './infer.js'

/** RFC 3339 allows a space for the `T`, and the format an offset of hours alone. `Date` misreads or refuses those. */
export function parseDate(text: string): Date {
  return new Date(text.length === 10 ? text : text.replace(/[t\s]/, 'T').replace(/[+-]\d\d$/, '$&:00'))
}

function dateSchema(format: string, length: number | undefined, options: StringOptions): DateSchema {
  return Type.Transform(Type.String({ ...options, format }))
    .Decode(parseDate)
    .Encode(date => (date instanceof Date ? date.toISOString().slice(0, length) : date)) as DateSchema // a row may hold the text
}

/** An instant that travels as `2026-03-01T10:00:00Z`, with any offset, and is a `Date` in the handler. */
export function isoDateTime(options: StringOptions = {}): DateSchema {
  return dateSchema('date-time', undefined, options)
}

/** A day that travels as `2026-03-01`, and is a `Date` at midnight UTC in the handler. */
export function isoDate(options: StringOptions = {}): DateSchema {
  return dateSchema('date', 10, options)
}
