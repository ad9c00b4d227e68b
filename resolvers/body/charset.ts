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
function evidentEncoding(bytes: Buffer): string | undefined {
  const [first = 1, second = 1, third, fourth] = bytes
  if (first > 0 && first < 0xef && second > 0) return undefined
  const marked = byteOrderMarks.find(([, mark]) => mark.equals(bytes.subarray(0, mark.length)))
  if (marked !== undefined) return marked[0]
  if (first === 0) return second === 0 ? 'utf-32be' : 'utf-16be'
  if (second === 0) return third === 0 && fourth === 0 ? 'utf-32le' : 'utf-16le'
  return undefined
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true })
  } catch {
    throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', `The charset ${quote(charset)} is not supported; send UTF-8`)
  }
}

/** Decodes bytes that are known to be in `charset`. A wrong byte is an error, and never becomes U+FFFD. */
export function decodeAs(bytes: Buffer, charset = 'utf-8'): string {
  if ((charset === 'utf-8' || charset === 'UTF-8') && bytes[0] !== 0xef && isUtf8(bytes)) return bytes.toString()
  const decoder = decoderFor(charset)
  try {
    // Streaming avoids a shortcut in Node 20 and 22 that reads windows-1252 as Latin-1, and so loses the euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    throw new MvcError(
      'FST_MVC_UNREADABLE_BODY',
      `The body is not valid ${decoder.encoding.toUpperCase()}; send UTF-8, or name its encoding as the charset in Content-Type`
    )
  }
}

/** Decodes a whole document. What the bytes show counts for more than what the sender declared. */
export function decodeText(bytes: Buffer, declared: string | undefined): string {
  return decodeAs(bytes, evidentEncoding(bytes) ?? declared)
}
