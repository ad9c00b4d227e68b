// Fastify's `reply.sent` stays false for as long as an asynchronous `onSend` hook runs. In that time a second `send`
// goes through as well, and throws where nothing can catch it. So the plugin follows the calls to `send` itself.
import type { FastifyReply } from 'fastify'
import type { Readable } from 'node:stream'
import type { Exchange } from './exchange.js'
import { destroy, isNodeStream } from './results/stream.js'

/** A call to `reply.send` that Fastify has been given. */
export interface Answer {
  readonly payload: unknown
  readonly status: number
  /** The error handler that was next in line when it was made. */
  readonly nextErrorHandler: unknown
}

/**
 * Where Fastify stands in its chain of error handlers: nothing before an error, and `false` past the last of them. It
 * has no public way to say that an answer has failed and that the next handler is about to give another.
 */
function nextErrorHandlerOf(reply: FastifyReply): unknown {
  const key = Object.getOwnPropertySymbols(reply).find(key => key.description === 'fastify.reply.nextErrorHandler')
  return key && Reflect.get(reply, key)
}

/** Whether an answer is on its way, and no error handler has been asked for another since. */
function isAnswerStanding({ answer, reply }: Exchange): boolean {
  if (answer === undefined) return false
  const next = nextErrorHandlerOf(reply)
  return next === false || next === answer.nextErrorHandler
}

/** The payload, if it is a stream that can be destroyed. Fastify also takes one that has only `pipe`. */
export function asStream(payload: unknown): Readable | undefined {
  return isNodeStream(payload) && 'destroy' in payload ? payload : undefined
}

function drop({ reply, answer }: Exchange, payload: unknown): void {
  reply.log.warn('fastify-mvc: a second reply to one request was dropped')
  // The caller may have set a status to go with it.
  if (!reply.raw.headersSent && !(answer?.payload instanceof Error)) reply.raw.statusCode = (answer as Answer).status
  const stream = payload === answer?.payload ? undefined : asStream(payload)
  if (stream !== undefined) destroy(stream)
}

/** With its own `handlerTimeout`, Fastify has given up the answer that was on its way. */
const isHandlerTimeout = (payload: unknown): boolean =>
  payload instanceof Error && Reflect.get(payload, 'code') === 'FST_ERR_HANDLER_TIMEOUT'

/** Calls `send`, unless the request has its answer. */
export function sendOnce(exchange: Exchange, send: FastifyReply['send'], payload: unknown): void {
  const { reply } = exchange
  if (isAnswerStanding(exchange) && !isHandlerTimeout(payload)) return drop(exchange, payload)
  const isFirst = exchange.answer === undefined && exchange.failures === 0
  exchange.answer = {
    payload,
    status: reply.raw.statusCode,
    // Should a release of Fastify keep its place elsewhere, `null` equals nothing, and its handlers can still answer.
    nextErrorHandler: isFirst ? undefined : (nextErrorHandlerOf(reply) ?? null)
  }
  if (payload instanceof Error) exchange.recordFailure(payload)
  try {
    send.call(reply, payload)
  } catch (error) {
    exchange.answer = undefined
    throw error
  }
}

/** Keeps a handler that has been overtaken, and is still running, from changing the status of the answer. */
export function protectStatus(exchange: Exchange): void {
  const { reply } = exchange
  const code = reply.code.bind(reply)
  reply.code = reply.status = status => (isAnswerStanding(exchange) ? reply : code(status))
}
