import { type StringOptions, type TString, type TTransform, Type } from '@sinclair/typebox'

function dateSchema(format: string, length: number | undefined, options: StringOptions): TTransform<TString, Date> {
  return Type.Transform(Type.String({ ...options, format }))
    .Decode(text => new Date(text))
    .Encode(date => date.toISOString().slice(0, length))
}

/** An instant that travels as `2026-03-01T10:00:00Z`, with any offset, and is a `Date` in the handler. */
export function isoDateTime(options: StringOptions = {}): TTransform<TString, Date> {
  return dateSchema('date-time', undefined, options)
}

/** A day that travels as `2026-03-01`, and is a `Date` at midnight UTC in the handler. */
export function isoDate(options: StringOptions = {}): TTransform<TString, Date> {
  return dateSchema('date', 10, options)
}
