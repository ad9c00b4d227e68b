// Where Fastify hands a request to the stages: in `onRequest` hooks, the handler and the error handler.
import type { FastifyInstance, FastifyReply, FastifyRequest, onRequestHookHandler, RouteOptions } from 'fastify'
import { fault } from '../../resolvers/errors.js'
import { exchangeOf, kExchange } from '../../resolvers/exchange.js'
import { prependHook } from '../../resolvers/internals/fastify.js'
import { toList } from '../../resolvers/support.js'
import { type Dispatch, handlerMatchOf, type Stage } from '../dispatch/dispatch.js'
import { handleError } from '../dispatch/handle-error.js'
import { resume } from '../dispatch/runner.js'
import { handlerWrappers, readBody, routeHooks, stagesOf } from '../dispatch/stages.js'
import type { HandlerMatch } from '../mapping/handler-match.js'
import type { RouterOptions } from '../mapping/request-path.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import { followWrapper } from './reply.js'
import { constraintName, dispatchOf, kRouting, type Route, type Routed } from './routing.js'

/** Without its constraint, a route is reached with no mapping chosen, and then nothing may run. */
function routedDispatch(request: FastifyRequest, reply: FastifyReply): Dispatch {
  const dispatch = dispatchOf(request, reply)
  if (dispatch === undefined)
    throw fault('FST_MVC_CONDITION_FAILED', `The route has lost its constraint '${constraintName}'`)
  followWrapper(dispatch)
  return dispatch
}

const runUntil =
  (pause: Stage): onRequestHookHandler =>
  (request, reply, done) =>
    void resume(routedDispatch(request, reply), pause, done)

const untilRouteHooks = runUntil(routeHooks)
const untilBody = runUntil(readBody)

/** Runs whatever guards are left, since the wrapper that follows may answer by itself, as @fastify/websocket's does. */
const untilWrappers: onRequestHookHandler = (request, reply, done) => {
  const dispatch = routedDispatch(request, reply)
  const { stages, position = stages.length } = dispatch
  const pause = stages.slice(position).findLast(one => one === handlerWrappers || one === readBody)
  if (pause === undefined) done()
  else void resume(dispatch, pause, done)
}

/** Fastify takes a promise that resolves before the response has been sent for an empty answer. */
function untilAnswered(dispatch: Dispatch): Promise<void> | undefined {
  return dispatch.reply.sent ? undefined : new Promise(resolve => dispatch.onClose(resolve))
}

/** The handler that other plugins see. It settles when the answer has been given, so that they can wrap it. */
export function wrappableHandler(request: FastifyRequest, reply: FastifyReply): Promise<void> | undefined {
  const dispatch = routedDispatch(request, reply)
  return resume(dispatch)?.then(() => untilAnswered(dispatch)) ?? untilAnswered(dispatch)
}

/** Takes its place if none has, since Fastify itself needs no promise. */
export function routeHandler(request: FastifyRequest, reply: FastifyReply): void {
  void resume(routedDispatch(request, reply))
}

export function routeErrorHandler(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const dispatch = dispatchOf(request, reply)
  if (dispatch === undefined) throw error
  handleError(dispatch, error)
}

/** The error handler that comes after the route's, in a registration with an `errorView`. */
export function errorPageHandler(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const onSendError = dispatchOf(request, reply)?.onSendError
  if (onSendError === undefined || reply.raw.headersSent) throw error
  onSendError(error)
}

/**
 * Adds the hooks that a route's stages need, once other plugins have added theirs. CORS and the clock come before those.
 * Interceptors come after, so that a rate limit, for one, also counts the requests that an interceptor turns away.
 */
export function addStageHooks(options: RouteOptions, { entries }: Route): void {
  const lists = entries.map(({ mapping: { endpoint } }) => stagesOf(endpoint, endpoint.chain.interceptors))
  const isEarly = entries.length === 0 || lists.some(stages => stages[0] !== routeHooks)
  const isGuarded =
    entries.length === 0 || lists.some(stages => stages.indexOf(readBody) > stages.indexOf(routeHooks) + 1)
  // A form may choose a mapping whose guards the route was not made for.
  const hasLateGuards =
    entries.length === 0 ||
    entries.some(({ mapping: { endpoint } }) => endpoint.access.policies.length > 0 || endpoint.registration.forms)
  if (hasLateGuards && options.handler !== routeHandler)
    options.preHandler = [...(toList(options.preHandler) as onRequestHookHandler[]), untilWrappers]
  const others = toList(options.onRequest) as onRequestHookHandler[]
  if (others.length > 0)
    options.onRequest = [...(isEarly ? [untilRouteHooks] : []), ...others, ...(isGuarded ? [untilBody] : [])]
  else if (isEarly || isGuarded) options.onRequest = untilBody
}

/**
 * The router's parameters may have other names than the pattern's variables, or matrix content. This begins the dispatch,
 * which corrects them, before any hook of the host's. A second context would spare literal paths the hook, but give
 * requests a second shape, which costs them more.
 */
export function correctParams(context: FastifyInstance): void {
  prependHook(context, 'onRequest', (request, reply, done) => {
    dispatchOf(request, reply)
    done()
  })
}

export function decorateRequest(context: FastifyInstance, router: RouterOptions): void {
  context.decorateRequest(kExchange, null)
  context.decorateRequest('handlerMatch', {
    // It also works in the host's hooks, which may run before the dispatch begins.
    getter(this: FastifyRequest) {
      const dispatch = exchangeOf(this) as Dispatch | null
      if (dispatch !== null) return dispatch.handlerMatch as HandlerMatch
      const outcome = (this.raw as Routed)[kRouting]?.outcome
      return (outcome &&
        handlerMatchOf(outcome, outcome.request ?? new RoutingRequest(this.raw, router))) as HandlerMatch
    }
  })
}
