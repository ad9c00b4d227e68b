// The route's handler, and what another plugin sees that wraps it in its `onRoute` hook.
import type { FastifyReply, FastifyRequest, RouteHandlerMethod } from 'fastify'
import { isError } from '../../resolvers/errors.js'
import { isPromise } from '../../resolvers/support.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { resume } from '../dispatch/runner.js'
import { routedDispatch } from './reply.js'

const untilClosed = (dispatch: Dispatch): Promise<void> => new Promise(resolve => dispatch.onClose(resolve))

/** Fastify takes a promise that resolves before the response has begun for an empty answer. */
function untilSent(dispatch: Dispatch): Promise<void> | undefined {
  const { reply, answer } = dispatch
  // A plugin that writes to `reply.raw`, as @fastify/sse does, ends the response only once the handler has settled.
  return reply.sent || (reply.raw.headersSent && answer.sent === undefined) ? undefined : untilClosed(dispatch)
}

const errorOf = ({ answer, error }: Dispatch): Error | undefined => answer.firstError ?? error

async function outcomeOf(dispatch: Dispatch, stages: Promise<unknown> | undefined): Promise<void> {
  await stages
  // An error is passed on once it has its answer, so that a wrapper that catches it cannot answer first.
  const { standing } = dispatch.answer
  if (errorOf(dispatch) === undefined || standing === undefined || isError(standing.payload)) await untilSent(dispatch)
  const error = errorOf(dispatch)
  if (error !== undefined) throw error
}

/** The handler that other plugins see. It resolves once the answer has been sent, and rejects if the mapping fails. */
export function wrappableHandler(request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const dispatch = routedDispatch(request, reply)
  const outcome = outcomeOf(dispatch, resume(dispatch))
  outcome.catch(() => undefined) // a wrapper may drop the promise
  return outcome
}

/** Replaces `wrappableHandler` when no plugin has wrapped it, which saves a promise. */
export function routeHandler(request: FastifyRequest, reply: FastifyReply): void {
  void resume(routedDispatch(request, reply))
}

/** Keeps from Fastify what a wrapper makes of a mapping's error, since that error already has its answer. */
export function shielded(wrapper: RouteHandlerMethod): RouteHandlerMethod {
  return function (request, reply) {
    const dispatch = routedDispatch(request, reply)
    // A guard has forwarded the request, so the wrapper must not answer for the mapping that it was refused.
    if (dispatch.forwards.length > 0) return routeHandler(request, reply)
    const outcome = wrapper.call(this, request, reply)
    // The request ends with the handshake. A socket may stay open for days, and must hold no lock or connection.
    if (reply.sent && (request as { ws?: boolean }).ws === true) dispatch.close()
    if (outcome === reply || !isPromise(outcome)) return outcome
    return outcome.then(
      value => (errorOf(dispatch) === undefined ? value : untilSent(dispatch)),
      (err: unknown) => {
        const own = errorOf(dispatch)
        if (own === undefined) throw err
        if (err !== own) reply.log.error({ err }, "fastify-mvc: a wrapper around the route's handler failed too")
        return untilSent(dispatch)
      }
    )
  }
}
