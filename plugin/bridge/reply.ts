// Fastify's `reply.sent` stays false for as long as an asynchronous `onSend` hook runs. In that time a handler would run
// after its guard's refusal, and a second `send` would throw where nothing can catch it. So the plugin's own context
// decorates the reply with a `send` that follows the calls.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { fault, isError } from '../../resolvers/errors.js'
import { onClose } from '../../resolvers/http/closing.js'
import { isEventStream } from '../../resolvers/http/media-type.js'
import { kVary, restoreVary } from '../../resolvers/http/vary.js'
import { markAsError } from '../../resolvers/internals/fastify.js'
import { dropBody } from '../../resolvers/internals/node-response.js'
import { isPlainData } from '../../resolvers/results/body.js'
import { limitEventsOnShutdown } from '../../resolvers/results/open-streams.js'
import { destroyIfStream, isResponse } from '../../resolvers/results/stream.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { dropSecondReply } from '../dispatch/second-reply.js'
import { Cancelled } from '../exceptions/late-error.js'
import { constraintName, dispatchOf } from './routing.js'

function isEventFeed(payload: unknown, reply: FastifyReply): boolean {
  if (typeof payload !== 'object' || isPlainData(payload)) return false
  return isEventStream((isResponse(payload) && payload.headers.get('content-type')) || reply.getHeader('content-type'))
}

/** The plugin's `reply.send`. It gives the payload to a hold if there is one, and lets only one answer reach Fastify. */
function sendOnce(reply: FastifyReply, inherited: FastifyReply, payload: unknown): void {
  const dispatch = dispatchOf(reply.request, reply)
  if (dispatch === undefined) return void inherited.send.call(reply, payload)
  const { answer } = dispatch
  const isFailure = isError(payload)
  // With its own `handlerTimeout`, Fastify has given up the answer that was on its way.
  const isTimeout = isFailure && Reflect.get(payload, 'code') === 'FST_ERR_HANDLER_TIMEOUT'
  if (reply.raw.statusCode === 205 && payload !== undefined && !isFailure) {
    // Fastify drops the body of a 204, and Node that of a 304, but neither drops that of a 205.
    destroyIfStream(payload)
    return sendOnce(reply, inherited, undefined)
  }
  const { holder, standing } = answer
  if (holder !== undefined) {
    // If the stream that the hold has sent on has failed, this call comes from an error handler of the host's.
    const isOvertaken = isTimeout || standing !== answer.sent
    if (!isOvertaken || holder.isCommitting) return holder.take(payload, held => sendOnce(reply, inherited, held))
    answer.abandonHolds(isTimeout ? payload : new Cancelled('The response has failed'))
    if (isTimeout) answer.allowOnlyFailure(503)
  }
  if (standing !== undefined && !isTimeout) {
    const unsent = payload === standing.payload ? undefined : payload // a stream that is sent twice must go on
    return dropSecondReply(reply, unsent, isError(standing.payload) ? undefined : standing.status)
  }

  if (dispatch.request.raw.method === 'HEAD') dropBody(reply.raw)
  if (isEventFeed(payload, reply)) limitEventsOnShutdown(dispatch)
  restoreVary(reply)
  answer.give(payload)
  if (isFailure) {
    dispatch.error = payload
    if (!(payload instanceof Error)) markAsError(reply)
  }
  try {
    inherited.send.call(reply, payload)
  } catch (error) {
    answer.retract()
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
  // An `aroundResponse` waits for the handler before it lets the answer go, so the handler cannot wait for that.
  let isHeld = false
  dispatchOf(this.request, this)?.answer.holder?.onTaken(() => ((isHeld = true), fulfilled()))
  if (isHeld) return
  onClose(this, () => {
    if (isHeld) return
    this.hijack()
    fulfilled()
  })
}

/**
 * Puts `method` in the place of one of the reply's own, in a context. It is given the prototype that has the original.
 */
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

/**
 * Marks a `send` whose calls the plugin sees. The value is the function itself, so a wrapper that copies it is not
 * marked.
 */
const kFollowed = Symbol('fastify-mvc.followed')

const markFollowed = <T extends object>(send: T): T => Object.assign(send, { [kFollowed]: send })

/**
 * If a hook has wrapped this reply's `send`, counts a call to the wrapper as the answer, since it may call `send` only
 * later.
 */
function followWrapper(dispatch: Dispatch): void {
  const { reply } = dispatch
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called on the reply
  const { send } = reply
  if ((send as { [kFollowed]?: unknown })[kFollowed] !== send) follow(dispatch, send)
}

/** Kept apart from `followWrapper`, which every request runs, so that only a wrapped reply pays for a closure. */
function follow(dispatch: Dispatch, send: FastifyReply['send']): void {
  const { reply } = dispatch
  const following = (payload?: unknown): FastifyReply => dispatch.answer.promise(() => send.call(reply, payload))
  reply.send = markFollowed(following)
}

/** The dispatch of a request that Fastify hands to a hook or the handler. Without one, nothing may run. */
export function routedDispatch(request: FastifyRequest, reply: FastifyReply): Dispatch {
  const dispatch = dispatchOf(request, reply)
  if (dispatch === undefined)
    throw fault('FST_MVC_CONDITION_FAILED', `The route has lost its constraint '${constraintName}'`)
  followWrapper(dispatch)
  return dispatch
}

/** Counts `reply.callNotFound()` as the answer at once, since the host's not-found handler may send only later. */
function callNotFound(reply: FastifyReply, inherited: FastifyReply): void {
  const dispatch = dispatchOf(reply.request, reply)
  const call = (): void => inherited.callNotFound.call(reply)
  if (dispatch === undefined) call()
  else dispatch.answer.promise(call)
}

export function decorateReply(context: FastifyInstance): void {
  markFollowed(overrideReply(context, 'send', sendOnce))
  overrideReply(context, 'callNotFound', callNotFound)
  context.decorateReply('then', then)
  context.decorateReply(kVary, '')
}
