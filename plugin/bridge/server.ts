import type { FastifyInstance } from 'fastify'
import { entryOf, toList } from '../../resolvers/support.js'
import { checkSchemes } from '../access/schemes.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Registrar } from '../endpoints/registrar.js'
import type { Mapping } from '../mapping/mapping.js'
import { type RouterOptions, routerOptionsOf } from '../mapping/request-path.js'
import { MappingTable } from '../mapping/table.js'
import { NodeStore, type Routes } from './node-store.js'
import { constraintName, type Route } from './routing.js'

const servers = new WeakMap<object, Server>()

/** What all the registrations on one Fastify server share, since their mappings compete for the same requests. */
export class Server implements Routes {
  readonly app: FastifyInstance
  readonly router: RouterOptions
  readonly table = new MappingTable<Endpoint>()
  readonly registrars: Registrar[] = []
  readonly routes = new Map<string, Route>()
  /** Our routes on each node of the router's tree, by its URL. */
  readonly nodes = new Map<string, readonly Route[]>()
  hasForms = false
  onMiss: Routes['onMiss'] = () => undefined
  /** The mappings, by their name and by the member that declared them. It is made when something first asks. */
  #index: Map<unknown, readonly Mapping<Endpoint>[]> | undefined

  private constructor(app: FastifyInstance) {
    this.app = app
    this.router = routerOptionsOf(app)
    // Through this one constraint, Spring's rules, and not the router's, choose the handler.
    app.addConstraintStrategy({
      name: constraintName,
      storage: () => new NodeStore(this) as never,
      deriveConstraint: raw => raw, // this runs for every request of the server, so it parses nothing
      validate: () => undefined
    })
  }

  static of(app: FastifyInstance): Server {
    return entryOf(servers, app.server, () => new Server(app))
  }

  /** Gives the value for the route's constraint. */
  addRoute(label: string, route: Route): string {
    const id = this.routes.has(label) ? `${label} #${this.routes.size}` : label
    this.routes.set(id, route)
    return id
  }

  /** The mappings that have a name, or that a member declared. */
  find(target: unknown): readonly Mapping<Endpoint>[] {
    if (this.#index === undefined) {
      this.#index = new Map()
      for (const mapping of this.table.mappings) this.#reindex(mapping, 1)
    }
    return this.#index.get(target) ?? []
  }

  /** Adds all of them or, if one is a duplicate or clashes with another, none. */
  add(mappings: readonly Mapping<Endpoint>[]): void {
    checkSchemes(mappings, this.table.mappings)
    this.table.add(mappings)
    for (const mapping of mappings) {
      this.#reindex(mapping, 1)
      countVersion(mapping, 1)
    }
  }

  remove(mappings: readonly Mapping<Endpoint>[]): void {
    this.table.remove(mappings)
    for (const mapping of mappings) {
      this.#reindex(mapping, -1)
      countVersion(mapping, -1)
    }
  }

  #reindex(mapping: Mapping<Endpoint>, change: 1 | -1): void {
    if (this.#index === undefined) return
    const { member } = mapping.endpoint
    for (const key of [mapping.handler.name, member, ...toList(member.original)]) {
      const found = change === 1 ? this.find(key).concat(mapping) : this.find(key).filter(other => other !== mapping)
      if (found.length > 0) this.#index.set(key, found)
      else this.#index.delete(key)
    }
  }
}

/** A version is supported for as long as some mapping names it. */
function countVersion({ conditions: { version } }: Mapping, change: 1 | -1): void {
  if (version.version !== undefined) version.versioning?.count(version.version, change)
}
