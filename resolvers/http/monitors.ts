import type { FastifyReply } from 'fastify'
import { channel } from 'node:diagnostics_channel'

/** Where Fastify tells monitors, such as Sentry, that a handler has failed. */
const handlerErrors = channel('tracing:fastify.request.handler:error')

/** What Fastify publishes about a request on its tracing channels. */
export interface HandlerTrace {
  error?: unknown
}

export const hasMonitors = (): boolean => handlerErrors.hasSubscribers

/**
 * Tells monitors of an error, as Fastify would if it had seen the handler throw. They decide by the reply's status whether
 * it is worth reporting. `trace` is Fastify's own message for this request, by which a tracer finds its span.
 */
export function tellMonitors(error: Error, reply: FastifyReply, status: number, trace: HandlerTrace | undefined): void {
  if (trace?.error === error) return // it came from a hook, and Fastify has told them
  const { request, raw } = reply
  const { url, method } = request.routeOptions
  const message = Object.assign(trace ?? { request, reply, async: true, route: { url, method } }, { error })
  const { statusCode } = raw
  raw.statusCode = status
  handlerErrors.publish(message)
  raw.statusCode = statusCode
}
