import type { Exchange } from '../../resolvers/exchange.js'
import { isClosed } from '../../resolvers/http/closing.js'

/** Tells code that waits for a handler that the request has ended without it. That is no fault. */
export class Cancelled extends Error {}

/** A handler's `pipeline` into its response stream rejects when the client leaves or the server closes, and on a HEAD. */
function isCutShort({ responseStream, request, reply }: Exchange, error: Error): boolean {
  const hasNoReader = request.method === 'HEAD' || isClosed(reply) || responseStream?.isAborted === true
  return (
    hasNoReader && responseStream?.destroyed === true && Reflect.get(error, 'code') === 'ERR_STREAM_PREMATURE_CLOSE'
  )
}

/** Tells the log, monitors and `afterCompletion` of an error that can no longer be the answer. */
export function reportLate(
  exchange: Exchange,
  error: Error,
  message = 'an error came after the response had begun'
): void {
  if (error instanceof Cancelled) return
  exchange.noteUnhandled(error)
  exchange.reply.log.error({ err: error }, `fastify-mvc: ${message}`)
}

/** Reports an error that can no longer be the answer. A response that nothing else will finish is broken off. */
export function abandon(exchange: Exchange, error: Error): void {
  const { reply, responseStream } = exchange
  if (error instanceof Cancelled || isCutShort(exchange, error)) return
  reportLate(exchange, error)
  if (responseStream?.writableEnded === false) responseStream.destroy(error)
  else if (exchange.answer.sent === undefined && !reply.raw.writableEnded) reply.raw.destroy()
}

/** Ends the connection with no answer, since either a success or a failure might be untrue. */
export function breakOff(exchange: Exchange, error: Error): void {
  const { reply } = exchange
  if (error instanceof Cancelled) return
  reportLate(exchange, error, 'the connection was broken off, since the work may have been committed')
  if (!reply.raw.writableEnded) reply.hijack().raw.destroy()
}
