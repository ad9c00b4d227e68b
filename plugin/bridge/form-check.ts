import { isDeepStrictEqual } from 'node:util'
import { invalidDeclaration } from '../../resolvers/errors.js'
import type { Endpoint, Registration } from '../dispatch/dispatch.js'
import { dependsOnForm, takesForm } from '../mapping/forms.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import { comparePatterns } from '../mapping/pattern.js'
import type { Route } from './routing.js'
import type { Server } from './server.js'

/** Whether what guards `route` has also run for a request that came by `other`, as far as start-up can tell. */
function isCoveredBy(route: Route, other: Route): boolean {
  const optionsOf = ({ entries }: Route): unknown => entries[0]?.mapping.endpoint.route
  return (
    other.hookCount >= route.hookCount &&
    (optionsOf(route) === undefined || isDeepStrictEqual(optionsOf(route), optionsOf(other)))
  )
}

const hasNegation = ({ conditions }: Mapping): boolean => conditions.params.expressions.some(one => one.isNegated)

/**
 * A form is read on the route that its request would take without it, and only then leads to its mapping. This stops
 * start-up where that would skip the mapping's route options, or hooks that another plugin has given its route.
 */
export function checkFormRoutes({ table, routes }: Server, registration: Registration): void {
  const { forms } = registration
  const fallback = [...routes.values()].find(route => route.fallbackFor?.has(registration)) as Route
  const routeOf = new Map([...routes.values()].flatMap(route => route.entries.map(entry => [entry, route] as const)))

  for (const [{ mapping, pattern }, route] of routeOf) {
    if (mapping.endpoint.registration !== registration) continue
    const rivals = [...table.overlapping(pattern)].filter(other => comparePatterns(other.pattern, pattern) === 0)
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) {
      const takers = rivals.filter(other => takesForm(other.mapping, method))
      const routeFor = (other: Entry<Endpoint>): Route => routeOf.get(other) ?? fallback
      // Any other mapping is reached by its own route, unless a field rules out a rival, as it does one with `!draft`.
      const ways = dependsOnForm(mapping, method, forms)
        ? takers.length > 0
          ? takers.map(routeFor)
          : [fallback]
        : takers
            .filter(other => forms?.params && takesForm(mapping, method) && hasNegation(other.mapping))
            .map(routeFor)
      if (ways.every(way => isCoveredBy(route, way))) continue
      throw invalidDeclaration(
        `${String(mapping)}: a form that is sent with ${method} can choose it, and would then skip the options or hooks of its route. ` +
          `Use an interceptor in their place, or give every ${method} mapping on ${pattern.text} the same`
      )
    }
  }
}
