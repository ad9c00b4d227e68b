import { isDeepStrictEqual } from 'node:util'
import { invalidDeclaration } from '../../resolvers/errors.js'
import type { Endpoint, Registration } from '../dispatch/dispatch.js'
import { dependsOnForm, takesForm } from '../mapping/forms.js'
import type { Entry } from '../mapping/mapping.js'
import { comparePatterns } from '../mapping/pattern.js'
import { hasRoomFor } from './form-hooks.js'
import type { Route } from './routing.js'
import type { Server } from './server.js'

/** Whether what guards `route` can also run for a request that came by `other`. */
function isCoveredBy(route: Route, other: Route): boolean {
  const [options, otherOptions] = [route, other].map(({ entries }) => entries[0]?.mapping.endpoint.route)
  return hasRoomFor(other, route) && (options === undefined || isDeepStrictEqual(options, otherOptions))
}

const hasNegation = ({ mapping }: Entry): boolean => mapping.conditions.params.expressions.some(one => one.isNegated)

/**
 * The entries whose routes a form with `method` may arrive on, before it chooses this entry. `undefined` is the
 * fallback.
 */
function waysTo(
  { mapping, pattern }: Entry<Endpoint>,
  method: string,
  { table, forms }: Registration
): (Entry<Endpoint> | undefined)[] {
  const takers = [...table.overlapping(pattern)].filter(other => takesForm(other.mapping, method))
  // Any other mapping is reached by its own route, unless a field rules out a rival, as it does one with `!draft`.
  if (!dependsOnForm(mapping, method, forms))
    return forms?.params && takesForm(mapping, method) ? takers.filter(hasNegation) : []
  const twins = takers.filter(other => other.pattern.text === pattern.text)
  if (twins.length === 0) return [...takers, undefined]
  const isSettled = twins.some(other => other.mapping.checks.length === 0)
  return isSettled ? takers.filter(other => comparePatterns(other.pattern, pattern) <= 0) : takers
}

/** Finds the route of an entry. One that was added at run time has none of its own, and is served by the fallback. */
export function routeFinder({ routes }: Server, registration: Registration): (entry: Entry | undefined) => Route {
  const fallback = [...routes.values()].find(route => route.fallbackFor?.has(registration)) as Route
  const own = new Map<Entry | undefined, Route>(
    [...routes.values()].flatMap(route => route.entries.map(entry => [entry, route] as const))
  )
  return entry => own.get(entry) ?? fallback
}

/**
 * A form comes by the route that its request would take without it, or else by the fallback. This stops start-up where
 * that would skip the route options of the mapping that it chooses, or hooks that another plugin has given its route.
 */
export function checkFormRoutes(server: Server, registration: Registration): void {
  const routeOf = routeFinder(server, registration)
  for (const entry of [...server.routes.values()].flatMap(route => route.entries)) {
    if (entry.mapping.endpoint.registration !== registration) continue
    const isSkipped = (method: string): boolean =>
      waysTo(entry, method, registration).some(way => !isCoveredBy(routeOf(entry), routeOf(way)))
    const method = ['POST', 'PUT', 'PATCH', 'DELETE'].find(isSkipped)
    if (method === undefined) continue
    throw invalidDeclaration(
      `${String(entry.mapping)}: a form that is sent with ${method} can choose it, and would then skip the options or hooks of its route. ` +
        `Use an interceptor in their place, or give every ${method} mapping on ${entry.pattern.text} the same`
    )
  }
}
