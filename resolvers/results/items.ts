import { isGeneratorObject } from 'node:util/types'
import { writeJson } from '../converters/json.js'
import type { Exchange } from '../exchange.js'
import { parseAccept, usableAccept } from '../http/accept.js'
import { addVary } from '../http/vary.js'
import { sendsRawText } from '../schema/write/raw-text.js'
import type { BodyWriter } from './contract.js'
import { Emitter } from './emitter.js'
import {
  dataFraming,
  eventFraming,
  eventStream,
  type Framing,
  isEventType,
  isItemType,
  isJsonEventType,
  jsonEventFraming,
  jsonLines
} from './framing.js'
import { type ItemIterator, ItemStream, stopIterator } from './item-stream.js'
import type { Negotiator, Offer } from './negotiator.js'
import { breakOffOnShutdown } from './open-streams.js'
import type { ResultSchema } from './returns.js'
import { destroy, isNodeStream, sendStream } from './stream.js'

type Items = AsyncIterable<unknown> | Generator

const iteratorOf = (items: Items): ItemIterator => (isAsyncIterable(items) ? items[Symbol.asyncIterator]() : items)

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

/** Whether `Accept` has a say in how items are laid out: with no declared type, or as events that may be all JSON. */
export function isLayoutNegotiated(declared: Offer | undefined): boolean {
  return declared === undefined || (isEventType(declared.mediaType) && !isJsonEventType(declared.mediaType))
}

/** The layout of the items, and the `Content-Type` that tells the client of it. */
function layoutFor(offer: Offer | undefined, schema: ResultSchema | undefined, exchange: Exchange): [Framing, string] {
  const toJson = schema?.toJson ?? writeJson
  if (offer === undefined || !isEventType(offer.mediaType)) {
    return [dataFraming(offer?.mediaType, toJson), offer?.textLabel ?? jsonLines.essence]
  }
  if (isJsonEventType(offer.mediaType)) return [jsonEventFraming(toJson), offer.textLabel]
  const { request, reply, environment } = exchange
  addVary(reply, 'Accept')
  const asked = usableAccept(request.headers.accept, environment.limits.acceptEntries).ranges.find(isEventType)
  if (asked !== undefined && isJsonEventType(asked)) return [jsonEventFraming(toJson), `${offer.textLabel}; data=json`]
  return [eventFraming(toJson, schema === undefined || sendsRawText(schema.schema)), offer.textLabel]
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
  if (!isEvents) breakOffOnShutdown(stream, exchange)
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
    const [framing, label] = layoutFor(offer, output.returns.schemaFor(exchange.reply.statusCode), exchange)
    const stream = new ItemStream(iteratorOf(items), framing)
    if (isNodeStream(items)) stream.once('close', () => items.destroy())
    if (items instanceof Emitter) items.onFailure(error => stream.fail(error))
    const isEvents = isEventType(offer?.mediaType)
    if (isEvents || items instanceof Emitter) keepOpen(stream, isEvents, exchange)
    sendStream(stream, exchange, label)
  },
  discard: items => (isNodeStream(items) ? destroy(items) : stopIterator(iteratorOf(items)))
}
