import { AsyncResource } from 'node:async_hooks'
import { Readable } from 'node:stream'
import { isGeneratorObject } from 'node:util/types'
import { isJsonType, writeJson } from '../converters/json.js'
import { toError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { parseAccept } from '../http/accept.js'
import { MediaType } from '../http/media-type.js'
import { addVary } from '../http/vary.js'
import type { BodyWriter } from './contract.js'
import { Emitter } from './emitter.js'
import type { Negotiator, Offer } from './negotiator.js'
import { ServerSentEvent } from './server-sent-event.js'
import { chunkOf, destroy, isNodeStream, sendStream } from './stream.js'

const eventStream = new MediaType('text', 'event-stream')
const jsonLines = new MediaType('application', 'x-ndjson')
const lineTypes = new Set([jsonLines.essence, 'application/ndjson', 'application/jsonl'])

/** How the items of one response are laid out. */
interface Framing {
  readonly item: (item: unknown, isFirst: boolean) => unknown
  readonly end?: (isEmpty: boolean) => string
}

function framingOf(mediaType: MediaType | undefined, toJson: (value: unknown) => string, hasSchema: boolean): Framing {
  const dataOf = (item: unknown): unknown => (item instanceof ServerSentEvent ? item.data : item)
  if (mediaType?.essence === eventStream.essence) {
    return {
      item(item) {
        const event = item instanceof ServerSentEvent ? item : new ServerSentEvent(item)
        const { data } = event as ServerSentEvent
        return event.format(data === undefined || (typeof data === 'string' && !hasSchema) ? data : toJson(data))
      }
    }
  }
  const jsonOf = (item: unknown): string => toJson(dataOf(item) ?? null)
  if (mediaType === undefined || lineTypes.has(mediaType.essence)) return { item: item => `${jsonOf(item)}\n` }
  if (!isJsonType(mediaType)) return { item: item => chunkOf(dataOf(item)) }
  return { item: (item, isFirst) => (isFirst ? '[' : ',') + jsonOf(item), end: isEmpty => (isEmpty ? '[]' : ']') }
}

type Items = AsyncIterable<unknown> | Generator
type ItemIterator = AsyncIterator<unknown> | Iterator<unknown>

const iteratorOf = (items: Items): ItemIterator => (isAsyncIterable(items) ? items[Symbol.asyncIterator]() : items)

function stop(iterator: ItemIterator): void {
  Promise.resolve()
    .then(() => iterator.return?.())
    .catch(() => undefined)
}

/** Pulls an item only when the response has room for it. */
class ItemStream extends Readable {
  readonly #iterator: ItemIterator
  readonly #framing: Framing
  /** A pull that follows back-pressure would otherwise run in the socket's async context. */
  readonly #context = new AsyncResource('fastify-mvc')
  #heartbeat: NodeJS.Timeout | undefined
  #isFirst = true
  #isPulling = false
  #isEnded = false

  constructor(items: Items, framing: Framing) {
    super({ highWaterMark: 1 })
    this.#iterator = iteratorOf(items)
    this.#framing = framing
  }

  /** Sends a comment after each silence, so that proxies keep the connection and a lost client is noticed. */
  beatEvery(milliseconds: number): void {
    this.#heartbeat = setInterval(() => {
      if (this.readableLength === 0 && !this.#isEnded) this.push(':\n\n')
    }, milliseconds).unref()
  }

  finish(): void {
    if (this.#isEnded) return
    this.#isEnded = true
    if (this.#framing.end !== undefined) this.push(this.#framing.end(this.#isFirst))
    this.push(null)
  }

  override _read(): void {
    if (this.#isPulling) return
    this.#isPulling = true
    // A producer that is stopped by its signal rejects, which is no fault of a stream that has been ended.
    this.#pull().catch((error: unknown) => this.#isEnded || this.destroy(toError(error)))
  }

  async #pull(): Promise<void> {
    const next = await this.#context.runInAsyncScope(() => this.#iterator.next())
    this.#isPulling = false
    if (next.done) return this.finish()
    if (this.#isEnded || this.destroyed) return
    const chunk = this.#framing.item(next.value, this.#isFirst)
    this.#isFirst = false
    this.#heartbeat?.refresh()
    this.push(chunk)
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearInterval(this.#heartbeat)
    stop(this.#iterator)
    done(error)
  }
}

export function isItemType(mediaType: MediaType | undefined): boolean {
  return mediaType !== undefined && (mediaType.essence === eventStream.essence || lineTypes.has(mediaType.essence))
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof (value as Partial<AsyncIterable<unknown>> | null)?.[Symbol.asyncIterator] === 'function'
}

/** The declared type or, without one, an event stream for a client that would rather have that than lines of JSON. */
function offerFor(exchange: Exchange, negotiator: Negotiator): Offer | undefined {
  const declared = negotiator.declared(exchange)
  if (declared !== undefined || negotiator.produces !== undefined) return declared
  const { request, reply, environment } = exchange
  addVary(reply, 'Accept')
  const accept = parseAccept(request.headers.accept)
  if (!accept.isUsable(environment.limits.acceptEntries) || accept.refuses(eventStream)) return undefined
  const best = accept.ranges.find(
    range => isItemType(range) || range.includes(eventStream) || range.includes(jsonLines)
  )
  return best?.type === 'text' ? negotiator.offer(eventStream) : undefined
}

/** For a response that has no end of its own: events, or whatever an emitter sends. */
function keepOpen(stream: ItemStream, isEvents: boolean, exchange: Exchange): void {
  const { reply, environment } = exchange
  exchange.setResultHeaders({
    'cache-control': reply.getHeader('cache-control') ?? 'no-cache',
    'x-accel-buffering': 'no'
  })
  reply.raw.once('pipe', () => reply.raw.flushHeaders()) // a client's `open` must not wait for the first event
  if (isEvents && environment.heartbeat > 0) stream.beatEvery(environment.heartbeat)
  const end = (): void => {
    // Only the client of an event stream comes back for the rest. Any other must see that it has not had it all.
    if (isEvents) stream.finish()
    exchange.abort()
    // A client that is not reading would keep the server from closing.
    setTimeout(() => reply.raw.destroy(), isEvents ? 1000 : 0).unref()
  }
  environment.openStreams.add(end)
  stream.once('close', () => environment.openStreams.delete(end))
}

/** An async iterable: as server-sent events, as lines of JSON, as one JSON array, or as chunks, by the response's type. */
export const itemsWriter: BodyWriter<Items> = {
  matches(body, exchange, { negotiator }) {
    if (isGeneratorObject(body)) return true // one that is not async would otherwise be sent as `{}`
    if (!isAsyncIterable(body) || 'getReader' in body) return false
    return !isNodeStream(body) || (body.readableObjectMode && isItemType(offerFor(exchange, negotiator)?.mediaType))
  },
  write(items, exchange, output) {
    const offer = offerFor(exchange, output.negotiator)
    const schema = output.returns.schemaFor(exchange.reply.statusCode)
    const isText = schema?.schema.root.type === 'string'
    const stream = new ItemStream(
      items,
      framingOf(offer?.mediaType, schema?.toJson ?? writeJson, schema !== undefined && !isText)
    )
    if (isNodeStream(items)) stream.once('close', () => items.destroy())
    if (items instanceof Emitter) items.onFailure(error => stream.destroy(toError(error)))
    const isEvents = offer?.mediaType.essence === eventStream.essence
    if (isEvents || items instanceof Emitter) keepOpen(stream, isEvents, exchange)
    sendStream(stream, exchange, offer?.textLabel ?? jsonLines.essence)
  },
  discard: items => (isNodeStream(items) ? destroy(items) : stop(iteratorOf(items)))
}
