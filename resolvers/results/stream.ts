import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { fault, toError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import type { BodyWriter } from './contract.js'

const ignore = (): void => undefined

export function isNodeStream(value: unknown): value is Readable {
  return typeof (value as Partial<Readable> | null)?.pipe === 'function'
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

/** Anything else makes `write` throw where nothing can catch it, or ends the stream as if it were whole. */
export function chunkOf(item: unknown): string | Uint8Array {
  if (typeof item === 'string' || item instanceof Uint8Array) return item
  throw fault(
    'FST_MVC_INVALID_RESULT',
    'A chunk of the stream is neither text nor a Uint8Array. To send objects, return an async iterable, such as ' +
      'stream.values(), and let the mapping produce JSON, lines of JSON or events'
  )
}

/** A stream of bytes from a source whose chunks could be anything. `stop` must end a `read` that is still waiting. */
function checked(read: () => Promise<{ done?: boolean; value?: unknown }>, stop: () => void): Readable {
  return new Readable({
    read() {
      read()
        .then(({ done, value }) => this.push(done ? null : chunkOf(value)))
        .catch((error: unknown) => this.destroy(toError(error)))
    },
    destroy(error, done) {
      stop()
      done(error)
    }
  })
}

function asBytes(stream: Readable): Readable {
  if (!stream.readableObjectMode) return stream
  const chunks = stream.on('error', ignore)[Symbol.asyncIterator]()
  return checked(
    () => chunks.next(),
    () => destroy(stream)
  )
}

function fromWeb(stream: ReadableStream): Readable {
  if (stream.locked)
    throw fault('FST_MVC_INVALID_RESULT', 'The web stream, or the body of the Response, is already being read')
  const reader = stream.getReader()
  return checked(
    () => reader.read(),
    () => void reader.cancel().catch(ignore)
  )
}

/** Sends a stream. Fastify then keeps to back-pressure, and destroys the stream if the client leaves. */
export function sendStream(source: Readable, exchange: Exchange, label: string | undefined): void {
  const { request, reply } = exchange
  if (label !== undefined) exchange.setResultHeaders({ 'content-type': label })
  const caching = String(reply.getHeader('cache-control') ?? 'no-cache')
  // A proxy that compresses would hold events back until it has enough of them.
  if (/^text\/event-stream\b/i.test(String(reply.getHeader('content-type'))) && !/\bno-transform\b/i.test(caching)) {
    exchange.setResultHeaders({ 'cache-control': `${caching}, no-transform` })
  }
  if (request.method === 'HEAD') {
    destroy(source)
    return void reply.send()
  }
  const stream = asBytes(source).on('error', error => {
    if (reply.raw.headersSent && !reply.raw.destroyed) exchange.error ??= toError(error)
  })
  exchange.onComplete(() => destroy(stream)) // in case an onSend hook fails, or puts something else in its place
  reply.send(stream)
}

export const nodeStreamWriter: BodyWriter<Readable> = {
  matches: isNodeStream,
  write(stream, exchange, { negotiator }) {
    sendStream(stream, exchange, negotiator.declared(exchange)?.label ?? 'application/octet-stream')
  },
  discard: destroy
}

export const webStreamWriter: BodyWriter<ReadableStream> = {
  matches: body => typeof (body as Partial<ReadableStream> | null)?.getReader === 'function',
  write: (stream, exchange, output) => nodeStreamWriter.write(fromWeb(stream), exchange, output),
  discard: stream => stream.cancel().catch(ignore)
}

export const blobWriter: BodyWriter<Blob> = {
  matches: body => body instanceof Blob,
  write(blob, exchange, { negotiator }) {
    exchange.setResultHeaders({ 'content-length': blob.size })
    const label = negotiator.declared(exchange)?.label ?? (blob.type || 'application/octet-stream')
    sendStream(fromWeb(blob.stream()), exchange, label)
  }
}

/** These describe the connection, or the encoding, that `fetch` has already taken off. */
const notForwarded = new Set(['connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'te', 'proxy-connection'])

export const responseWriter: BodyWriter<Response> = {
  matches: body => (body as { [Symbol.toStringTag]?: string } | null)?.[Symbol.toStringTag] === 'Response',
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
