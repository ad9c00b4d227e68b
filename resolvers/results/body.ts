import type { Exchange } from '../exchange.js'
import { hasNoBody } from '../http/status.js'
import { addVary } from '../http/vary.js'
import { isPlainObject } from '../support.js'
import type { BodyWriter, Output, Written } from './contract.js'
import { bytesWriter, stringWriter, writeData } from './converted.js'
import { downloadWriter } from './download.js'
import { isAsyncIterable, isLayoutNegotiated, itemsWriter } from './items.js'
import { blobWriter, hasPipe, nodeStreamWriter, responseWriter, webStreamWriter } from './stream.js'

/** The bodies that are not data for a converter, in the order that they are recognised. */
const writers: readonly BodyWriter<never>[] = [
  stringWriter,
  bytesWriter,
  itemsWriter,
  nodeStreamWriter,
  webStreamWriter,
  responseWriter,
  blobWriter,
  downloadWriter
]

/** Whether a value is a list or an object literal: the most common kind of result, which can skip most checks. */
export function isPlainData(value: unknown): boolean {
  return Array.isArray(value) || isPlainObject(value)
}

function writerOf(body: unknown, exchange: Exchange, output: Output): BodyWriter<never> | undefined {
  const isData = isPlainData(body) && !isAsyncIterable(body) && !hasPipe(body)
  return isData ? undefined : otherWriterOf(body, exchange, output)
}

const otherWriterOf: typeof writerOf = (body, exchange, output) =>
  writers.find(writer => writer.matches(body, exchange, output))

/** Whether a value is a body even when a page handler returns it: bytes, a stream, a download or a `Response`. */
export function isContent(value: unknown, exchange: Exchange, output: Output): boolean {
  return typeof value === 'object' && writerOf(value, exchange, output) !== undefined
}

/** Releases whatever a body that will not be sent holds open. */
export function discardBody(body: unknown, exchange: Exchange, output: Output): void {
  if (body !== undefined) writerOf(body, exchange, output)?.discard?.(body as never)
}

/** A 304 must have the `Vary` of the 200 that it stands for. A body that the handler has not made is taken for data. */
export function varyAsIfWritten(body: unknown, exchange: Exchange, output: Output): void {
  const { request, reply } = exchange
  const writer = body === undefined ? undefined : writerOf(body, exchange, output)
  const declared = output.negotiator.declared(exchange)
  if (writer === itemsWriter || (body === undefined && declared !== undefined)) {
    if (isLayoutNegotiated(declared)) addVary(reply, 'Accept')
  } else if (writer === undefined) {
    const { varies } = output.negotiator.negotiate(reply.getHeader('content-type'), request.headers.accept)
    if (varies) addVary(reply, 'Accept')
  }
}

export function writeBody(body: unknown, exchange: Exchange, output: Output): Written {
  const { reply } = exchange
  if (body !== undefined && !hasNoBody(reply.raw.statusCode)) {
    const writer = writerOf(body, exchange, output)
    return writer === undefined ? writeData(body, exchange, output) : writer.write(body as never, exchange, output)
  }
  discardBody(body, exchange, output)
  reply.send()
}
