// The router hands a constraint the raw request and takes back only a route, so the outcome travels on that request.
import type { FastifyReply, FastifyRequest, RouteHandlerMethod } from 'fastify'
import { exchangeOf, kExchange, type RouteSettings } from '../../resolvers/exchange.js'
import type { Limits } from '../../resolvers/limits.js'
import { Dispatch, type Endpoint, type Registration } from '../dispatch/dispatch.js'
import { unmatchedStages } from '../dispatch/stages.js'
import type { Outcome } from '../mapping/lookup.js'
import type { Entry } from '../mapping/mapping.js'
import type { RawRequest } from '../mapping/routing-request.js'

export const constraintName = 'mvc'

/** One Fastify route of ours. */
export interface Route extends RouteSettings {
  /** What the route serves: one entry, unless the router had no room to give each its own. None for a fallback route. */
  readonly entries: readonly Entry<Endpoint>[]
  readonly methods: readonly string[]
  /** The registrations whose misses, pre-flights and run-time mappings it serves. Only a fallback route has any. */
  readonly fallbackFor: Set<Registration> | undefined
  /** What other plugins have made of the route. It is kept only under the option `forms`, since a form may lead here. */
  parts?: {
    readonly hooks: Readonly<Partial<Record<string, readonly unknown[]>>>
    /** The route's handler, if another plugin has wrapped it. */
    readonly handler: RouteHandlerMethod | undefined
    readonly options: object
  }
  limits: Limits
  isSerializedByHost: boolean
}

/** What has been decided for a request, and the route that the router was told to take. */
export interface Routing {
  readonly outcome: Outcome<Endpoint> | undefined
  route: Route | undefined
  /** The URL and method that the outcome is for. A host may rewrite a request and route it again. */
  readonly url?: string | undefined
  readonly method?: string | undefined
}

export const kRouting = Symbol('fastify-mvc.routing')

export type Routed = RawRequest & { [kRouting]?: Routing | undefined }

/** The dispatch of a request, which begins when something first needs it. A route that is not ours has none. */
export function dispatchOf(request: FastifyRequest, reply: FastifyReply): Dispatch | undefined {
  const dispatch = exchangeOf(request) as Dispatch | null | undefined
  if (dispatch) return dispatch
  const routing = (request.raw as Routed)[kRouting]
  return routing?.outcome && routing.route && beginDispatch(request, reply, routing.outcome, routing.route)
}

export function beginDispatch(
  request: FastifyRequest,
  reply: FastifyReply,
  outcome: Outcome<Endpoint>,
  route: RouteSettings
): Dispatch {
  const dispatch = new Dispatch(request, reply, outcome, route)
  if (outcome.kind !== 'match') dispatch.stages = unmatchedStages
  return ((request as { [kExchange]?: Dispatch })[kExchange] = dispatch)
}
