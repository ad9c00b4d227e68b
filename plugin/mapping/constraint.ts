import type { FastifyInstance } from 'fastify'
import type { Registration } from '../registration.js'
import { constraintName, kDecision, keepOutcome, type Routed } from './decision.js'
import { lookUp, type Outcome } from './lookup.js'
import type { Entry } from './mapping.js'
import { NodeStore } from './node-store.js'
import { Probe } from './probe.js'
import type { RouterOptions } from './request-path.js'
import { type RawRequest, RoutingRequest } from './routing-request.js'
import type { MappingTable } from './table.js'

/** One Fastify route of ours. */
export interface Route {
  /** What it serves: one entry, unless the router had no room to give each its own. None for a fallback route. */
  readonly entries: readonly Entry[]
  /** The registrations whose misses, pre-flights and run-time mappings it serves. Only a fallback route has any. */
  readonly fallbackFor?: Set<Registration>
  /** By method, the request headers by which a shortcut chooses it over the other routes of its node. */
  vary?: Record<string, string>
}

/** The one route constraint of a server, through which Spring's rules, and not the router's, choose the handler. */
export class MappingConstraint {
  readonly table: MappingTable
  readonly router: RouterOptions
  /** By the constraint's value, which `printRoutes` shows. */
  readonly routes = new Map<string, Route>()
  /** Told of each request that gets no handler. An outcome that is a match is one that the router could not reach. */
  onMiss: ((request: RoutingRequest, outcome: Outcome | undefined) => void) | undefined

  constructor(app: FastifyInstance, table: MappingTable, router: RouterOptions) {
    this.table = table
    this.router = router
    app.addConstraintStrategy({
      name: constraintName,
      storage: () => new NodeStore(this) as never,
      // This runs for every request of the server, so it parses nothing.
      deriveConstraint: raw => raw,
      validate: () => undefined
    })
  }

  /** Gives the value for the route's constraint. */
  add(label: string, route: Route): string {
    const id = this.routes.has(label) ? `${label} #${this.routes.size}` : label
    this.routes.set(id, route)
    return id
  }

  /** Looks a request up once, however many nodes the router tries. */
  decide(raw: Routed): Outcome | undefined {
    const known = raw[kDecision]
    if (known !== undefined && known.url === raw.url && known.method === raw.method) return known.outcome
    const request = new RoutingRequest(raw, this.router)
    const outcome = lookUp(this.table, request)
    keepOutcome(raw, outcome)
    if (outcome === undefined || outcome.kind === 'miss') this.report(raw, request, outcome)
    return outcome
  }

  report(raw: RawRequest, request: RoutingRequest, outcome: Outcome | undefined): void {
    if (!(raw instanceof Probe)) this.onMiss?.(request, outcome)
  }
}
