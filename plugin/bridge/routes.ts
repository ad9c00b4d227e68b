import type { RouteOptions as FastifyRouteOptions, RouteShorthandOptions } from 'fastify'
import { isDeepStrictEqual } from 'node:util'
import { messageOf, MvcError } from '../../resolvers/errors.js'
import { hasReplySerializer } from '../../resolvers/internals/fastify.js'
import { entryOf, lazy, unique } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Registrar } from '../endpoints/registrar.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import { PathPattern } from '../mapping/pattern.js'
import { checkFormRoutes, routeFinder } from './form-check.js'
import { addFormHooks } from './form-choice.js'
import { makeReplaceable } from './form-hooks.js'
import { routeHandler, shielded, wrappableHandler } from './handler.js'
import { addStageHooks, correctParams, decorateRequest, lastErrorHandler, routeErrorHandler } from './hooks.js'
import { decorateReply } from './reply.js'
import { protectHooks } from './route-hooks.js'
import { constraintName, type Route } from './routing.js'
import type { Server } from './server.js'
import { skeletonsOf } from './skeleton.js'

/** The router holds 31 routes on a node. Ours begin to share well before that, to leave room for later registrations. */
const roomForMappings = 20
const roomForFallbacks = 8

/** A Fastify URL in segments, with the whole prefix. */
type Skeleton = readonly string[]

export type RouteParts = Pick<RouteShorthandOptions, 'schema' | 'config'>

/** Gives the options through which @fastify/swagger sees a route. */
export interface RouteDescriber {
  stub(options: RouteParts, skeleton: Skeleton, entries: readonly Entry<Endpoint>[]): RouteParts
  /** Marks a registration's last route. When @fastify/swagger comes to it, the operations are written. */
  closing(options: RouteParts): RouteParts
}

/** The route option by which our `onRoute` hook knows a route of ours. Other plugins may replace `config`. */
const kFinish = Symbol('fastify-mvc.finish')

type OwnOptions = FastifyRouteOptions & { [kFinish]?: ((options: FastifyRouteOptions) => void) | undefined }

/**
 * Turns the mappings of one registration into Fastify routes, so that hooks, `printRoutes` and other plugins see them.
 */
class RouteBuilder {
  readonly #server: Server
  readonly #registrar: Registrar
  readonly #describer: RouteDescriber | undefined
  readonly #methodLists = new Map<string, readonly string[]>()

  constructor(server: Server, registrar: Registrar, describer: RouteDescriber | undefined) {
    this.#server = server
    this.#registrar = registrar
    this.#describer = describer
  }

  addMappings(mappings: readonly Mapping<Endpoint>[]): void {
    const nodes = new Map<string, Map<Entry<Endpoint>, Skeleton>>()
    for (const mapping of mappings) {
      mapping.hasRoutes = true
      for (const entry of mapping.entries) {
        for (const skeleton of skeletonsOf(entry.pattern))
          entryOf(nodes, this.#nodeOf(skeleton), () => new Map()).set(entry, skeleton)
      }
    }
    for (const [node, skeletons] of nodes) {
      for (const entries of this.#groupsOf([...skeletons.keys()], node)) {
        const [first, ...others] = entries as [Entry<Endpoint>, ...Entry[]]
        const label = others.length === 0 ? String(first.mapping) : `${String(first.mapping)} and ${others.length} more`
        const skeleton = skeletons.get(first) as Skeleton
        const methods = unique(entries.flatMap(entry => this.#methodsOf(entry)))
        this.#add(skeleton, methods, label, entries, undefined, own => this.#describer?.stub(own, skeleton, entries))
      }
    }
  }

  /**
   * Adds the wildcard that answers near misses and pre-flights, and serves run-time mappings. It sits as near the root
   * as there is room, where the router tries it last, after every route of the host's that is more exact.
   */
  addFallback(): void {
    const { registration, contextPrefixLength, options, conditionSettings } = this.#registrar
    const { prefix, prefixLength, router } = registration
    const whole = skeletonsOf(new PathPattern(`${prefix}/**`, router)).at(-1) as Skeleton
    const fallbacksOn = (skeleton: Skeleton): Route[] =>
      this.#routesOn(this.#nodeOf(skeleton), 'GET').filter(({ entries }) => entries.length === 0)
    const isRootFull = fallbacksOn([...whole.slice(0, contextPrefixLength), '*']).length >= roomForFallbacks
    const base = whole.slice(0, isRootFull ? prefixLength : contextPrefixLength)
    const label = `fallback of ${options.name ?? (prefix || '/')}`

    for (const skeleton of base.length > 0 ? [base, [...base, '*']] : [['*']]) {
      const present = fallbacksOn(skeleton)
      const isLast = skeleton !== base
      const describe = (own: RouteParts): RouteParts | undefined =>
        isLast ? this.#describer?.closing(own) : this.#describer?.stub(own, skeleton, [])
      if (present.length < roomForFallbacks || options.dynamic || registration.forms) {
        this.#add(skeleton, conditionSettings.methods, label, [], new Set([registration]), describe)
        continue
      }
      // Another registration's route can answer our misses, but would run a handler under the wrong hooks.
      present[0]?.fallbackFor?.add(registration)
      if (isLast && this.#describer !== undefined) {
        // OpenAPI's operations are written with the registration's last route, so add one that takes no request.
        this.#add([...base, `fastify-mvc-${this.#server.registrars.length}`], ['GET'], label, [], undefined, describe)
      }
    }
  }

  /** A key for the router's node. Two URLs that differ only in their parameters' names have the same. */
  #nodeOf(skeleton: Skeleton): string {
    const url = skeleton.map(segment => (/^:(?!:)/.test(segment) ? ':' : segment)).join('/')
    return this.#server.router.caseSensitive ? url : url.toLowerCase()
  }

  #routesOn(node: string, method: string): Route[] {
    return this.#server.nodes.get(node)?.filter(({ methods }) => methods.includes(method)) ?? []
  }

  #methodsOf({ mapping }: Entry): string[] {
    return this.#registrar.conditionSettings.methods.filter(method => mapping.conditions.method.accepts(method))
  }

  /** One group for each entry if the node has room, and otherwise one for each set of route options. */
  #groupsOf(entries: readonly Entry<Endpoint>[], node: string): (readonly Entry<Endpoint>[])[] {
    const methods = entries.flatMap(entry => this.#methodsOf(entry))
    const load = (method: string): number =>
      this.#routesOn(node, method).length + methods.filter(one => one === method).length
    if (unique(methods).every(method => load(method) <= roomForMappings))
      return entries.map(entry => (entry.mapping.entries.length === 1 ? entry.mapping.entries : [entry]))

    const groups: Entry<Endpoint>[][] = []
    for (const entry of entries) {
      const group = groups.find(([first]) =>
        isDeepStrictEqual(first?.mapping.endpoint.route, entry.mapping.endpoint.route)
      )
      if (group === undefined) groups.push([entry])
      else group.push(entry)
    }
    return groups
  }

  #add(
    skeleton: Skeleton,
    methods: readonly string[],
    label: string,
    entries: readonly Entry<Endpoint>[],
    fallbackFor: Route['fallbackFor'],
    describe: (own: RouteParts) => RouteParts | undefined
  ): void {
    const { environment, forms } = this.#registrar.registration
    const { app, limits } = environment
    const route: Route = {
      entries,
      methods: entryOf(this.#methodLists, methods.join(), () => methods),
      fallbackFor,
      limits,
      isSerializedByHost: false
    }
    const id = this.#server.addRoute(label, route)
    const [own, restoreHooks] = protectHooks(entries[0]?.mapping.endpoint.route)

    const options: OwnOptions = {
      ...own,
      config: { ...own.config },
      ...describe(own),
      method: methods.length === 1 ? (methods[0] as string) : methods.slice(),
      url: ['', ...skeleton.slice(this.#registrar.contextPrefixLength)].join('/'),
      handler: wrappableHandler,
      errorHandler: routeErrorHandler,
      constraints: { [constraintName]: id },
      exposeHeadRoute: false,
      prefixTrailingSlash: 'slash',
      [kFinish](changed) {
        changed.constraints = Object.assign(changed.constraints ?? {}, { [constraintName]: id })
        if (changed.bodyLimit !== undefined) route.limits = { ...limits, bodySize: changed.bodyLimit }
        route.isSerializedByHost = changed.schema?.response !== undefined || hasReplySerializer(app)
        changed.handler = changed.handler === wrappableHandler ? routeHandler : shielded(changed.handler)
        restoreHooks(changed)
        if (forms !== undefined) route.parts = makeReplaceable(changed)
        addStageHooks(changed, route)
      }
    }
    try {
      app.route(options)
    } catch (error) {
      if (!messageOf(error).includes('maximum of 31')) throw error
      const message = `${label}: Fastify's router holds at most 31 routes on /${skeleton.join('/')}. Mappings share one if their route options are equal`
      throw new MvcError('FST_MVC_TOO_MANY_ROUTES', message)
    }
    const node = this.#nodeOf(skeleton)
    this.#server.nodes.set(node, (this.#server.nodes.get(node) ?? []).concat(route))
  }
}

export function addRoutes(
  server: Server,
  registrar: Registrar,
  mappings: readonly Mapping<Endpoint>[],
  describer?: RouteDescriber
): void {
  const { app } = registrar.registration.environment
  // As the last `onRoute` hook, this has the last word on a route.
  app.addHook('onRoute', (options: OwnOptions) => {
    options[kFinish]?.(options)
    if (kFinish in options) options[kFinish] = undefined // Fastify keeps the options
  })
  decorateRequest(app, server.router)
  decorateReply(app)
  const { forms, errorPage, environment } = registrar.registration
  if (errorPage !== undefined || environment.problemDetails === 'all') app.setErrorHandler(lastErrorHandler)
  if (forms !== undefined)
    addFormHooks(
      app,
      lazy(() => routeFinder(server, registrar.registration))
    )
  correctParams(app)

  const builder = new RouteBuilder(server, registrar, describer)
  builder.addMappings(mappings)
  builder.addFallback()
  if (forms === undefined) return
  server.hasForms = true
  checkFormRoutes(server, registrar.registration)
}
