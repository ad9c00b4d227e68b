import type { MessageConverter } from '../converters/converter.js'
import { isJsonType, jsonType, writeJson } from '../converters/json.js'
import { textConverter } from '../converters/text.js'
import { fault, MvcError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { acceptAnything } from '../http/accept.js'
import { andThen, type MaybePromise } from '../support.js'
import type { BodyWriter, Output, PendingWrite, Written } from './contract.js'
import type { Offer } from './negotiator.js'
import type { ResultSchema } from './returns.js'
import { destroy, isNodeStream, sendStream } from './stream.js'

/** Text is UTF-8 unless the declared type names a charset, and then it must fit that. */
function encoded(text: string, { charset }: Offer): string | Buffer {
  if (charset === 'utf-8') return text
  const encoding = charset === 'utf-16le' ? 'utf16le' : charset === 'iso-8859-1' ? 'latin1' : 'ascii'
  const bytes = Buffer.from(text, encoding)
  if (bytes.toString(encoding) === text && (encoding !== 'ascii' || !/^utf-?(16|32)/.test(charset))) return bytes
  throw fault('FST_MVC_INVALID_RESULT', `The text cannot be written as ${charset}; use UTF-8, or return encoded bytes`)
}

function sendText({ reply }: Exchange, offer: Offer, text: string): void {
  reply.type(offer.textLabel).send(encoded(text, offer))
}

export const bytesWriter: BodyWriter<ArrayBuffer | ArrayBufferView> = {
  matches: body => ArrayBuffer.isView(body) || body instanceof ArrayBuffer,
  write(body, exchange, { negotiator }) {
    const bytes = ArrayBuffer.isView(body)
      ? Buffer.from(body.buffer, body.byteOffset, body.byteLength)
      : Buffer.from(body)
    exchange.reply.type(negotiator.declared(exchange)?.label ?? 'application/octet-stream').send(bytes)
  }
}

/** A string is taken to be written already, unless `returns` describes it and the type is JSON. */
export const stringWriter: BodyWriter<string> = {
  matches: body => typeof body === 'string',
  write(text, exchange, output) {
    const offer = output.negotiator.declared(exchange)
    if (offer === undefined) return void exchange.reply.type('text/plain; charset=utf-8').send(text)
    const schema = isJsonType(offer.mediaType) ? output.returns.schemaFor(exchange.reply.statusCode) : undefined
    if (schema !== undefined && output.bodyAdvice.length > 0) return convertedWriter.write(text, exchange, output)
    sendText(exchange, offer, schema === undefined ? text : schema.toJson(text))
  }
}

/** Fastify is given the value and a serializer, and not the text, so that `preSerialization` hooks run. */
function sendJson(value: unknown, offer: Offer, { reply, route }: Exchange, schema?: ResultSchema): void {
  const toJson = schema?.toJson ?? writeJson
  reply.type(offer.textLabel)
  // The host's own filter then applies on top of `returns`.
  if (route.isSerializedByHost && offer.charset === 'utf-8') reply.send(schema ? schema.encode(value) : value)
  else reply.serializer(offer.charset === 'utf-8' ? toJson : data => encoded(toJson(data), offer) as string).send(value)
}

function writeAs(
  offer: Offer,
  converter: MessageConverter,
  value: unknown,
  exchange: Exchange,
  output: Output
): Written {
  const schema = output.returns.schemaFor(exchange.reply.raw.statusCode)
  if (output.bodyAdvice.length === 0) return convert(offer, converter, value, exchange, schema)

  const { request, reply } = exchange
  const isJson = converter.write === writeJson
  const filtered =
    schema === undefined || converter === textConverter ? value : schema.encode(value, isJson ? 'draft' : 'value')
  reply.type(offer.textLabel)
  const advised = output.bodyAdvice.reduce<MaybePromise<unknown>>(
    (before, advice) => andThen(before, body => advice.beforeWrite(body, request, reply, output.handler)),
    filtered
  )
  return andThen(advised, body => {
    if (body === undefined)
      throw fault('FST_MVC_INVALID_RESULT', 'beforeWrite of a bodyAdvice has returned nothing; return the body')
    // CSV, for one, has no room for an envelope.
    if (!isJson) return convert(offer, converter, (converter.canWrite?.(body) ?? true) ? body : filtered, exchange)
    const anything = schema?.unfiltered
    return {
      send: () =>
        typeof body === 'string'
          ? sendText(exchange, offer, writeJson(body))
          : sendJson(body, offer, exchange, anything)
    }
  })
}

function convert(
  offer: Offer,
  converter: MessageConverter,
  value: unknown,
  exchange: Exchange,
  schema?: ResultSchema
): Written {
  if (converter.write === writeJson) return sendJson(value, offer, exchange, schema)
  const filtered = schema === undefined || converter === textConverter ? value : schema.encode(value)
  return andThen(converter.write?.(filtered, offer.mediaType.essence), content =>
    pendingWrite(content, offer, exchange)
  )
}

function pendingWrite(content: unknown, offer: Offer, exchange: Exchange): PendingWrite {
  return {
    send() {
      if (typeof content === 'string') sendText(exchange, offer, content)
      else if (content instanceof Uint8Array) exchange.reply.type(offer.label).send(content)
      else if (isNodeStream(content)) sendStream(content, exchange, offer.textLabel)
      else
        throw fault('FST_MVC_INVALID_RESULT', `The converter for ${offer.label} gave neither text, bytes nor a stream`)
    },
    discard: () => isNodeStream(content) && destroy(content)
  }
}

function converterFor(value: unknown, { converters }: Offer): MessageConverter | undefined {
  for (const { source } of converters) if (source.canWrite?.(value) ?? true) return source
  return undefined
}

/** Any other value goes through the first converter that can write it as a type that the client accepts. */
export const convertedWriter: BodyWriter<unknown> = {
  matches: () => true,
  write(value, exchange, output) {
    const { negotiator } = output
    const chosen = negotiator.chosen(exchange)
    for (const offer of chosen === undefined ? negotiator.offers(exchange) : [chosen]) {
      const converter = converterFor(value, offer)
      if (converter !== undefined) return writeAs(offer, converter, value, exchange, output)
    }

    // An error is worth more to the client in a type that it did not ask for than a 406 would be.
    if (exchange.reply.statusCode >= 400) {
      const json = negotiator.offer(jsonType)
      return writeAs(json, converterFor(value, json) as MessageConverter, value, exchange, output)
    }
    const writable = negotiator.offersFor(acceptAnything).filter(offer => converterFor(value, offer))
    if (chosen === undefined && writable.length > 0) {
      const types = writable.map(({ label }) => label).join(', ')
      throw new MvcError('FST_MVC_NOT_ACCEPTABLE', `The response can be ${types}, and Accept allows none of that`)
    }
    const wanted = chosen?.label ?? negotiator.produces?.allowed.join(', ')
    throw fault(
      'FST_MVC_INVALID_RESULT',
      `No message converter can write the result as ${wanted}; add one to messageConverters`
    )
  }
}
