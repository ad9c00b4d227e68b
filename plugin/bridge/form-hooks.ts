// A form comes by one route, and may then choose a mapping that has another. Other plugins make a hook for each route,
// such as needs('user') for POST and needs('admin') for DELETE. So each hook of the route that was chosen runs in the
// place of its counterpart on the route that the request came by: the hook that the same code has made.
import type { FastifyRequest, RouteOptions } from 'fastify'
import { exchangeOf } from '../../resolvers/exchange.js'
import { toList } from '../../resolvers/support.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { guardHooks } from './route-hooks.js'
import type { Route } from './routing.js'

type Hook = (this: unknown, request: FastifyRequest, ...rest: unknown[]) => unknown

const otherHooks = ['preSerialization', 'onSend', 'onResponse', 'onError', 'onTimeout'] as const
const hookNames = [...guardHooks, ...otherHooks]

type RouteHooks = Route['hooks']

/** For each request that a form has led to another route, the hooks that run in the place of its own route's. */
const standIns = new WeakMap<Dispatch, RouteHooks>()

/** Lets other hooks run in the place of those of a route, and gives the hooks that it had. */
export function makeReplaceable(options: RouteOptions): RouteHooks {
  const own: Record<string, readonly unknown[]> = {}
  for (const name of hookNames) {
    const hooks = toList<unknown>(options[name])
    if (hooks.length === 0) continue
    own[name] = hooks
    const slots = hooks.map(
      (hook, index): Hook =>
        function (request, ...rest) {
          const chosen = standIns.get(exchangeOf(request) as Dispatch)?.[name]?.[index] ?? hook
          return (chosen as Hook).call(this, request, ...rest)
        }
    )
    Object.assign(options, { [name]: slots })
  }
  return own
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
  guardHooks.every(name => paired(arrived.hooks[name], chosen.hooks[name])[1])

/** Has the hooks of `chosen` run for the request. A hook that only its own route has, such as a CSRF check, stays. */
export function runHooksOf(chosen: Route, dispatch: Dispatch): void {
  const { hooks } = dispatch.route as Route
  standIns.set(dispatch, Object.fromEntries(hookNames.map(name => [name, paired(hooks[name], chosen.hooks[name])[0]])))
}
