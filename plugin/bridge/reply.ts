// Fastify's `reply.sent` stays false for as long as an asynchronous `onSend` hook runs. In that time a handler would run
// after its guard's refusal, and a second `send` would throw where nothing can catch it. So the plugin's own context
// decorates the reply with a `send` that follows the calls.
import type { FastifyInstance, FastifyReply } from 'fastify'
import { isError } from '../../resolvers/errors.js'
import type { Answer } from '../../resolvers/exchange.js'
import { onClose } from '../../resolvers/http/closing.js'
import { kVary, restoreVary } from '../../resolvers/http/vary.js'
import { markAsError, nextErrorHandlerOf } from '../../resolvers/internals/fastify.js'
import { dropBody } from '../../resolvers/internals/node-response.js'
import { asStream, destroy } from '../../resolvers/results/stream.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { dispatchOf } from './routing.js'

function drop(payload: unknown, standing: Answer, reply: FastifyReply): void {
  reply.log.warn('fastify-mvc: a second reply to one request was dropped')
  // The caller may have set a status to go with it.
  if (!reply.raw.headersSent && !isError(standing.payload)) reply.raw.statusCode = standing.status
  const stream = payload === standing.payload ? undefined : asStream(payload)
  if (stream !== undefined) destroy(stream)
}

function sendOnce(reply: FastifyReply, inherited: FastifyReply, payload: unknown): void {
  const dispatch = dispatchOf(reply.request, reply)
  if (dispatch === undefined) return void inherited.send.call(reply, payload)
  const { standingAnswer } = dispatch
  const isFailure = isError(payload)
  // With its own `handlerTimeout`, Fastify has given up the answer that was on its way.
  const isTimeout = isFailure && Reflect.get(payload, 'code') === 'FST_ERR_HANDLER_TIMEOUT'
  if (standingAnswer !== undefined && !isTimeout) return drop(payload, standingAnswer, reply)

  const isFirst = dispatch.answer === undefined && dispatch.failures === 0
  if (dispatch.request.raw.method === 'HEAD') dropBody(reply.raw)
  restoreVary(reply)
  dispatch.answer = {
    payload,
    status: reply.raw.statusCode,
    // Should a release of Fastify keep its place elsewhere, `null` equals nothing, and its handlers can still answer.
    nextErrorHandler: isFirst ? undefined : (nextErrorHandlerOf(reply) ?? null)
  }
  if (isFailure) {
    if (!(payload instanceof Error)) markAsError(reply)
    dispatch.failures++
    dispatch.error = payload
  }
  try {
    inherited.send.call(reply, payload)
  } catch (error) {
    dispatch.answer = undefined
    throw error
  }
  if (!isTimeout) return
  dispatch.hasTimedOut = true
  dispatch.abort(payload)
}

/**
 * Fastify's `reply.then` never settles once the client has left, and would hold up completion. This one does, and ends
 * the request there: a hook that returns the reply means to refuse, and leaving must not get a client past it.
 */
function then(this: FastifyReply, fulfilled: () => void): void {
  if (this.sent) return fulfilled()
  onClose(this, () => {
    this.hijack()
    fulfilled()
  })
}

/** Puts `method` in the place of one of the reply's own, in a context. It is given the prototype that has the original. */
export function overrideReply(
  context: FastifyInstance,
  name: 'send' | 'callNotFound',
  method: (reply: FastifyReply, inherited: FastifyReply, argument: unknown) => void
): (this: FastifyReply) => FastifyReply {
  let inherited: FastifyReply | undefined
  function inheritedBy(heir: FastifyReply): FastifyReply {
    const parent = Object.getPrototypeOf(heir) as FastifyReply
    return Object.hasOwn(heir, name) && heir[name] === override ? parent : inheritedBy(parent)
  }
  function override(this: FastifyReply, argument?: unknown): FastifyReply {
    method(this, (inherited ??= inheritedBy(Object.getPrototypeOf(this) as FastifyReply)), argument)
    return this
  }
  context.decorateReply(name, override)
  return override
}

/** A `send` that the plugin follows has itself under this key, which a copy of its properties does not pass on. */
const kFollowed = Symbol('fastify-mvc.followed')

const markFollowed = <T extends object>(send: T): T => Object.assign(send, { [kFollowed]: send })

/** A hook may have wrapped `send` on this one reply, in a function that only passes the call on later. */
export function followWrapper(dispatch: Dispatch): void {
  const { reply } = dispatch
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called on the reply
  const { send } = reply
  if ((send as { [kFollowed]?: unknown })[kFollowed] !== send) follow(dispatch, send)
}

function follow(dispatch: Dispatch, send: FastifyReply['send']): void {
  const { reply } = dispatch
  const following = (payload?: unknown): FastifyReply => {
    const { isPromised } = dispatch
    dispatch.isPromised = true
    try {
      return send.call(reply, payload)
    } catch (error) {
      dispatch.isPromised = isPromised
      throw error
    }
  }
  reply.send = markFollowed(following)
}

/** The host's not-found handler may be asynchronous. The request is its to answer from this call on. */
function callNotFound(reply: FastifyReply, inherited: FastifyReply): void {
  const dispatch = dispatchOf(reply.request, reply)
  if (dispatch !== undefined) dispatch.isPromised = true
  inherited.callNotFound.call(reply)
}

export function decorateReply(context: FastifyInstance): void {
  markFollowed(overrideReply(context, 'send', sendOnce))
  overrideReply(context, 'callNotFound', callNotFound)
  context.decorateReply('then', then)
  context.decorateReply(kVary, '')
}
