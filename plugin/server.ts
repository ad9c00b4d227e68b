import type { FastifyInstance } from 'fastify'
import { entryOf } from '../resolvers/support.js'
import { MappingConstraint, type Route } from './mapping/constraint.js'
import type { Mapping } from './mapping/mapping.js'
import { type RouterOptions, routerOptionsOf } from './mapping/request-path.js'
import { MappingTable } from './mapping/table.js'
import type { Listing } from './openapi/listing.js'
import type { Registration } from './registration.js'
import { logMisses } from './registry/explain.js'

const servers = new WeakMap<object, Server>()

/** What all the registrations on one Fastify server share, since their mappings compete for the same requests. */
export class Server {
  readonly app: FastifyInstance
  readonly router: RouterOptions
  readonly table = new MappingTable()
  readonly constraint: MappingConstraint
  readonly registrations: Registration[] = []
  /** Our routes on each node of the router's tree, by method and URL. */
  readonly nodes = new Map<string, Route[]>()
  /** What puts a registration into API documents, where @fastify/swagger sees it. */
  readonly listings = new Map<Registration, Listing>()
  /** The mappings, by their name and by the member that declared them. */
  readonly #index = new Map<unknown, Set<Mapping>>()

  private constructor(app: FastifyInstance) {
    this.app = app
    this.router = routerOptionsOf(app)
    this.constraint = new MappingConstraint(app, this.table, this.router)
    this.constraint.onMiss = logMisses(this)
  }

  static of(app: FastifyInstance): Server {
    return entryOf(servers, app.server, () => new Server(app))
  }

  /** The mappings that have a name, or that a member declared. */
  find(target: unknown): Mapping[] {
    return [...(this.#index.get(target) ?? [])]
  }

  /** Adds all of them or, if one is a duplicate, none. */
  add(mappings: readonly Mapping[]): void {
    this.table.add(mappings)
    for (const mapping of mappings) {
      for (const key of [mapping.handler.name, mapping.endpoint.member])
        entryOf(this.#index, key, () => new Set()).add(mapping)
      countVersion(mapping, 1)
    }
  }

  remove(mappings: readonly Mapping[]): void {
    this.table.remove(mappings)
    for (const mapping of mappings) {
      for (const key of [mapping.handler.name, mapping.endpoint.member]) {
        const known = this.#index.get(key)
        if (known?.delete(mapping) && known.size === 0) this.#index.delete(key)
      }
      countVersion(mapping, -1)
    }
  }
}

/** A version is supported for as long as some mapping names it. */
function countVersion({ conditions: { version } }: Mapping, change: 1 | -1): void {
  if (version.version !== undefined) version.versioning?.count(version.version, change)
}
