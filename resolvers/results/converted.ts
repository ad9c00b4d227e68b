import { isArrayBuffer, isUint8Array } from 'node:util/types'
import { isJsonType, writeJson } from '../converters/json.js'
import { textConverter } from '../converters/text.js'
import { fault } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { andThen, type MaybePromise } from '../support.js'
import type { BodyWriter, Output, PendingWrite, Representation, Written } from './contract.js'
import type { Offer } from './negotiator.js'
import { representationOf } from './representation.js'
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
  matches: body => ArrayBuffer.isView(body) || isArrayBuffer(body),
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
    if (schema !== undefined && output.bodyAdvice.length > 0) return writeData(text, exchange, output)
    sendText(exchange, offer, schema === undefined ? text : schema.toJson(text))
  }
}

/** Fastify is given the value and a serializer, and not the text, so that `preSerialization` hooks run. */
function sendJson(value: unknown, offer: Offer, { reply, route }: Exchange, schema?: ResultSchema): void {
  const toJson = schema?.toJson ?? writeJson
  reply.type(offer.textLabel)
  if (offer.charset !== 'utf-8') reply.serializer(encoding(toJson, offer)).send(value)
  // The host's own filter then applies on top of `returns`.
  else if (route.isSerializedByHost) reply.send(schema ? schema.encode(value) : value)
  else reply.serializer(toJson).send(value)
}

const encoding = (toJson: typeof writeJson, offer: Offer) => (value: unknown) => encoded(toJson(value), offer) as string

const filtered = (value: unknown, { schema, converter }: Representation): unknown =>
  schema === undefined || converter === textConverter
    ? value
    : schema.encode(value, converter.write === writeJson ? 'draft' : 'value')

function convert(value: unknown, { offer, converter }: Representation, exchange: Exchange): Written {
  return andThen(converter.write?.(value, offer.mediaType.essence), content => pendingWrite(content, offer, exchange))
}

function writeAdvised(value: unknown, representation: Representation, exchange: Exchange, output: Output): Written {
  const { offer, converter, schema } = representation
  const { request, reply } = exchange
  reply.type(offer.textLabel)
  const advised = output.bodyAdvice.reduce<MaybePromise<unknown>>(
    (before, advice) => andThen(before, body => advice.beforeWrite(body, request, reply, output.handler)),
    value
  )
  return andThen(advised, body => {
    if (body === undefined)
      throw fault('FST_MVC_INVALID_RESULT', 'beforeWrite of a bodyAdvice has returned nothing; return the body')
    // CSV, for one, has no room for an envelope.
    if (converter.write !== writeJson)
      return convert((converter.canWrite?.(body) ?? true) ? body : value, representation, exchange)
    return {
      send: () =>
        typeof body === 'string'
          ? sendText(exchange, offer, writeJson(body))
          : sendJson(body, offer, exchange, schema?.unfiltered)
    }
  })
}

function pendingWrite(content: unknown, offer: Offer, exchange: Exchange): PendingWrite {
  return {
    send() {
      if (typeof content === 'string') sendText(exchange, offer, content)
      else if (isUint8Array(content)) exchange.reply.type(offer.label).send(content)
      else if (isNodeStream(content)) sendStream(content, exchange, offer.textLabel)
      else
        throw fault('FST_MVC_INVALID_RESULT', `The converter for ${offer.label} gave neither text, bytes nor a stream`)
    },
    discard: () => isNodeStream(content) && destroy(content)
  }
}

/** Any other value is data, and goes through a message converter. */
export function writeData(value: unknown, exchange: Exchange, output: Output): Written {
  const chosen = representationOf(value, exchange, output)
  if (output.bodyAdvice.length > 0) return writeAdvised(filtered(value, chosen), chosen, exchange, output)
  if (chosen.converter.write !== writeJson) return convert(filtered(value, chosen), chosen, exchange)
  return sendJson(value, chosen.offer, exchange, chosen.schema)
}
