import type { FastifyRequest } from 'fastify'
import { Readable } from 'node:stream'
import { jsonType } from '../converters/json.js'
import { type MediaType, octetStream, parseMediaType } from '../http/media-type.js'
import { isObject } from '../support.js'
import { type Observed, observedOf, standIn } from '../internals/multipart-parser.js'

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

async function* fromSocket(request: FastifyRequest, observed: Observed): AsyncGenerator<Part> {
  const labels: string[] = (observed.labels = [])
  const labelOf = (type = ''): MediaType =>
    parseMediaType(type.startsWith(standIn) ? (labels[Number(type.slice(standIn.length))] ?? '') : type) ?? octetStream
  // The host would parse a JSON field itself, and refuse a bad one without saying where.
  const isPartAFile = (_name: string, type: string | undefined, filename: string | undefined): boolean =>
    filename !== undefined || type === 'application/json' || labelOf(type).essence === octetStream.essence
  const { multipartOptions } = request.routeOptions.config as { multipartOptions?: object }
  const host = request as unknown as { parts(options: object): AsyncIterable<HostPart> }

  for await (const part of host.parts({ ...multipartOptions, isPartAFile })) {
    const { fieldname = '', mimetype, value } = part
    const bytes = typeof value === 'string' && mimetype.startsWith(standIn) ? Buffer.from(value, 'latin1') : undefined
    yield { ...part, fieldname, mediaType: labelOf(mimetype), bytes }
  }
}

async function* fromBody(body: Record<string, unknown>, observed: Observed): AsyncGenerator<Part> {
  const { refusal, truncated, jsonFields, fileTypes } = observed

  if (truncated !== undefined) yield { ...truncated, mimetype: octetStream.essence, mediaType: octetStream } // to be refused
  if (refusal !== undefined) throw refusal
  for (const [fieldname, values] of Object.entries(body)) {
    const texts = jsonFields.get(fieldname)
    if (texts) {
      yield* texts.map(value => ({ fieldname, value, mimetype: jsonType.essence, mediaType: jsonType }))
      continue
    }
    for (const value of [values].flat()) {
      const part = isObject(value) && value.fields === body ? (value as unknown as HostPart) : undefined
      const bytes = Buffer.isBuffer(value) ? value : await part?.toBuffer?.()
      const known = part ?? { mimetype: octetStream.essence, value }
      const mediaType = (part?.file && fileTypes.get(part.file)) ?? parseMediaType(known.mimetype) ?? octetStream
      const file = bytes && Readable.from([bytes])
      yield { ...known, fieldname, mediaType, ...(file && { file }) }
    }
  }
}

/** The parts, from the socket, or from `request.body` if the host has set `attachFieldsToBody`. */
export function partsOf(request: FastifyRequest): AsyncIterator<Part> {
  const { body, raw } = request
  const observed = observedOf(raw)
  return isObject(body) && raw.readableFlowing !== null ? fromBody(body, observed) : fromSocket(request, observed)
}
