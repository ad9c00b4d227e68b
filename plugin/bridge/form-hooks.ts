// A form comes by one route, and may then choose a mapping that has another. Other plugins make a hook for each route,
// such as needs('user') for POST and needs('admin') for DELETE. So each hook of the route that was chosen runs in the
// place of its counterpart on the route that the request came by: the hook that the same code has made. So does a
// wrapper around the chosen route's handler, and `request.routeOptions` tells of that route.
import type { FastifyRequest, RouteOptions } from 'fastify'
import { exchangeOf } from '../../resolvers/exchange.js'
import { toList } from '../../resolvers/support.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { routeHandler } from './handler.js'
import { guardHooks, type Hook } from './route-hooks.js'
import type { Route } from './routing.js'

const otherHooks = ['preSerialization', 'onSend', 'onResponse', 'onError', 'onTimeout'] as const
const hookNames = [...guardHooks, ...otherHooks]

/** What of a route is kept, for the requests that a form leads to it from another. */
type KeptParts = NonNullable<Route['parts']>

/** For each request that a form has led to another route, what runs in the place of its own route's hooks and handler. */
const standIns = new WeakMap<Dispatch, Pick<KeptParts, 'hooks' | 'handler'>>()
const standInsFor = (request: FastifyRequest): ReturnType<typeof standIns.get> =>
  standIns.get(exchangeOf(request) as Dispatch)

/** Lets another route's hooks and handler run in the place of those in `options`, and gives the original ones. */
export function makeReplaceable(options: RouteOptions): KeptParts {
  const own: Record<string, readonly unknown[]> = {}
  for (const name of hookNames) {
    const hooks = toList<unknown>(options[name])
    if (hooks.length === 0) continue
    own[name] = hooks
    const slots = hooks.map(
      (hook, index): Hook =>
        function (request, ...rest) {
          const chosen = standInsFor(request)?.hooks[name]?.[index] ?? hook
          return (chosen as Hook).call(this, request, ...rest)
        }
    )
    Object.assign(options, { [name]: slots })
  }
  const { handler, url, method, config, schema } = options
  options.handler = function (request, reply) {
    return (standInsFor(request)?.handler ?? handler).call(this, request, reply)
  }
  const described = { url, method, schema, config: { ...config, url, method } }
  return { hooks: own, handler: handler === routeHandler ? undefined : handler, options: described }
}

/** `arrived`, with each of `chosen` in the place of its counterpart. `isWhole` says whether each has one. */
function paired(arrived: readonly unknown[] = [], chosen: readonly unknown[] = []): [unknown[], isWhole: boolean] {
  const left = chosen.filter(hook => !arrived.includes(hook))
  const hooks = arrived.map(hook => {
    const index = chosen.includes(hook) ? -1 : left.findIndex(other => String(other) === String(hook))
    return index === -1 ? hook : left.splice(index, 1)[0]
  })
  return [hooks, left.length === 0]
}

/** Whether a request that has come by `arrived` has a place for every hook of `chosen` that may be a guard. */
export const hasRoomFor = (arrived: Route, chosen: Route): boolean =>
  guardHooks.every(name => paired(arrived.parts?.hooks[name], chosen.parts?.hooks[name])[1])

/** Has the hooks of `chosen` run for the request. A hook that only its own route has, such as a CSRF check, stays. */
export function runHooksOf(chosen: Route, dispatch: Dispatch): void {
  const { request, route } = dispatch
  if (chosen === route) return
  const [from, to] = [(route as Route).parts, chosen.parts] as [KeptParts, KeptParts]
  const hooks = Object.fromEntries(hookNames.map(name => [name, paired(from.hooks[name], to.hooks[name])[0]]))
  standIns.set(dispatch, { hooks, handler: to.handler })
  Object.defineProperty(request, 'routeOptions', { value: { ...request.routeOptions, ...to.options } })
}
