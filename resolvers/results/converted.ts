import { isJsonType, jsonType, writeJson } from '../converters/json.js'
import { textConverter } from '../converters/text.js'
import { fault, MvcError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { acceptAnything } from '../http/accept.js'
import { andThen } from '../support.js'
import type { BodyWriter, Output } from './contract.js'
import type { Offer } from './negotiator.js'
import { destroy, isNodeStream, sendStream } from './stream.js'

/** Sends text or bytes. A HEAD gets their length alone. */
export function sendContent({ request, reply }: Exchange, label: string, content: string | Uint8Array): void {
  reply.type(label)
  if (request.method === 'HEAD') reply.header('content-length', Buffer.byteLength(content)).send()
  else reply.send(content)
}

/** Text is UTF-8 unless the declared type names a charset, and then it must fit that. */
function sendText(exchange: Exchange, { mediaType, textLabel }: Offer, text: string): void {
  const charset = mediaType.parameter('charset')?.toLowerCase() ?? 'utf-8'
  if (charset === 'utf-8') return sendContent(exchange, textLabel, text)
  const encoding = charset === 'utf-16le' ? 'utf16le' : charset === 'iso-8859-1' ? 'latin1' : 'ascii'
  const bytes = Buffer.from(text, encoding)
  if (bytes.toString(encoding) === text && (encoding !== 'ascii' || !/^utf-?(16|32)/.test(charset))) {
    return sendContent(exchange, textLabel, bytes)
  }
  throw fault('FST_MVC_INVALID_RESULT', `The text cannot be written as ${charset}; use UTF-8, or return encoded bytes`)
}

export const bytesWriter: BodyWriter<ArrayBuffer | ArrayBufferView> = {
  matches: body => ArrayBuffer.isView(body) || body instanceof ArrayBuffer,
  write(body, exchange, { negotiator }) {
    const bytes = ArrayBuffer.isView(body)
      ? Buffer.from(body.buffer, body.byteOffset, body.byteLength)
      : Buffer.from(body)
    sendContent(exchange, negotiator.declared(exchange)?.label ?? 'application/octet-stream', bytes)
  }
}

/** A string is taken to be written already, unless `returns` describes it and the type is JSON. */
export const stringWriter: BodyWriter<string> = {
  matches: body => typeof body === 'string',
  write(text, exchange, { negotiator, returns }) {
    const offer = negotiator.declared(exchange)
    if (offer === undefined) return sendContent(exchange, 'text/plain; charset=utf-8', text)
    const schema = isJsonType(offer.mediaType) ? returns.schemaFor(exchange.reply.statusCode) : undefined
    sendText(exchange, offer, schema === undefined ? text : schema.toJson(text))
  }
}

function writeAs(
  offer: Offer,
  value: unknown,
  exchange: Exchange,
  { returns }: Output
): { outcome: unknown } | undefined {
  const source = offer.converters.find(converter => converter.source.canWrite?.(value) ?? true)?.source
  if (source === undefined) return undefined
  const { request, reply, failures } = exchange
  const schema = returns.schemaFor(reply.statusCode)

  if (source.write === writeJson) {
    const toJson = schema?.toJson ?? writeJson
    if (request.method === 'HEAD' || offer.label === offer.textLabel) sendText(exchange, offer, toJson(value))
    else reply.type(offer.textLabel).serializer(toJson).send(value) // this way, preSerialization hooks run
    return sent
  }
  const written = source.write?.(
    schema === undefined || source === textConverter ? value : schema.encode(value),
    offer.mediaType.essence
  )
  const outcome = andThen(written, content => {
    if (!exchange.mayAnswer(failures)) return isNodeStream(content) ? destroy(content) : undefined
    if (typeof content === 'string') sendText(exchange, offer, content)
    else if (content instanceof Uint8Array) sendContent(exchange, offer.label, content)
    else if (isNodeStream(content)) sendStream(content, exchange, offer.textLabel)
    else throw fault('FST_MVC_INVALID_RESULT', `The converter for ${offer.label} gave neither text, bytes nor a stream`)
  })
  return { outcome }
}

const sent = { outcome: undefined }

function writeAsAny(
  offers: readonly Offer[],
  value: unknown,
  exchange: Exchange,
  output: Output
): { outcome: unknown } | undefined {
  for (const offer of offers) {
    const written = writeAs(offer, value, exchange, output)
    if (written !== undefined) return written
  }
  return undefined
}

/** Any other value goes through the first converter that can write it as a type that the client accepts. */
export const convertedWriter: BodyWriter<unknown> = {
  matches: () => true,
  write(value, exchange, output) {
    const { negotiator } = output
    const chosen = negotiator.chosen(exchange)
    const written = writeAsAny(chosen === undefined ? negotiator.offers(exchange) : [chosen], value, exchange, output)
    if (written !== undefined) return written.outcome

    // An error is worth more to the client in a type that it did not ask for than a 406 would be.
    const json = negotiator.offer(jsonType)
    if (exchange.reply.statusCode >= 400) return writeAs(json, value, exchange, output)?.outcome
    const writable = negotiator
      .offersFor(acceptAnything)
      .filter(({ converters }) => converters.some(({ source }) => source.canWrite?.(value) ?? true))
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
