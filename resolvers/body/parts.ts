import type { FastifyRequest } from 'fastify'
import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import { jsonType } from '../converters/json.js'
import { MvcError, quote } from '../errors.js'
import { decodeText, strictDecoder } from '../http/charset.js'
import { type MediaType, octetStream, parseMediaType } from '../http/media-type.js'
import { type SentPart, type Watched, watchedOf } from '../internals/multipart-parser.js'
import { isObject } from '../support.js'

/** A part as @fastify/multipart gives it. */
interface ParsedPart extends Pick<SentPart, 'file' | 'valueTruncated'> {
  readonly fieldname?: string
  readonly mimetype?: string
  readonly encoding?: string | undefined
  readonly filename?: string | undefined
  /** The decoded content of a field, for when its `bytes` are not known. */
  readonly value?: unknown
  readonly toBuffer?: () => Promise<Buffer>
}

/** What the parser says of a part, and what was seen of it on the wire. */
export interface Part extends Omit<ParsedPart, 'toBuffer' | 'mimetype'>, Omit<SentPart, 'text'> {
  readonly fieldname: string
  readonly mediaType: MediaType
}

/** Gives the next part, or nothing after the last. */
type NextPart = () => Promise<Part | undefined>

function toPart(parsed: ParsedPart, sent: SentPart | undefined): Part {
  return {
    fieldname: parsed.fieldname ?? '',
    filename: parsed.filename,
    encoding: parsed.encoding,
    value: parsed.value,
    file: parsed.file ?? sent?.file,
    valueTruncated: parsed.valueTruncated ?? sent?.valueTruncated,
    mediaType: sent?.mediaType ?? parseMediaType(parsed.mimetype ?? '') ?? octetStream,
    disposition: sent?.disposition,
    defaultCharset: sent?.defaultCharset,
    bytes: sent?.text === parsed.value ? sent?.bytes : undefined // a hook may have replaced the value
  }
}

/** @fastify/multipart would parse a JSON field itself, and refuse a bad one without saying where. */
const isPartAFile = (_name: string, type: string | undefined, filename: string | undefined): boolean =>
  filename !== undefined || type === jsonType.essence || type === octetStream.essence

function fromSocket(request: FastifyRequest, watched: Watched): NextPart {
  watched.wantsBytes = true
  const { multipartOptions } = request.routeOptions.config as { multipartOptions?: object }
  const multipart = request as unknown as { parts(options: object): AsyncIterator<ParsedPart, undefined> }
  const parts = multipart.parts({ ...multipartOptions, isPartAFile })
  return async () => {
    const { value: part } = await parts.next()
    return part && toPart(part, watched.parts.get(String(part.fieldname))?.shift())
  }
}

async function* fromBody(body: Record<string, unknown>, { parts }: Watched): AsyncGenerator<Part, undefined> {
  // The body shows neither that a part was cut at a limit, nor the text of a JSON field.
  for (const [fieldname, sent] of parts) {
    const cut = sent.find(part => part.valueTruncated ?? part.file?.truncated)
    if (cut !== undefined) yield toPart({ fieldname }, cut) // to be refused
  }
  for (const [fieldname, values] of Object.entries(body)) {
    const sent = parts.get(fieldname) ?? []
    if (sent.length > 0 && sent.every(part => !part.file && part.mediaType?.essence === jsonType.essence)) {
      yield* sent.map(part => toPart({ fieldname, value: part.text }, part))
      continue
    }
    for (const [index, value] of [values].flat().entries()) {
      // With 'keyValues', the body has only the content of each part.
      const parsed: ParsedPart = isObject(value) && value.fields === body ? value : { value }
      const content = Buffer.isBuffer(value) ? value : await parsed.toBuffer?.()
      const original = content === value || (!content && sent[index]?.file) ? undefined : sent[index]
      yield toPart({ ...parsed, fieldname, ...(content && { file: Readable.from([content]) }) }, original)
    }
  }
}

/** The parts, from the socket, or from `request.body` if @fastify/multipart has `attachFieldsToBody`. */
export function partsOf(request: FastifyRequest): NextPart {
  const { body, raw } = request
  const watched = watchedOf(raw)
  // A form with no parts leaves no body.
  const isRead = isObject(body) ? raw.readableFlowing !== null : watched.isParsed && watched.parts.size === 0
  if (!isRead) return fromSocket(request, watched)
  const parts = fromBody(isObject(body) ? body : {}, watched)
  return async () => (await parts.next()).value
}

/** The text of a field, by its own charset or else the form's. */
export function textOf({ fieldname, mediaType, bytes, value, defaultCharset }: Part, formCharset?: string): string {
  const subject = `The field ${quote(fieldname)}`
  if (bytes !== undefined) {
    const charset = mediaType.parameter('charset')
    const isFormText = formCharset !== undefined && charset === undefined && mediaType.type === 'text'
    return isFormText
      ? strictDecoder(formCharset, subject)(bytes)
      : decodeText(bytes, charset ?? defaultCharset, subject)
  }
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  // The parser has decoded the field, and leaves this mark for a byte that it could not.
  if (!text.includes('\ufffd')) return text
  throw new MvcError('FST_MVC_UNREADABLE_BODY', `${subject} is not valid UTF-8, and names no other charset`)
}

/** The parser reads names as UTF-8, and a browser writes them in the form's charset. */
export function namesOf({ fieldname, filename = '', disposition = '' }: Part, formCharset?: string): [string, string] {
  const bytes = Buffer.from(disposition, 'latin1')
  if (formCharset === undefined || isUtf8(bytes)) return [fieldname, filename]
  const header = strictDecoder(formCharset, 'The name of a part')(bytes)
  return [
    /;\s*name="([^"]*)"/i.exec(header)?.[1] ?? fieldname,
    /;\s*filename="(?:[^"]*[/\\])?([^"]*)"/i.exec(header)?.[1]?.replace(/^\.\.?$/, '') ?? filename
  ]
}
