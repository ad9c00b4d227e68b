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
  readonly encoding?: string
  readonly filename?: string
  /** The decoded content of a field, for when its `bytes` are not known. */
  readonly value?: unknown
  readonly toBuffer?: () => Promise<Buffer>
}

export interface Part extends ParsedPart, SentPart {
  readonly fieldname: string
  readonly mediaType: MediaType
}

function toPart(parsed: ParsedPart, sent: SentPart | undefined): Part {
  const mediaType = sent?.mediaType ?? parseMediaType(parsed.mimetype ?? '') ?? octetStream
  const bytes = sent?.text === parsed.value ? sent?.bytes : undefined // a hook may have replaced the value
  return { ...sent, ...parsed, fieldname: parsed.fieldname ?? '', mediaType, bytes }
}

async function* fromSocket(request: FastifyRequest, watched: Watched): AsyncGenerator<Part> {
  watched.wantsBytes = true
  // @fastify/multipart would parse a JSON field itself, and refuse a bad one without saying where.
  const isPartAFile = (_name: string, type: string | undefined, filename: string | undefined): boolean =>
    filename !== undefined || type === jsonType.essence || type === octetStream.essence
  const { multipartOptions } = request.routeOptions.config as { multipartOptions?: object }
  const multipart = request as unknown as { parts(options: object): AsyncIterable<ParsedPart> }

  for await (const part of multipart.parts({ ...multipartOptions, isPartAFile })) {
    yield toPart(part, watched.parts.get(String(part.fieldname))?.shift())
  }
}

async function* fromBody(body: Record<string, unknown>, { parts }: Watched): AsyncGenerator<Part> {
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
export function partsOf(request: FastifyRequest): AsyncIterator<Part> {
  const { body, raw } = request
  const watched = watchedOf(raw)
  const isRead = isObject(body) ? raw.readableFlowing !== null : raw.readableEnded && watched.parts.size === 0
  // A form with no parts leaves no body.
  return isRead ? fromBody(isObject(body) ? body : {}, watched) : fromSocket(request, watched)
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
