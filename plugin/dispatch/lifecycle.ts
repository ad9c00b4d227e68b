import type { FastifyRequest, HookHandlerDoneFunction, RouteOptions } from 'fastify'
import { mayHaveBody } from '../../resolvers/http/conditional.js'
import { isPromise, toList } from '../../resolvers/support.js'
import type { Route } from '../mapping/constraint.js'
import { outcomeOf } from '../mapping/decision.js'
import type { Entry } from '../mapping/mapping.js'
import { Dispatch, dispatchIfAny, routed } from './dispatch.js'
import type { Endpoint } from './endpoint.js'
import { handleError } from './errors.js'
import { admit, answerUnmatched, intercept } from './guards.js'
import { handle } from './handle.js'
import { type HandlerMatch, Matched } from './handler-match.js'
import { type Handler, type Hook, isPlain, plainGuard, plainHandler, staysPlain } from './plain.js'
import { nameSpan } from './tracing.js'

const kRoute = Symbol('fastify-mvc.route')

const routeIn = (config: object = {}): Route | undefined => Reflect.get(config, kRoute) as Route | undefined

const isGuarded = ({ mapping: { endpoint } }: Entry): boolean =>
  endpoint.chain.interceptors.length > 0 || endpoint.locksSession

const takesBody = ({ mapping }: Entry): boolean => mayHaveBody(mapping.conditions.method.methods)

const needsAdmitting = ({ mapping: { endpoint, conditions } }: Entry): boolean =>
  endpoint.cors.length > 0 ||
  endpoint.timeout > 0 ||
  conditions.version.versioning !== undefined ||
  endpoint.registration.isTraced

/** The endpoint of a route that has one mapping, with nothing before its interceptors, if that is a plain one. */
function plainEndpointOf({ entries: [entry, another] }: Route): Endpoint | undefined {
  if (entry === undefined || another !== undefined || needsAdmitting(entry)) return undefined
  const { endpoint } = entry.mapping
  return endpoint.route === undefined && isPlain(entry.mapping) ? endpoint : undefined
}

function begin(dispatch: Dispatch, done: HookHandlerDoneFunction): void {
  if (dispatch.unmatched !== undefined) return answerUnmatched(dispatch, dispatch.unmatched)
  if (dispatch.registration.isTraced) nameSpan(dispatch)
  admit(dispatch)
  done()
}

/** Whether one of the mapping's own hooks has answered, or the request has failed or been left, since the last stage. */
const isEnded = (dispatch: Dispatch): boolean => !dispatch.mayAnswer(0) || dispatch.isComplete

function guard(dispatch: Dispatch, done: HookHandlerDoneFunction): unknown {
  const goesOn = !isEnded(dispatch) && intercept(dispatch)
  if (isPromise(goesOn)) return goesOn.then(isLetIn => isLetIn && done())
  return goesOn && done()
}

/** The parts of a Fastify route that bridge its lifecycle to ours. A route gets no hook that its mappings do not need. */
export function lifecycleOf(route: Route): Pick<RouteOptions, 'onRequest' | 'handler' | 'errorHandler' | 'config'> {
  const [first] = route.entries
  const own = first?.mapping.endpoint.route
  const isAdmitted = first === undefined || route.entries.some(needsAdmitting)
  const plain = plainEndpointOf(route)
  // The dispatch must exist before the mapping's own hooks run, and before its body is read.
  const isEarly = isAdmitted || own !== undefined || (!plain && route.entries.some(takesBody))
  const open: Hook = (request, reply, done) => {
    if (!isEarly && outcomeOf(request.raw) === undefined) return done()
    const dispatch = Dispatch.of(request, reply, route)
    if (isAdmitted) dispatch.run(() => begin(dispatch, done))
    else done()
  }
  // After a look-up, `request.params` must be put right before any later hook reads it.
  const hooks = [...(isEarly || !first.pattern.isLiteral ? [open] : []), ...toList(own?.onRequest)]
  let handlePlainly: Handler | undefined // made on first use, which compiles schemas
  return {
    ...(hooks.length > 0 && { onRequest: hooks }),
    config: { ...own?.config, [kRoute]: route },
    handler(request, reply) {
      if (plain !== undefined && staysPlain(request, reply)) {
        return (handlePlainly ??= plainHandler(route, plain))(request, reply)
      }
      const dispatch = Dispatch.of(request, reply, route)
      if (!isEnded(dispatch)) dispatch.run(handle)
    },
    errorHandler: (error, request, reply) => handleError(Dispatch.of(request, reply, route), error)
  }
}

/**
 * An `onRoute` hook that adds the interceptors. As the last such hook, it puts them after what other plugins add, so
 * that a rate limit, for one, also counts the requests that an interceptor turns away.
 */
export function addInterceptorHook(options: RouteOptions): void {
  const route = routeIn(options.config)
  if (route === undefined || (route.entries.length > 0 && !route.entries.some(isGuarded))) return
  const plain = plainEndpointOf(route)
  const guardPlainly = plain && plainGuard(route, plain)
  const interceptors: Hook = (request, reply, done) => {
    if (guardPlainly !== undefined && staysPlain(request, reply)) guardPlainly(request, reply, done)
    else Dispatch.of(request, reply, route).run(dispatch => guard(dispatch, done))
  }
  options.onRequest = [...toList(options.onRequest), interceptors] as Hook[]
}

/** The getter behind `request.handlerMatch`. It also works in the host's hooks, which run before the dispatch begins. */
export function handlerMatchOf(this: FastifyRequest): HandlerMatch | undefined {
  const dispatch = dispatchIfAny(this)
  if (dispatch) return dispatch.match?.description
  const route = routeIn(this.routeOptions.config)
  const settled = route && routed(this, route)
  return settled instanceof Matched ? settled.description : undefined
}
