import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { toError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import type { BodyWriter } from './contract.js'

const ignore = (): void => undefined

export function isNodeStream(value: unknown): value is Readable {
  return typeof (value as Partial<Readable> | null)?.pipe === 'function'
}

/** A stream may fail while `postHandle` is awaited, and with no listener that would end the process. */
export function held(body: unknown): unknown {
  return isNodeStream(body) ? body.on('error', ignore) : body
}

export function destroy(stream: Readable): void {
  stream.on('error', ignore).destroy()
}

/** An object in a stream of bytes makes `write` throw where nothing can catch it, so such a stream is checked. */
function asBytes(stream: Readable): Readable {
  if (!stream.readableObjectMode) return stream
  return Readable.from(stream, { objectMode: false }).once('close', () => destroy(stream))
}

/** Sends a stream. Fastify then keeps to back-pressure, and destroys the stream if the client leaves. */
export function sendStream(source: Readable, exchange: Exchange, label: string | undefined): void {
  const { request, reply } = exchange
  if (label !== undefined) exchange.setResultHeaders({ 'content-type': label })
  if (request.method === 'HEAD') {
    destroy(source)
    return void reply.send()
  }
  source.on('error', error => {
    if (reply.raw.headersSent && !reply.raw.destroyed) exchange.error ??= toError(error)
  })
  const stream = asBytes(source)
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
  write: (stream, exchange, output) => nodeStreamWriter.write(Readable.fromWeb(stream), exchange, output),
  discard: stream => stream.cancel().catch(ignore)
}

export const blobWriter: BodyWriter<Blob> = {
  matches: body => body instanceof Blob,
  write(blob, exchange, { negotiator }) {
    exchange.setResultHeaders({ 'content-length': blob.size })
    const label = negotiator.declared(exchange)?.label ?? (blob.type || 'application/octet-stream')
    sendStream(Readable.fromWeb(blob.stream()), exchange, label)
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
    else sendStream(Readable.fromWeb(body), exchange, undefined)
  },
  discard: ({ body }) => body?.cancel().catch(ignore)
}
