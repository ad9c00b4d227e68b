// A mapping's own hooks may be guards. Other plugins see them in `onRoute`, where they may wrap them, or replace the
// whole list. The two look alike at start-up, so a marker at the end of the list tells each request which it was.
import type { FastifyRequest, RouteOptions as FastifyRouteOptions } from 'fastify'
import { type OneOrMany, toList } from '../../resolvers/support.js'
import type { RouteOptions } from '../declarations/options.js'

export type Hook = (this: unknown, request: FastifyRequest, ...rest: unknown[]) => unknown

export const guardHooks = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const

const callDone = (rest: unknown[]): void => (rest.at(-1) as () => void)()

/** Gives the options for Fastify, and the function that puts lost hooks back once other plugins have changed those. */
export function protectHooks(
  own: RouteOptions = {}
): [options: RouteOptions, restore: (options: FastifyRouteOptions) => void] {
  // Other plugins add to a route's lists of hooks in place, so each route has its own.
  const options = Object.fromEntries(
    Object.entries(own).map(([key, value]) => [key, Array.isArray(value) ? value.slice() : value])
  )
  const steps = guardHooks.flatMap(name => {
    const hooks = toList(own[name] as OneOrMany<Hook> | undefined)
    if (hooks.length === 0) return []
    const passed = new WeakSet<FastifyRequest>()
    const marker: Hook = (request, ...rest) => (passed.add(request), callDone(rest))
    const unlessPassed = (hook: Hook): Hook =>
      function (request, ...rest) {
        return passed.has(request) ? callDone(rest) : hook.call(this, request, ...rest)
      }
    options[name] = [...hooks, marker]
    return (changed: FastifyRouteOptions): void => {
      const present = toList(changed[name] as OneOrMany<Hook> | undefined)
      const missing = hooks.filter(hook => !present.includes(hook))
      const mended =
        missing.length === 0 ? present.filter(hook => hook !== marker) : [...present, ...missing.map(unlessPassed)]
      Object.assign(changed, { [name]: mended })
    }
  })
  return [options, changed => steps.forEach(step => step(changed))]
}
