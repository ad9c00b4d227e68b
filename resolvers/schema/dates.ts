import type { StringOptions } from '@sinclair/typebox'
import type { DateSchema } from './infer.js'
import { timeOf } from './iso-text.js'

export const kTransform = Symbol.for('TypeBox.Transform')

/** The `Date` of a text that has the format `date` or `date-time`. */
export function parseDate(text: string): Date {
  const time = timeOf(text)
  if (!Number.isNaN(time)) return new Date(time)
  // The format allows a space for the `T`, and an offset of hours alone. `Date` misreads or refuses those.
  return new Date(text.length === 10 ? text : text.replace(/[t\s]/, 'T').replace(/[+-]\d\d$/, '$&:00'))
}

const dayLength = 86_400_000

/**
 * The time whose day in UTC is the day that `date` stands for. node-postgres gives a DATE as the start of that day in
 * the server's time zone, which east of Greenwich is still the day before in UTC.
 */
export function timeOfDay(date: Date): number {
  const time = date.getTime()
  if (time % dayLength === 0 || date.getHours() > 1) return time
  // Where summer time begins at midnight, that day starts at one o'clock.
  if (new Date(time).setHours(0, 0, 0, 0) !== time) return time
  return time - Math.round(date.getTimezoneOffset() * 60_000) + dayLength / 2
}

export function dateText(date: Date, format?: string): string {
  if (format === 'date') return new Date(timeOfDay(date)).toISOString().slice(0, -14)
  return format === 'time' ? date.toISOString().slice(-13) : date.toISOString()
}

/** Temporal leaves out the offset of a local time, and adds the name of a zone in brackets. */
const instant = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)?(?:\[.+])?$/

/** Cuts the instant that `toJSON` gave to the day or the time that a format asks for. Other text stays as it is. */
export function instantAs(text: string, format: string | undefined): string {
  if ((format !== 'date' && format !== 'time') || !instant.test(text)) return text
  const date = new Date(text)
  if (text.endsWith('Z') && !Number.isNaN(date.getTime())) return dateText(date, format)
  return format === 'date' ? text.slice(0, 10) : text.slice(11).replace(/\[.+/, '')
}

// A row from a database may hold the text already.
export const encodeInstant = (date: unknown): string => (date instanceof Date ? dateText(date) : (date as string))
const encodeDay = (date: unknown): string => (date instanceof Date ? dateText(date, 'date') : (date as string))

export const isDateCodec = ({ encode }: { encode: unknown }): boolean =>
  encode === encodeInstant || encode === encodeDay

/** Builds what `Type.Transform(Type.String())` would, since importing TypeBox more than doubles the plugin's time to load. */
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
