import { isAscii } from 'node:buffer'
import { unsupportedType } from '../errors.js'
import { limitExceeded, type Limits } from '../limits.js'
import { decodeText, evidentEncoding, strictDecoder } from '../http/charset.js'

export const formType = 'application/x-www-form-urlencoded'

export type FormValues = Record<string, string | string[]>

/** The bytes that some form text stands for. A broken escape stays as it was typed. */
export function unescapeBytes(text: string): Buffer {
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

/** A browser fills a hidden field of this name with the charset that it has encoded the form in. */
export const charsetField = '_charset_'

/** The charset of a form that is not in UTF-8. As the HTML standard has it, none is in UTF-16, whatever its label. */
export function legacyCharset(label = ''): string | undefined {
  return /^(?:$|utf-?8$|utf-16)/i.test(label) ? undefined : label
}

/** No encoder of forms leaves a brace or a quote unescaped. */
const jsonStart = /^\s*(?:\{\s*["}]|\[\s*["{])/

const lineBreakAtEnd = (bytes: Buffer): number =>
  bytes[bytes.length - 1] !== 10 ? 0 : bytes[bytes.length - 2] === 13 ? 2 : 1

/** Decodes the names and values of one form, in which each `+` is a space already. */
function pieceDecoder(charset: string | undefined, isAsciiText: boolean): (piece: string) => string {
  const decodeBytes = strictDecoder(charset)
  let isSoundUtf8 = charset === undefined && isAsciiText
  return piece => {
    if (!isSoundUtf8) return /^[\w.*-]*$/.test(piece) ? piece : decodeBytes(unescapeBytes(piece))
    try {
      return piece.includes('%') ? decodeURIComponent(piece) : piece
    } catch {
      isSoundUtf8 = false // a throw is slow, so the rest of this form goes byte by byte
      return decodeBytes(unescapeBytes(piece))
    }
  }
}

const namedCharset = new RegExp(`(?:^|&)${charsetField}=([^&]*)`)

/**
 * Parses a URL-encoded form. The escapes stand for bytes in `charset`, or else in the one that the form names.
 * URLSearchParams and the query parsers take them to be UTF-8, and give U+FFFD or the escape itself where they are not.
 */
export function parseForm(bytes: Buffer, charset: string | undefined, limits: Limits, method?: string): FormValues {
  // A form that is sent from a file may have been saved with a byte-order mark or as UTF-16, and end with a line break.
  const isSaved = evidentEncoding(bytes, undefined) !== undefined
  const plain = isSaved ? Buffer.from(decodeText(bytes, undefined)) : bytes
  const text = plain.toString('latin1', 0, plain.length - lineBreakAtEnd(plain))
  if (jsonStart.test(text)) {
    const message = `The body is JSON, and its content type is ${formType}; set Content-Type to application/json`
    throw unsupportedType(message, 'application/json', method)
  }
  const named = text.includes(charsetField) ? namedCharset.exec(text)?.[1] : undefined
  const label = charset ?? (named && unescapeBytes(named).toString())
  const decode = pieceDecoder(isSaved ? undefined : legacyCharset(label), isAscii(plain))
  return pairsOf(text.includes('+') ? text.replaceAll('+', ' ') : text, decode, limits)
}

function pairsOf(text: string, decode: (piece: string) => string, limits: Limits): FormValues {
  // V8 keeps what `Object.create(null)` makes as a hash table, which is slower to fill and to read.
  const values = Object.setPrototypeOf({}, null) as FormValues
  for (let start = 0, end = 0, count = 1, equals = -1; start <= text.length; start = end + 1) {
    if (count++ > limits.parameters) throw limitExceeded(limits, 'parameters', 'The number of form fields')
    end = indexOrEnd(text, '&', start)
    if (equals < start) equals = indexOrEnd(text, '=', start)
    if (equals < end) addValue(values, decode(text.slice(start, equals)), decode(text.slice(equals + 1, end)))
    else if (end > start) addValue(values, decode(text.slice(start, end)), '')
  }
  return values
}

function indexOrEnd(text: string, character: string, from: number): number {
  const index = text.indexOf(character, from)
  return index === -1 ? text.length : index
}
