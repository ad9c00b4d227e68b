import { MvcError } from '../../resolvers/errors.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { isForm, postponed } from '../mapping/forms.js'
import { lookUp, type Match, type Outcome } from '../mapping/lookup.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import type { RequestPath, RouterOptions } from '../mapping/request-path.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import type { MappingTable } from '../mapping/table.js'
import { Probe } from './probe.js'
import { kRouting, type Route, type Routed, type Routing } from './routing.js'
import { noShortcut, type PlacedRoute, shortcutFor } from './shortcut.js'
import { hasLongParameter } from './skeleton.js'

/** What all the nodes of one server's router share. */
export interface Routes {
  readonly table: MappingTable<Endpoint>
  readonly router: RouterOptions
  /** Our routes, by the value of their constraint, which `printRoutes` shows. */
  readonly routes: ReadonlyMap<string, Route>
  /** Whether a registration has the option `forms`. */
  readonly hasForms: boolean
  /** Called for each request that gets no handler. If the outcome is a match, the router could not reach its route. */
  readonly onMiss: (request: RoutingRequest, outcome: Outcome<Endpoint> | undefined) => void
}

/** The routes on one node of the router's tree, for one method. The router asks it which of them takes a request. */
export class NodeStore {
  readonly #server: Routes
  #placed: readonly PlacedRoute[] = []
  /** The revision of the table that the shortcut was made for. */
  #revision = -1
  #shortcut = noShortcut

  constructor(server: Routes) {
    this.#server = server
  }

  /** The router calls this once for each route on the node, with the bit that stands for the route. */
  set(id: string, bit: number): void {
    this.#placed = this.#placed.concat({ route: this.#server.routes.get(id) as Route, bit })
  }

  /** Gives the bit of the route that serves the request, or 0 so that the router backtracks and asks elsewhere. */
  get(raw: Routed | string): number {
    if (typeof raw === 'string') return 0 // the router is filling the store
    if (!(raw instanceof Probe)) return this.#choose(raw)
    const bit = raw.target === undefined ? this.#choose(raw) : (this.#routeFor(raw.target)?.bit ?? 0)
    if (bit !== 0) raw.isClaimed = true
    return bit
  }

  #choose(raw: Routed): number {
    const { table, router, hasForms } = this.#server
    if (hasForms && isForm(raw)) return this.#lookUp(raw)
    if (this.#revision !== table.revision) {
      this.#revision = table.revision
      this.#shortcut = shortcutFor(this.#placed, raw.method ?? 'GET', table, router)
    }
    const choice = this.#shortcut(raw)
    if (choice === undefined) return this.#lookUp(raw)
    raw[kRouting] = choice
    return choice.bit
  }

  /** Looks a request up once, however many nodes the router tries. */
  #lookUp(raw: Routed): number {
    let routing = raw[kRouting]
    if (routing === undefined || routing.url !== raw.url || routing.method !== raw.method) {
      const { table, router, hasForms } = this.#server
      const request = new RoutingRequest(raw, router)
      const outcome = lookUp(table, request)
      const later =
        hasForms && isForm(raw) && postponed(table, request, outcome, ({ registration }) => registration.forms)
      routing = this.#keep(raw, request, later || outcome)
    }
    const { outcome } = routing
    if (outcome === undefined) return 0
    const placed =
      'pattern' in outcome && outcome.pattern
        ? this.#routeFor(outcome as Entry<Endpoint>)
        : this.#fallbackFor(outcome.mapping)
    if (placed === undefined) return outcome.kind === 'match' ? this.#unreached(raw, outcome) : 0
    routing.route = placed.route
    return placed.bit
  }

  #keep(raw: Routed, request: RoutingRequest, outcome: Outcome<Endpoint> | undefined): Routing {
    if (outcome === undefined || outcome.kind === 'miss') this.#report(raw, request, outcome)
    return (raw[kRouting] = { outcome, route: undefined, url: raw.url, method: raw.method })
  }

  #report(raw: Routed, request: RoutingRequest, outcome: Outcome<Endpoint> | undefined): void {
    if (!(raw instanceof Probe)) this.#server.onMiss(request, outcome)
  }

  #routeFor({ mapping, pattern }: Entry<Endpoint>): PlacedRoute | undefined {
    if (!mapping.hasRoutes) return this.#fallbackFor(mapping)
    return this.#placed.find(({ route }) =>
      route.entries.some(entry => entry.pattern === pattern && entry.mapping === mapping)
    )
  }

  #fallbackFor({ endpoint }: Mapping<Endpoint>): PlacedRoute | undefined {
    return this.#placed.find(({ route }) => route.fallbackFor?.has(endpoint.registration))
  }

  /**
   * For a match whose route the router has not reached: a 414 or a 404. To serve it from the fallback would skip its
   * hooks.
   */
  #unreached(raw: Routed, match: Match<Endpoint>): number {
    if (this.#fallbackFor(match.mapping) === undefined) return 0
    const { router } = this.#server
    const request = match.request as RoutingRequest
    if (!hasLongParameter(match.pattern, request.path as RequestPath, router)) {
      this.#report(raw, request, match)
      return 0
    }
    const message = `A path segment is over the limit of ${router.maxParamLength} characters (routerOptions.maxParamLength)`
    this.#keep(raw, request, {
      kind: 'miss',
      mapping: match.mapping,
      vary: match.vary,
      request,
      error: new MvcError('FST_MVC_URI_TOO_LONG', message)
    })
    return this.#lookUp(raw)
  }
}
