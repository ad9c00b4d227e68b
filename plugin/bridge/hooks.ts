// Where Fastify hands a request to the stages: in `onRequest` hooks, the handler and the error handler.
import type { FastifyInstance, FastifyReply, FastifyRequest, onRequestHookHandler, RouteOptions } from 'fastify'
import { toError } from '../../resolvers/errors.js'
import { exchangeOf, kExchange } from '../../resolvers/exchange.js'
import { prependHook } from '../../resolvers/internals/fastify.js'
import { toList } from '../../resolvers/support.js'
import { type Dispatch, handlerMatchOf, type Stage } from '../dispatch/dispatch.js'
import { handleError } from '../dispatch/handle-error.js'
import { resume } from '../dispatch/runner.js'
import { handlerWrappers, readBody, routeHooks, stagesOf } from '../dispatch/stages.js'
import { breakOff } from '../exceptions/late-error.js'
import { asProblem, writeProblem } from '../exceptions/problem-details.js'
import type { HandlerMatch } from '../mapping/handler-match.js'
import type { RouterOptions } from '../mapping/request-path.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import { routeHandler } from './handler.js'
import { routedDispatch } from './reply.js'
import { dispatchOf, kRouting, type Route, type Routed } from './routing.js'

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

export function routeErrorHandler(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const dispatch = dispatchOf(request, reply)
  if (dispatch === undefined) throw error
  handleError(dispatch, error)
}

/** The error handler after the route's own. Fastify calls it when the answer to an error has failed too. */
export function lastErrorHandler(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const dispatch = dispatchOf(request, reply)
  if (dispatch === undefined || reply.raw.headersSent) throw error
  if (dispatch.answer.mayBeCommitted) return breakOff(dispatch, error)
  const { lastResort, environment } = dispatch
  if (lastResort === undefined && environment.problemDetails !== 'all') throw error
  reply.log.error(
    { err: error },
    `fastify-mvc: the ${lastResort ? 'error page' : 'answer to an error'} could not be sent`
  )
  dispatch.noteUnhandled(error)
  writeProblem(dispatch, lastResort ?? asProblem(toError(error), 500, dispatch))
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
 * which corrects them, before any hook of the host's. Literal paths need no such hook, but a Fastify context of their
 * own would give V8 two shapes of request, which costs more than the hook.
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
