import type { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { fault, toError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { isClosed } from '../http/closing.js'
import { isEventStream } from '../http/media-type.js'
import { ChunkStream } from './chunk-stream.js'
import type { BodyWriter } from './contract.js'
import { ItemStream } from './item-stream.js'
import { breakOffAfterGrace, type Finishable, finishOnShutdown } from './open-streams.js'

const ignore = (): void => undefined

export const hasPipe = (value: unknown): boolean => typeof (value as Partial<Readable> | null)?.pipe === 'function'

export function isNodeStream(value: unknown): value is Readable {
  return hasPipe(value) && typeof (value as Partial<Readable>).on === 'function'
}

/** The payload, if it is a stream that can be destroyed. Fastify also takes one that has only `pipe`. */
export function asStream(payload: unknown): Readable | undefined {
  return isNodeStream(payload) && 'destroy' in payload ? payload : undefined
}

/** A stream may fail while `postHandle` is awaited, and with no listener that would end the process. */
export function held(body: unknown): unknown {
  return isNodeStream(body) ? body.on('error', ignore) : body
}

export function destroy(stream: Readable, error?: Error): void {
  stream.on('error', ignore).destroy(error)
}

/** Releases a payload of `reply.send` that will not be sent. */
export function destroyIfStream(payload: unknown): void {
  const stream = asStream(payload)
  if (stream !== undefined) destroy(stream)
}

function pulled(stream: Readable): ChunkStream {
  const chunks = stream.on('error', ignore)[Symbol.asyncIterator]()
  return new ChunkStream(
    () => chunks.next(),
    () => destroy(stream)
  )
}

function asFinishable(stream: Readable): Finishable {
  return stream instanceof ItemStream || stream instanceof ChunkStream ? stream : pulled(stream)
}

function fromWeb(stream: ReadableStream): Readable {
  if (stream.locked)
    throw fault('FST_MVC_INVALID_RESULT', 'The web stream, or the body of the Response, is already being read')
  const reader = stream.getReader()
  return new ChunkStream(
    () => reader.read(),
    () => void reader.cancel().catch(ignore)
  )
}

/** The stream that is sent for a source: one of bytes, which does not keep a closing server waiting for ever. */
function bodyStreamOf(source: Readable, isEvents: boolean, exchange: Exchange): Readable {
  const stream = source.readableObjectMode ? pulled(source) : source
  if (exchange.reply.hasHeader('content-length')) return stream
  if (isEvents && Symbol.asyncIterator in stream) {
    const events = asFinishable(stream)
    finishOnShutdown(events, exchange)
    return events
  }
  if (isEvents || exchange.isSignalTaken) breakOffAfterGrace(stream, exchange)
  return stream
}

/** Sends a stream. Fastify then keeps to back-pressure, and destroys the stream if the client leaves. */
export function sendStream(source: Readable, exchange: Exchange, label: string | undefined): void {
  const { request, reply } = exchange
  if (label !== undefined) exchange.setResultHeaders({ 'content-type': label })
  const caching = String(reply.getHeader('cache-control') ?? 'no-cache')
  const isEvents = isEventStream(reply.getHeader('content-type'))
  // A proxy that compresses would hold events back until it has enough of them.
  if (isEvents && !/\bno-transform\b/i.test(caching)) {
    exchange.setResultHeaders({ 'cache-control': `${caching}, no-transform` })
  }
  if (request.method === 'HEAD') {
    destroy(source)
    return void reply.send()
  }
  const stream = bodyStreamOf(source, isEvents, exchange).on('error', error => {
    if (reply.raw.headersSent && !isClosed(reply)) exchange.noteUnhandled(toError(error))
  })
  exchange.onComplete(() => destroy(stream)) // in case an onSend hook fails, or puts something else in its place
  reply.send(stream)
}

export const nodeStreamWriter: BodyWriter<Readable> = {
  matches: hasPipe,
  write(stream, exchange, { negotiator }) {
    if (!isNodeStream(stream)) {
      throw fault(
        'FST_MVC_INVALID_RESULT',
        'The result has a pipe method, as an Observable or an Effect does, but is no Node stream. Return a promise ' +
          'of its value, such as firstValueFrom(observable), or an async iterable of its items, or add one of ' +
          'returnValueHandlers that does so'
      )
    }
    sendStream(stream, exchange, negotiator.declared(exchange)?.label ?? 'application/octet-stream')
  },
  discard: stream => isNodeStream(stream) && destroy(stream)
}

export const webStreamWriter: BodyWriter<ReadableStream> = {
  matches: body => typeof (body as Partial<ReadableStream> | null)?.getReader === 'function',
  write: (stream, exchange, output) => nodeStreamWriter.write(fromWeb(stream), exchange, output),
  discard: stream => stream.cancel().catch(ignore)
}

/** A blob up to this size is read at once, which takes far less than to set up its stream. */
const smallBlob = 64 * 1024

export const blobWriter: BodyWriter<Blob> = {
  matches: body => body instanceof Blob,
  write(blob, exchange, { negotiator }) {
    const label = negotiator.declared(exchange)?.label ?? (blob.type || 'application/octet-stream')
    if (blob.size <= smallBlob) {
      // Under jest, a promise of Node's own is of another realm, and the stages would not wait for it.
      return Promise.resolve(blob.arrayBuffer()).then(bytes => ({
        send() {
          exchange.setResultHeaders({ 'content-type': label })
          exchange.reply.send(Buffer.from(bytes))
        }
      }))
    }
    exchange.setResultHeaders({ 'content-length': blob.size })
    return sendStream(fromWeb(blob.stream()), exchange, label)
  }
}

/** These describe the connection, or the encoding, that `fetch` has already taken off. */
const notForwarded = new Set(['connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'te', 'proxy-connection'])

export const isResponse = (value: unknown): value is Response =>
  (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag] === 'Response'

export const responseWriter: BodyWriter<Response> = {
  matches: isResponse,
  write({ headers, body, type }, exchange) {
    const isDecoded = type !== 'default' && headers.has('content-encoding')
    for (const [name, value] of headers) {
      const isStale = isDecoded && (name === 'content-encoding' || name === 'content-length')
      if (!notForwarded.has(name) && !isStale) exchange.setResultHeaders({ [name]: value })
    }
    if (body === null) exchange.reply.send()
    else sendStream(fromWeb(body), exchange, undefined)
  },
  discard: ({ body }) => body?.cancel().catch(ignore)
}
