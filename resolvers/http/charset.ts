import { isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'
import { MvcError, quote } from '../errors.js'

const byteOrderMarks: readonly (readonly [string, Buffer])[] = [
  ['utf-8', Buffer.from([0xef, 0xbb, 0xbf])],
  ['utf-32le', Buffer.from([0xff, 0xfe, 0, 0])],
  ['utf-32be', Buffer.from([0, 0, 0xfe, 0xff])],
  ['utf-16le', Buffer.from([0xff, 0xfe])],
  ['utf-16be', Buffer.from([0xfe, 0xff])]
]

/** The encoding that the bytes themselves show: by a byte-order mark, or by the zero bytes of ASCII text in UTF-16. */
export function evidentEncoding(bytes: Buffer, declared: string | undefined): string | undefined {
  const { 0: first = 1, 1: second = 1 } = bytes
  if (first > 0 && first < 0xef && second > 0) return undefined
  const marked = byteOrderMarks.find(([, mark]) => mark.equals(bytes.subarray(0, mark.length)))
  if (marked !== undefined) return marked[0]
  if (/^utf-16[lb]e$/i.test(declared ?? '')) return undefined // a zero may be either half of a character
  if (first === 0) return second === 0 ? 'utf-32be' : 'utf-16be'
  if (second === 0) return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le'
  return undefined
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: true })
  } catch {
    throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', `The charset ${quote(charset)} is not supported; send UTF-8`)
  }
}

function undecodable(bytes: Buffer, encoding: string, subject: string): MvcError {
  const advice =
    bytes[0] === 0x1f && bytes[1] === 0x8b
      ? 'it is gzip data; send it uncompressed, or as a whole body with Content-Encoding: gzip'
      : 'send UTF-8, or name its encoding as the charset in Content-Type'
  return new MvcError('FST_MVC_UNREADABLE_BODY', `${subject} is not valid ${encoding.toUpperCase()}; ${advice}`)
}

/** Decodes bytes in `charset`. A wrong byte is an error, and never becomes U+FFFD. */
export function strictDecoder(charset = 'utf-8', subject = 'The body'): (bytes: Buffer) => string {
  // TextDecoder takes ASCII to mean windows-1252, and would garble the UTF-8 that old clients label so.
  if (/^(?:utf-?8|(?:us-)?ascii)$/i.test(charset)) {
    return bytes => {
      if (isUtf8(bytes)) return bytes.toString()
      throw undecodable(bytes, 'utf-8', subject)
    }
  }
  const decoder = decoderFor(charset)
  return bytes => {
    try {
      // Streaming avoids a shortcut in Node 20 and 22 that reads windows-1252 as Latin-1, and so loses the euro sign.
      return decoder.decode(bytes, { stream: true }) + decoder.decode()
    } catch {
      throw undecodable(bytes, decoder.encoding, subject)
    }
  }
}

/** Decodes a whole document. What the bytes show counts for more than what the sender declared. */
export function decodeText(bytes: Buffer, declared: string | undefined, subject?: string): string {
  const charset = evidentEncoding(bytes, declared) ?? declared
  // Most bodies are sound UTF-8, and one without U+FFFD in it needs no second look.
  let text = charset === undefined ? bytes.toString() : undefined
  if (text === undefined || text.includes('\ufffd')) text = strictDecoder(charset, subject)(bytes)
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text
}
