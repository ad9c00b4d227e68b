import type { FastifyReply, FastifyRequest } from 'fastify'
import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import { promisify } from 'node:util'
import zlib from 'node:zlib'
import { MvcError, quote } from '../errors.js'
import { closeAfterBody } from '../internals/node-socket.js'
import { limitExceeded, type Limits } from '../limits.js'
import { Chunks } from './chunks.js'

/** Throws the rest of a refused body away, and then ends the connection. */
export function abandonBody({ raw }: FastifyRequest, reply?: FastifyReply): void {
  raw.unpipe().resume()
  if (raw.httpVersionMajor !== 1) return
  reply?.header('connection', 'close') // after a parser's error, Fastify sets it
  closeAfterBody(raw)
}

/** Reads a whole body, up to `limits.bodySize`. */
export function readBytes(
  payload: Readable,
  headers: IncomingHttpHeaders,
  limits: Limits,
  done: (outcome: Buffer | Error) => void
): void {
  const tooLarge = (): Error => limitExceeded(limits, 'bodySize', "The body's size in bytes")
  if (Number(headers['content-length']) > limits.bodySize) return done(tooLarge())

  const chunks = new Chunks()
  let isDone = false
  const finish = (outcome: Buffer | Error): void => {
    if (isDone) return
    isDone = true
    done(outcome)
  }
  payload.on('data', (data: Buffer | string) => {
    if (isDone) return
    chunks.add(typeof data === 'string' ? Buffer.from(data) : data)
    if (chunks.size > limits.bodySize) finish(tooLarge())
  })
  payload.on('end', () => isDone || finish(chunks.list.length === 1 ? (chunks.list[0] as Buffer) : chunks.copy()))
  payload.on('error', cause => {
    finish(new MvcError('FST_MVC_UNREADABLE_BODY', `The body could not be read: ${cause.message}`, { cause }))
  })
  payload.resume()
}

const decompressors = new Map<string, (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>>([
  ['gzip', promisify(zlib.gunzip)],
  ['x-gzip', promisify(zlib.gunzip)],
  ['br', promisify(zlib.brotliDecompress)],
  // Some clients send deflate without the zlib header that the name calls for.
  [
    'deflate',
    (bytes, options) => promisify(((bytes[0] ?? 0) & 0x0f) === 8 ? zlib.inflate : zlib.inflateRaw)(bytes, options)
  ],
  ['identity', bytes => Promise.resolve(bytes)]
])

const mostCodings = 3

/** Undoes `Content-Encoding`. The size limit holds for the result too. */
export async function decompress(bytes: Buffer, header: string, limits: Limits): Promise<Buffer> {
  const codings = header
    .toLowerCase()
    .split(',')
    .map(coding => coding.trim())
  for (const coding of codings.reverse()) {
    const decompressor = decompressors.get(coding)
    if (decompressor === undefined || codings.length > mostCodings) {
      throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', `The content encoding ${quote(header)} is not supported`, {
        headers: { 'accept-encoding': 'gzip, deflate, br' }
      })
    }
    bytes = await decompressor(bytes, { maxOutputLength: limits.bodySize }).catch((cause: NodeJS.ErrnoException) => {
      if (cause.code === 'ERR_BUFFER_TOO_LARGE') throw limitExceeded(limits, 'bodySize', "The decompressed body's size")
      throw new MvcError('FST_MVC_UNREADABLE_BODY', `The body is not valid ${coding} data`, { cause })
    })
  }
  return bytes
}
