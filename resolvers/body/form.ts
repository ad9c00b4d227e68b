import { limitExceeded, type Limits } from '../limits.js'
import { decodeAs } from './charset.js'

export const formType = 'application/x-www-form-urlencoded'

export type FormValues = Record<string, string | string[]>

/** The bytes that some form text stands for. A broken escape stays as it was typed. */
function unescapeBytes(text: string): Buffer {
  const unescaped = text.replace(/\+|%[\da-f]{2}/gi, escape =>
    escape === '+' ? ' ' : String.fromCharCode(parseInt(escape.slice(1), 16))
  )
  return Buffer.from(unescaped, 'latin1')
}

export function addValue(values: FormValues, name: string, value: string): void {
  const present = values[name]
  if (present === undefined) values[name] = value
  else if (typeof present === 'string') values[name] = [present, value]
  else present.push(value)
}

/** Parses a URL-encoded form. The escapes stand for bytes in `charset`, which the usual parsers take to be UTF-8. */
export function parseForm(bytes: Buffer, charset: string | undefined, limits: Limits): FormValues {
  const pairs = bytes.toString('latin1').split('&', limits.parameters + 1)
  if (pairs.length > limits.parameters) throw limitExceeded(limits, 'parameters', 'The number of form fields')
  const decode = (text: string): string => decodeAs(unescapeBytes(text), charset)

  const values = Object.create(null) as FormValues
  for (const pair of pairs) {
    const equals = pair.indexOf('=')
    if (equals !== -1) addValue(values, decode(pair.slice(0, equals)), decode(pair.slice(equals + 1)))
    else if (pair !== '') addValue(values, decode(pair), '')
  }
  return values
}
