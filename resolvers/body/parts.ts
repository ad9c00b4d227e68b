import type { FastifyRequest } from 'fastify'
import type { EventEmitter } from 'node:events'
import { Readable, type Writable } from 'node:stream'
import { type MediaType, octetStream, parseMediaType } from '../http/media-type.js'
import { isObject } from '../support.js'

/** A part as @fastify/multipart gives it. */
interface HostPart {
  readonly fieldname?: string
  readonly mimetype: string
  readonly encoding?: string
  readonly filename?: string
  readonly file?: Readable & { readonly truncated?: boolean }
  readonly value?: unknown
  readonly valueTruncated?: boolean
  readonly toBuffer?: () => Promise<Buffer>
}

export interface Part extends HostPart {
  readonly fieldname: string
  readonly mediaType: MediaType
  /** A field as it was sent. Without this, the host has already decoded it into `value`. */
  readonly bytes?: Buffer | undefined
}

/** @fastify/multipart does not hand out its parser, but it pipes the request into it. */
function onParser(raw: Readable, listener: (busboy: Writable) => void): void {
  const pipe = raw.pipe.bind(raw)
  raw.pipe = (busboy, options) => {
    listener(busboy as NodeJS.WritableStream as Writable)
    return pipe(busboy, options)
  }
}

const standIn = 'x-fastify-mvc/'

/**
 * The parser behind @fastify/multipart does not tell the charset of a part, and reads most legacy ones as Latin-1. So
 * each part's `Content-Type` is noted in `labels`, and replaced by one that has its index and leaves the bytes alone.
 * Should the parser's insides change, no part gets a stand-in, and its own decoding applies.
 */
function noteLabels(raw: Readable, labels: string[]): void {
  onParser(raw, busboy => {
    const { _parser: multipart } = busboy as { _parser?: { parser?: EventEmitter } }
    multipart?.parser?.prependListener('part', (part: EventEmitter) => {
      part.prependListener('header', (headers: Record<string, string[] | undefined>) => {
        const index = labels.push(headers['content-type']?.[0] ?? 'text/plain') - 1
        headers['content-type'] = [`${standIn}${index};charset=latin1`]
      })
    })
  })
}

const truncations = new WeakMap<Readable, Part>()

/** With `attachFieldsToBody: 'keyValues'`, the host keeps no sign that it cut a part short, so the parser is watched. */
export function watchTruncation({ raw }: FastifyRequest): void {
  const note = (fieldname: string, part: Partial<Part>): void =>
    void truncations.set(raw, { fieldname, mimetype: octetStream.essence, mediaType: octetStream, ...part })
  onParser(raw, busboy => {
    busboy.on('field', (name: string, _value: string, _isNameCut: boolean, valueTruncated: boolean) => {
      if (valueTruncated) note(name, { valueTruncated })
    })
    busboy.on('file', (name: string, file: Readable) => file.once('limit', () => note(name, { file })))
  })
}

async function* fromSocket(request: FastifyRequest): AsyncGenerator<Part> {
  const labels: string[] = []
  const labelOf = (type = ''): MediaType =>
    parseMediaType(type.startsWith(standIn) ? (labels[Number(type.slice(standIn.length))] ?? '') : type) ?? octetStream
  // The host would parse a JSON field itself, and refuse a bad one without saying where.
  const isPartAFile = (_name: string, type: string | undefined, filename: string | undefined): boolean =>
    filename !== undefined || type === 'application/json' || labelOf(type).essence === octetStream.essence
  const { multipartOptions } = request.routeOptions.config as { multipartOptions?: object }
  const host = request as unknown as { parts(options: object): AsyncIterable<HostPart> }

  noteLabels(request.raw, labels)
  for await (const part of host.parts({ ...multipartOptions, isPartAFile })) {
    const { fieldname = '', mimetype, value } = part
    const bytes = typeof value === 'string' && mimetype.startsWith(standIn) ? Buffer.from(value, 'latin1') : undefined
    yield { ...part, fieldname, mediaType: labelOf(mimetype), bytes }
  }
}

async function* fromBody(body: Record<string, unknown>, truncated: Part | undefined): AsyncGenerator<Part> {
  if (truncated !== undefined) yield truncated // to be refused
  for (const [fieldname, values] of Object.entries(body)) {
    for (const value of [values].flat()) {
      const part = isObject(value) && value.fields === body ? (value as unknown as HostPart) : undefined
      const bytes = Buffer.isBuffer(value) ? value : await part?.toBuffer?.()
      const known = part ?? { mimetype: octetStream.essence, value }
      const mediaType = parseMediaType(known.mimetype) ?? octetStream
      const file = bytes && Readable.from([bytes])
      yield { ...known, fieldname, mediaType, ...(file && { file }) }
    }
  }
}

/** The parts, from the socket, or from `request.body` if the host has set `attachFieldsToBody`. */
export function partsOf(request: FastifyRequest): AsyncIterator<Part> {
  const { body, raw } = request
  return isObject(body) && raw.readableFlowing !== null ? fromBody(body, truncations.get(raw)) : fromSocket(request)
}
