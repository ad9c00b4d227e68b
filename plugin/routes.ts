import { isDeepStrictEqual } from 'node:util'
import { messageOf, MvcError } from '../resolvers/errors.js'
import { entryOf, unique } from '../resolvers/support.js'
import { lifecycleOf } from './dispatch/lifecycle.js'
import type { Route } from './mapping/constraint.js'
import { constraintName } from './mapping/decision.js'
import type { Entry, Mapping } from './mapping/mapping.js'
import { PathPattern } from './mapping/pattern.js'
import { skeletonsOf } from './mapping/skeleton.js'
import { Listing, type RouteParts } from './openapi/listing.js'
import type { Registration } from './registration.js'

/** The router holds 31 routes on a node. Ours begin to share well before that, to leave room for later registrations. */
const roomForMappings = 20
const roomForFallbacks = 8

/** A Fastify URL in segments, with the whole prefix. */
type Skeleton = readonly string[]

/** Gives the options through which @fastify/swagger sees a route. */
type Annotate = (options: RouteParts) => RouteParts

/** The same for two URLs that the router puts on one node. */
function nodeOf(skeleton: Skeleton, { server }: Registration): string {
  const url = skeleton.map(segment => (/^:(?!:)/.test(segment) ? ':' : segment)).join('/')
  return server.router.caseSensitive ? url : url.toLowerCase()
}

function routesOn(node: string, method: string, { server }: Registration): readonly Route[] {
  return server.nodes.get(`${method} ${node}`) ?? []
}

function methodsOf({ mapping: { conditions, endpoint } }: Entry): string[] {
  return endpoint.registration.conditionSettings.methods.filter(method => conditions.method.accepts(method))
}

function addRoute(
  registration: Registration,
  skeleton: Skeleton,
  methods: string[],
  label: string,
  route: Route,
  annotate?: Annotate
): void {
  const { server, environment, contextPrefixLength } = registration
  const { app } = environment
  const own = route.entries[0]?.mapping.endpoint.route ?? {}
  const node = nodeOf(skeleton, registration)
  const options = {
    // Other plugins add to a route's lists of hooks in place, so each route has its own.
    ...Object.fromEntries(
      Object.entries(own).map(([key, value]) => [key, Array.isArray(value) ? value.slice() : value])
    ),
    ...lifecycleOf(route)
  }
  try {
    app.route({
      ...options,
      ...annotate?.(options),
      method: methods.length === 1 ? (methods[0] as string) : [...methods],
      url: skeleton
        .slice(contextPrefixLength)
        .map(segment => `/${segment}`)
        .join(''),
      constraints: { [constraintName]: server.constraint.add(label, route) },
      exposeHeadRoute: false,
      prefixTrailingSlash: 'slash'
    })
  } catch (error) {
    if (!messageOf(error).includes('maximum of 31')) throw error
    const message = `${label}: Fastify's router holds at most 31 routes on /${skeleton.join('/')}. Mappings share one if their route options are equal`
    throw new MvcError('FST_MVC_TOO_MANY_ROUTES', message)
  }
  for (const method of methods) entryOf(server.nodes, `${method} ${node}`, () => []).push(route)
}

/** One group for each entry if the node has room, and otherwise one for each set of route options. */
function groupsOf(entries: readonly Entry[], node: string, registration: Registration): Entry[][] {
  const methods = entries.flatMap(methodsOf)
  const load = (method: string): number =>
    routesOn(node, method, registration).length + methods.filter(one => one === method).length
  if (unique(methods).every(method => load(method) <= roomForMappings)) return entries.map(entry => [entry])
  const groups: Entry[][] = []
  for (const entry of entries) {
    const group = groups.find(([first]) =>
      isDeepStrictEqual(first?.mapping.endpoint.route, entry.mapping.endpoint.route)
    )
    if (group === undefined) groups.push([entry])
    else group.push(entry)
  }
  return groups
}

/** Makes each mapping a real Fastify route, so that hooks, `printRoutes` and other plugins see it. */
function addMappingRoutes(registration: Registration, mappings: readonly Mapping[], listing?: Listing): void {
  const nodes = new Map<string, Map<Entry, Skeleton>>()
  for (const mapping of mappings) {
    mapping.hasRoutes = true
    for (const entry of mapping.entries) {
      for (const skeleton of skeletonsOf(entry.pattern))
        entryOf(nodes, nodeOf(skeleton, registration), () => new Map()).set(entry, skeleton)
    }
  }
  for (const [node, skeletons] of nodes) {
    for (const entries of groupsOf([...skeletons.keys()], node, registration)) {
      const [first, ...others] = entries as [Entry, ...Entry[]]
      const label = others.length === 0 ? String(first.mapping) : `${String(first.mapping)} and ${others.length} more`
      const skeleton = skeletons.get(first) as Skeleton
      const route = { entries }
      const annotate = listing && ((options: RouteParts) => listing.stub(options, skeleton, entries))
      addRoute(registration, skeleton, unique(entries.flatMap(methodsOf)), label, route, annotate)
    }
  }
}

/**
 * Adds the wildcard that answers near misses and pre-flights, and serves run-time mappings. It sits as near the root
 * as there is room, where the router tries it last, after every route of the host's that is more exact.
 */
function addFallbackRoutes(registration: Registration, listing?: Listing): void {
  const { prefix, prefixLength, contextPrefixLength, options, server } = registration
  const whole = skeletonsOf(new PathPattern(`${prefix}/**`, server.router)).at(-1) as Skeleton
  const fallbacksOn = (skeleton: Skeleton): Route[] =>
    routesOn(nodeOf(skeleton, registration), 'GET', registration).filter(({ entries }) => entries.length === 0)
  const isRootFull = fallbacksOn([...whole.slice(0, contextPrefixLength), '*']).length >= roomForFallbacks
  const base = whole.slice(0, isRootFull ? prefixLength : contextPrefixLength)

  const methods = [...registration.conditionSettings.methods]
  const label = `fallback of ${options.name ?? (prefix || '/')}`

  for (const skeleton of base.length > 0 ? [base, [...base, '*']] : [['*']]) {
    const present = fallbacksOn(skeleton)
    const isLast = skeleton !== base
    const annotate = listing && ((own: RouteParts) => (isLast ? listing.closing(own) : listing.stub(own, skeleton, [])))
    if (present.length < roomForFallbacks || options.dynamic) {
      addRoute(registration, skeleton, methods, label, { entries: [], fallbackFor: new Set([registration]) }, annotate)
      continue
    }
    // Another registration's route can answer our misses, but would run a handler under the wrong hooks.
    present[0]?.fallbackFor?.add(registration)
    if (isLast && listing !== undefined) {
      // The listing needs a last route all the same. This one takes no request.
      const apart = [...base, `fastify-mvc-${server.registrations.length}`]
      addRoute(registration, apart, ['GET'], label, { entries: [] }, annotate)
    }
  }
}

export function addRoutes(registration: Registration, mappings: readonly Mapping[]): void {
  const listing = Listing.of(registration)
  if (listing !== undefined) registration.server.listings.set(registration, listing)
  addMappingRoutes(registration, mappings, listing)
  addFallbackRoutes(registration, listing)
}
