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

/** Logs an error that can no longer be the answer. A response that nothing else will finish is broken off. */
export function abandon(exchange: Exchange, error: Error): void {
  const { reply, responseStream } = exchange
  if (error instanceof Cancelled || isCutShort(exchange, error)) return
  exchange.error ??= error
  reply.log.error({ err: error }, 'fastify-mvc: an error came after the response had begun')
  if (responseStream?.writableEnded === false) responseStream.destroy(error)
  else if (exchange.answer === undefined && !reply.raw.writableEnded) reply.raw.destroy()
}
