import { MvcError } from '../../resolvers/errors.js'
import type { MappingConstraint, Route } from './constraint.js'
import { kDecision, keepOutcome, type Routed } from './decision.js'
import type { Match, Outcome } from './lookup.js'
import type { Entry } from './mapping.js'
import { Probe } from './probe.js'
import type { RequestPath } from './request-path.js'
import { noShortcut, shortcutFor } from './shortcut.js'
import { hasLongParameter } from './skeleton.js'
import type { MappingTable } from './table.js'

interface Slot {
  readonly route: Route
  /** How the router knows the route on this node. */
  readonly bit: number
}

/** The routes on one node of the router's tree, for one method. The router asks it which of them takes a request. */
export class NodeStore {
  readonly #table: MappingTable
  /** The revision of the table that the shortcut was made for. */
  #revision = -1
  #shortcut = noShortcut.choose
  readonly #constraint: MappingConstraint
  #slots: readonly Slot[] = []

  constructor(constraint: MappingConstraint) {
    this.#constraint = constraint
    this.#table = constraint.table
  }

  /** Each route has an id of its own, and so is set once. */
  set(id: string, bit: number): void {
    this.#slots = this.#slots.concat({ route: this.#constraint.routes.get(id) as Route, bit })
  }

  /** Gives the bit of the route that serves the request, or 0 so that the router backtracks and asks elsewhere. */
  get(raw: Routed | string): number {
    if (typeof raw === 'string') return 0 // the router is filling the store
    if (this.#revision === this.#table.revision && raw[kDecision] === undefined) {
      return this.#shortcut(raw) || this.#lookUp(raw)
    }
    return raw instanceof Probe ? this.#answer(raw) : this.#choose(raw)
  }

  #answer(probe: Probe): number {
    const bit = probe.target === undefined ? this.#choose(probe) : this.#bitFor(probe.target)
    if (bit !== 0) probe.isClaimed = true
    return bit
  }

  #choose(raw: Routed): number {
    if (this.#revision !== this.#table.revision) this.#planFor(raw.method ?? 'GET')
    const bit = this.#shortcut(raw)
    if (bit === 0) return this.#lookUp(raw)
    if (raw[kDecision] !== undefined) raw[kDecision] = undefined
    return bit
  }

  #planFor(method: string): void {
    const contenders = this.#slots.flatMap(({ route, bit }) => route.entries.map(entry => ({ ...entry, bit })))
    // A shared route needs the look-up, to be told which of its entries has won.
    const isShared = this.#slots.some(({ route }) => route.entries.length > 1)
    const { choose, vary } = isShared
      ? noShortcut
      : shortcutFor(contenders, method, this.#table, this.#constraint.router)
    this.#revision = this.#table.revision
    this.#shortcut = choose
    for (const { route } of this.#slots) if (vary !== '' || route.vary) route.vary = { ...route.vary, [method]: vary }
  }

  #lookUp(raw: Routed): number {
    const outcome = this.#constraint.decide(raw)
    if (outcome === undefined) return 0
    if (outcome.kind !== 'match') return this.#fallbackBit(outcome)
    return this.#bitFor(outcome) || this.#unreached(raw, outcome)
  }

  #bitFor({ mapping, pattern }: Entry): number {
    if (!mapping.hasRoutes) return this.#fallbackBit({ mapping })
    for (const { route, bit } of this.#slots) {
      for (const entry of route.entries) if (entry.pattern === pattern && entry.mapping === mapping) return bit
    }
    return 0
  }

  #fallbackBit({ mapping }: Pick<Entry, 'mapping'>): number {
    return this.#slots.find(({ route }) => route.fallbackFor?.has(mapping.endpoint.registration))?.bit ?? 0
  }

  /** The router may have come to the fallback without passing the winner's route. Running it here would skip its hooks. */
  #unreached(raw: Routed, match: Match): number {
    const constraint = this.#constraint
    const { router } = constraint
    const bit = this.#fallbackBit(match)
    if (bit === 0) return 0
    if (!hasLongParameter(match.pattern, match.request.path as RequestPath, router)) {
      constraint.report(raw, match.request, match)
      return 0
    }
    const message = `A path segment is over the limit of ${router.maxParamLength} characters (routerOptions.maxParamLength)`
    const miss: Outcome = { ...match, kind: 'miss', error: new MvcError('FST_MVC_URI_TOO_LONG', message) }
    keepOutcome(raw, miss)
    constraint.report(raw, match.request, miss)
    return bit
  }
}
