import type { FastifyInstance } from 'fastify'
import { MvcError } from '../../resolvers/errors.js'
import type { Registration } from '../registration.js'
import { lookUp, type Outcome } from './lookup.js'
import type { Entry } from './mapping.js'
import type { RequestPath, RouterOptions } from './request-path.js'
import { type RawRequest, RoutingRequest } from './routing-request.js'
import { Shortcut } from './shortcut.js'
import { hasLongParameter } from './skeleton.js'
import type { MappingTable } from './table.js'

export const constraintName = 'mvc'

/** One Fastify route of ours. */
export interface Route {
  /** What it serves: one entry, unless the router had no room to give each its own. None for a fallback route. */
  readonly entries: readonly Entry[]
  /** The registrations whose misses, pre-flights and run-time mappings it serves. */
  readonly fallbackFor: Set<Registration>
  /** By method, the request headers by which a shortcut chooses it over the other routes of its node. */
  vary?: Record<string, string>
}

const kDecision = Symbol('fastify-mvc.decision')

interface Decision {
  readonly url: string | undefined
  readonly method: string | undefined
  readonly outcome: Outcome | undefined
}

type Routed = RawRequest & { [kDecision]?: Decision | undefined }

/** What the look-up decided for a request. There is nothing if a shortcut has led it to its route. */
export function outcomeOf(raw: RawRequest): Outcome | undefined {
  return (raw as Routed)[kDecision]?.outcome
}

/** A request that is only put to the router, to see whether one of our routes would take it. */
export class Probe implements RawRequest {
  readonly method: string
  readonly url: string
  readonly headers: RawRequest['headers']
  /** If set, the only question is whether the router comes to this entry's route. No condition is asked. */
  readonly target: Entry | undefined
  isClaimed = false

  constructor(method: string, url: string, headers: RawRequest['headers'], target?: Entry) {
    this.target = target
    this.method = method
    this.url = url
    this.headers = headers
  }

  /** Gives whether any route takes it, ours or not. */
  putTo(app: FastifyInstance): boolean {
    const { method, url, headers } = this
    const constraints = { [constraintName]: this, host: headers.host, version: headers['accept-version'] }
    return (app.findRoute({ method, url, constraints: constraints as never }) as unknown) !== null
  }
}

/** The routes on one node of the router's tree, for one method. The router asks it which of them takes a request. */
class NodeStore {
  readonly #constraint: MappingConstraint
  readonly #bits = new Map<string, number>()
  #routes: { readonly route: Route; readonly bit: number }[] = []
  #revision = -1
  #shortcut: Shortcut | undefined

  constructor(constraint: MappingConstraint) {
    this.#constraint = constraint
  }

  set(id: string, bits: number): void {
    this.#bits.set(id, bits)
    this.#routes = [...this.#bits].map(([known, bit]) => ({ route: this.#constraint.routes.get(known) as Route, bit }))
  }

  /** Gives the bit of the route that serves the request, or 0 so that the router backtracks and asks elsewhere. */
  get(raw: Routed | string): number {
    if (typeof raw === 'string') return this.#bits.get(raw) ?? 0 // the router is filling the store
    return raw instanceof Probe ? this.#answer(raw) : this.#choose(raw)
  }

  #answer(probe: Probe): number {
    const { target } = probe
    const bit =
      target === undefined
        ? this.#choose(probe)
        : target.mapping.hasRoutes
          ? this.#bitOf(target)
          : this.#fallbackBit(target)
    if (bit !== 0) probe.isClaimed = true
    return bit
  }

  #choose(raw: Routed): number {
    const constraint = this.#constraint
    if (this.#revision !== constraint.table.revision) this.#planFor(raw.method ?? 'GET')
    const winner = this.#shortcut?.choose(raw, constraint.router)
    if (winner !== undefined) {
      if (raw[kDecision] !== undefined) raw[kDecision] = undefined
      return this.#bitOf(winner)
    }
    const outcome = constraint.decide(raw)
    if (outcome === undefined) return 0
    return outcome.kind === 'match' && outcome.mapping.hasRoutes
      ? this.#bitOf(outcome) || this.#unreached(raw, outcome)
      : this.#fallbackBit(outcome)
  }

  #planFor(method: string): void {
    const { table } = this.#constraint
    const routes = this.#routes.map(({ route }) => route)
    // A shared route needs the look-up, to be told which of its entries has won.
    const isShared = routes.some(({ entries }) => entries.length > 1)
    this.#revision = table.revision
    this.#shortcut = isShared
      ? undefined
      : Shortcut.for(
          routes.flatMap(({ entries }) => entries),
          method,
          table
        )
    const vary = this.#shortcut?.vary ?? ''
    for (const route of routes) if (vary !== '' || route.vary) route.vary = { ...route.vary, [method]: vary }
  }

  #bitOf({ mapping, pattern }: Entry): number {
    for (const { route, bit } of this.#routes) {
      for (const entry of route.entries) if (entry.pattern === pattern && entry.mapping === mapping) return bit
    }
    return 0
  }

  #fallbackBit({ mapping }: Pick<Entry, 'mapping'>): number {
    return this.#routes.find(({ route }) => route.fallbackFor.has(mapping.endpoint.registration))?.bit ?? 0
  }

  /** The router has come to the fallback without passing the winner's route. Running it here would skip its hooks. */
  #unreached(raw: Routed, outcome: Outcome & Entry): number {
    const constraint = this.#constraint
    const { router } = constraint
    const bit = this.#fallbackBit(outcome)
    if (bit === 0) return 0
    if (!hasLongParameter(outcome.pattern, outcome.request.path as RequestPath, router)) {
      constraint.report(raw, outcome.request, outcome)
      return 0
    }
    const message = `A path segment is over the limit of ${router.maxParamLength} characters (routerOptions.maxParamLength)`
    const miss: Outcome = { ...outcome, kind: 'miss', error: new MvcError('FST_MVC_URI_TOO_LONG', message) }
    raw[kDecision] = { url: raw.url, method: raw.method, outcome: miss }
    constraint.report(raw, outcome.request, miss)
    return bit
  }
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
    const { url, method } = raw
    const known = raw[kDecision]
    if (known !== undefined && known.url === url && known.method === method) return known.outcome
    const request = new RoutingRequest(raw, this.router)
    const outcome = lookUp(this.table, request)
    raw[kDecision] = { url, method, outcome }
    if (outcome === undefined || outcome.kind === 'miss') this.report(raw, request, outcome)
    return outcome
  }

  report(raw: RawRequest, request: RoutingRequest, outcome: Outcome | undefined): void {
    if (!(raw instanceof Probe)) this.onMiss?.(request, outcome)
  }
}
