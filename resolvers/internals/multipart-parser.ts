// Touches: @fastify/busboy, the parser that @fastify/multipart pipes a request into. Its `emit` is wrapped, and the
// headers of each part are read and rewritten on its private `_parser.parser`.
// Why: it does not tell the charset of a part, misreads most legacy ones, and skips a malformed part without a word.
// Given a body that is cut short, some versions of @fastify/multipart accept it, never answer, or end the process.
// If that changes: no headers are seen and the parser's own decoding applies. A body cut short is still a 400.
import type { EventEmitter } from 'node:events'
import type { Readable, Writable } from 'node:stream'
import { messageOf, MvcError } from '../errors.js'
import { decodeText } from '../http/charset.js'
import { type MediaType, octetStream, parseMediaType } from '../http/media-type.js'
import { entryOf } from '../support.js'
import { replaceMethod } from './replace-method.js'

/** A part as the client sent it. */
export interface SentPart {
  readonly mediaType?: MediaType | undefined
  /** The `Content-Disposition` header, one character for each byte. */
  readonly disposition?: string | undefined
  /** The content of a field, and the text that @fastify/multipart was given for it. */
  readonly bytes?: Buffer | undefined
  readonly text?: string | undefined
  /** The `defCharset` option of @fastify/multipart. */
  readonly defaultCharset?: string | undefined
  readonly file?: (Readable & { readonly truncated?: boolean }) | undefined
  readonly valueTruncated?: boolean | undefined
}

export interface Watched {
  /** Set by a reader that decodes and parses fields itself, so that @fastify/multipart does neither. */
  wantsBytes: boolean
  /** Whether a parser has been given the body. */
  isParsed: boolean
  /** The parts so far, by the name that the parser gives them. */
  readonly parts: Map<string, SentPart[]>
}

type Busboy = Writable & { opts?: { defCharset?: string }; _parser?: { parser?: Writable } }
type Headers = Record<string, string[] | undefined>

const kWatched = Symbol('fastify-mvc.watched')

export function watchedOf(raw: Readable & { [kWatched]?: Watched }): Watched {
  return (raw[kWatched] ??= { wantsBytes: false, isParsed: false, parts: new Map() })
}

export const malformed = (cause: unknown): MvcError =>
  new MvcError('FST_MVC_UNREADABLE_BODY', `The multipart body is malformed: ${messageOf(cause)}`, { cause })

export const overParserLimit = (setting: string, what = 'The upload'): MvcError =>
  new MvcError('FST_MVC_CONTENT_TOO_LARGE', `${what} is over a limit (limits.${setting} of @fastify/multipart)`)

const ignore = (): void => undefined

/** Wrong bytes are left for the argument that takes the field to refuse. */
function lenientText(bytes: Buffer, charset: string | undefined): string {
  try {
    return charset === undefined ? bytes.toString() : decodeText(bytes, charset)
  } catch {
    return bytes.toString()
  }
}

/** Records each part. The parser is told that all are Latin-1, which keeps their bytes. */
function recordParts(busboy: Busboy, { parts, wantsBytes }: Watched): void {
  const defaultCharset = wantsBytes ? undefined : busboy.opts?.defCharset
  let mediaType: MediaType | undefined
  let disposition: string | undefined
  busboy._parser?.parser?.prependListener('part', (part: EventEmitter) =>
    part.prependListener('header', (headers: Headers) => {
      mediaType = parseMediaType(headers['content-type']?.[0] || 'text/plain') ?? octetStream
      const hidesJson = wantsBytes && mediaType.essence.startsWith('application/json')
      headers['content-type'] = [`${hidesJson ? 'text/plain' : mediaType.essence};charset=latin1`]
      disposition = headers['content-disposition']?.[0]
    })
  )

  const record = (name: unknown, part: SentPart): number => entryOf(parts, String(name), () => []).push(part)
  const emit = busboy.emit.bind(busboy)
  replaceMethod(busboy, 'emit', (event: string, ...args: unknown[]) => {
    if (event === 'file') record(args[0], { mediaType, disposition, defaultCharset, file: args[1] as Readable })
    if (event === 'field') {
      const bytes = mediaType && Buffer.from(args[1] as string, 'latin1')
      if (bytes && !wantsBytes) args[1] = lenientText(bytes, mediaType?.parameter('charset') ?? defaultCharset)
      const [name, text, , valueTruncated] = args as [string, string, boolean, boolean]
      record(name, { mediaType, disposition, defaultCharset, bytes, text, valueTruncated })
    }
    return emit(event, ...args)
  })
}

/** Makes every failure of the parser one 400, which reaches whoever waits for the next part or reads a file. */
function reportFailures(busboy: Busboy, raw: Readable): void {
  const emit = busboy.emit.bind(busboy)
  let lastFile: Readable | undefined
  let found = 0
  let delivered = 0
  let hasHeaders = false
  let isOverLimit = false

  function fail(cause: unknown): boolean {
    const error = malformed(cause)
    lastFile?.destroy(error).emit('error', error) // at once, or the reader would first get the parser's own error
    emit('error', error)
    raw.unpipe(busboy).resume()
    return true
  }

  replaceMethod(busboy, 'emit', (event: string, ...args: unknown[]) => {
    if (event === 'file') lastFile = (args[1] as Readable).on('error', ignore)
    if (event === 'file' || event === 'field') delivered++
    if (event === 'partsLimit' || event === 'filesLimit' || event === 'fieldsLimit') isOverLimit = true
    if (event !== 'error') return emit(event, ...args)
    const isEmptyBody = !raw.readableDidRead && messageOf(args[0]).startsWith('Unexpected end')
    return isEmptyBody ? emit('close') : fail(args[0])
  })
  busboy.prependListener('finish', () => {
    const isEmptyForm = found === 1 && !hasHeaders // as .NET sends it
    if (found > delivered && !isEmptyForm && !isOverLimit) fail('a part has no complete form-data headers')
  })

  // Older versions drop a file that follows a field over the limit, and its reader would wait for ever.
  busboy.once('fieldsLimit', () => {
    const before = lastFile
    busboy.once('unpipe', () => lastFile === before || lastFile?.destroy(overParserLimit('fields')))
  })
  // They also take the request's `close` for the end of the parts, though the parser may still hold some.
  for (const listener of busboy.listeners('close')) raw.off('close', listener as () => void)
  raw.prependOnceListener('close', () => raw.readableEnded || fail('it was broken off'))

  const parser = busboy._parser?.parser
  if (parser === undefined) return
  parser.prependListener('part', (part: Readable) => {
    found++
    part.on('header', () => (hasHeaders = true))
    part.on('error', ignore).resume() // the parser waits for the end of a part that nobody reads
  })
  const write = parser._write.bind(parser)
  replaceMethod(parser, '_write', (...args) => {
    try {
      write(...args)
    } catch (error) {
      fail(error)
    }
  })
}

/**
 * Call it before anything reads the request. @fastify/multipart does not hand out its parser, but pipes into it.
 * `sourceOf` gives the stream that the parser is then fed from.
 */
export function watchParser(raw: Readable, sourceOf: () => Readable = () => raw): void {
  const pipe = raw.pipe.bind(raw)
  replaceMethod(raw, 'pipe', (target, options) => {
    const busboy = target as unknown as Busboy
    // A handler may also pipe the body to a stream of its own, which has no listener for fields.
    if (busboy.listenerCount('field') === 0) return pipe(target, options)
    const source = sourceOf()
    const watched = watchedOf(raw)
    watched.isParsed = true
    recordParts(busboy, watched)
    reportFailures(busboy, raw)
    return source === raw ? pipe(target, options) : source.pipe(target, options)
  })
}
