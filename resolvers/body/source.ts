// Some hosts, such as Google's Cloud Functions, read the body before they hand the request to Fastify.
import type { FastifyRequest } from 'fastify'
import { Readable } from 'node:stream'
import { isUint8Array } from 'node:util/types'
import { fault } from '../errors.js'

/** Express's body parsers undo `Content-Encoding` before they leave `rawBody`, and the header stays. */
function isDecompressed(bytes: Uint8Array, { headers }: FastifyRequest): boolean {
  const encoding = headers['content-encoding']
  if (encoding === undefined) return false
  if (/^(?:x-)?gzip$/i.test(encoding)) return bytes[0] !== 0x1f || bytes[1] !== 0x8b
  return headers['content-length'] !== undefined && Number(headers['content-length']) !== bytes.length
}

/** Whether a hook, such as that of @fastify/compress, has set a decompressor to a body that the host had read already. */
export function hasMissedBody(payload: Readable, { raw }: FastifyRequest): boolean {
  return raw.readableEnded && Reflect.get(payload, 'receivedEncodedLength') === 0 && raw.readableDidRead
}

/** The stream to read a request's body from. If the host has read the body and left no `rawBody`, this throws a 500. */
export function bodySourceOf(request: FastifyRequest): Readable {
  const { raw } = request
  if (!raw.readableEnded) return raw
  const left: unknown = raw.readableDidRead ? (Reflect.get(raw, 'rawBody') ?? Reflect.get(request, 'rawBody')) : ''
  const bytes: unknown = typeof left === 'string' ? Buffer.from(left) : left
  if (!isUint8Array(bytes)) {
    throw fault(
      'FST_MVC_BODY_CONSUMED',
      "The request's body was read before the plugin could. Leave it unread, or keep its bytes in request.raw.rawBody"
    )
  }
  const source = Readable.from([bytes], { objectMode: false })
  // The mark that @fastify/compress puts on a stream that it has decompressed.
  return isDecompressed(bytes, request) ? Object.assign(source, { receivedEncodedLength: bytes.length }) : source
}
