import { messageOf } from '../../resolvers/errors.js'
import { entryOf } from '../../resolvers/support.js'
import type { RouteDescriber, RouteParts } from '../bridge/routes.js'
import { skeletonsOf } from '../bridge/skeleton.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Registrar } from '../endpoints/registrar.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import type { ApiDocument } from './document.js'
import { tagsOf } from './operation.js'
import { additionsIn, basePathsOf, marker, placeIn, type Stub, takeStubs } from './stubs.js'
import { DocumentWriter, type Place } from './writer.js'

/** A route of ours that documents show. */
interface ShownRoute {
  readonly skeleton: readonly string[]
  readonly tags: readonly string[]
  /** Those of every route with its URL, of which @fastify/swagger keeps only one for each method. */
  readonly entries: readonly Entry<Endpoint>[]
}

const knownMethods = ['get', 'head', 'post', 'put', 'patch', 'delete', 'options', 'trace']
const anyMethod = ['get', 'post', 'put', 'patch', 'delete']

/** The declared methods that the document has a place for. The automatic HEAD is not among them. */
function listedMethods({ conditions }: Mapping<Endpoint>, { openapi = '' }: ApiDocument): string[] {
  const declared = conditions.method.methods.map(method => method.toLowerCase())
  if (declared.length === 0) return anyMethod
  return declared.filter(method => knownMethods.includes(method) || (method === 'query' && openapi >= '3.2'))
}

function isShown({ mapping, pattern }: Entry<Endpoint>): boolean {
  const { openapi, route } = mapping.endpoint
  const isTwin = mapping.entries.some(other => `${other.pattern.text}/` === pattern.text)
  const { hide } = (route?.schema ?? {}) as { hide?: boolean }
  return !isTwin && !openapi.hidden && !hide && !tagsOf(mapping).includes('X-HIDDEN')
}

export const listings = new WeakMap<Registrar, Listing>()

/**
 * Puts the mappings of one registration into the documents of @fastify/swagger.
 *
 * That plugin keeps one route for each path and method, and cannot express much of what a mapping declares. So it gets
 * only a stub for each route, to which it applies the host's settings: `transform`, hidden tags, the base path. The
 * registration's last route then has a `swaggerTransform`, which exchanges the stubs that got through for operations.
 * That is before `transformObject`, the cache and YAML, and until a document is asked for, nothing is worked out.
 * The cache cannot be emptied, so a change of mappings at run time is made in the documents that have been built.
 */
export class Listing implements RouteDescriber {
  readonly #registrar: Registrar
  readonly #routes: ShownRoute[] = []
  /** By the URL of their routes. */
  readonly #entries = new Map<string, Entry<Endpoint>[]>()
  /** The documents that have been built, if the registration is dynamic. */
  readonly #built = new Map<ApiDocument, Place>()

  private constructor(registrar: Registrar) {
    this.#registrar = registrar
  }

  /** Nothing, unless @fastify/swagger is there to see the registration's routes. */
  static of(registrar: Registrar): Listing | undefined {
    if (!registrar.registration.environment.app.hasPlugin('@fastify/swagger')) return undefined
    return entryOf(listings, registrar, () => new Listing(registrar))
  }

  /** Marks a route that serves these entries, or hides it if it is only a helper. */
  stub(options: RouteParts, skeleton: readonly string[], entries: readonly Entry<Endpoint>[]): RouteParts {
    // `/docs/**` has routes for `/docs` and `/docs/*`. The second stands for it.
    const shown = entries.filter(
      entry => isShown(entry) && skeletonsOf(entry.pattern).at(-1)?.length === skeleton.length
    )
    if (shown[0] === undefined) return hidden(options)
    const tags = tagsOf(shown[0].mapping)
    const atUrl = entryOf(this.#entries, skeleton.join('/'), () => [])
    atUrl.push(...shown)
    const { swagger } = (options.config ?? {}) as { swagger?: object }
    // Counted from 1, since a transform may drop a key whose value is falsy, as fastify-type-provider-zod's does.
    return {
      schema: { tags, ...options.schema, [marker]: this.#routes.push({ skeleton, tags, entries: atUrl }) } as object,
      config: { ...options.config, swagger: { ...swagger, exposeHeadRoute: true } }
    }
  }

  /** Makes a helper route the one that writes the operations. No other route of the registration may follow it. */
  closing(options: RouteParts): RouteParts {
    const swaggerTransform = (context: { openapiObject?: ApiDocument; swaggerObject?: ApiDocument }): object => {
      this.#write(context.openapiObject ?? (context.swaggerObject as ApiDocument))
      return {}
    }
    return { schema: { hide: true } as object, config: { ...options.config, swaggerTransform } }
  }

  /** Follows `register` and `unregister`. They have taken effect, so a fault here is only logged. */
  update(added: readonly Mapping<Endpoint>[], removed: readonly Mapping<Endpoint>[]): void {
    for (const [document, place] of this.#built) {
      try {
        const writer = DocumentWriter.of(document)
        writer.remove(removed)
        addRunTimeMappings(document, added, place)
        writer.update()
      } catch (error) {
        this.#registrar.warn(`the API document could not be brought up to date: ${messageOf(error)}`)
      }
    }
  }

  #write(document: ApiDocument): void {
    const { controllers, options } = this.#registrar
    const mappings = new Set([...controllers.values()].flat())
    const writer = DocumentWriter.of(document)
    const stubs = takeStubs(document)
    const done = new Map<Entry<Endpoint>, Set<string>>()
    for (const stub of stubs) {
      const { skeleton, tags, entries } = this.#routes[Number(stub.id) - 1] as ShownRoute
      const additions = additionsIn(stub, tags, document)
      for (const entry of entries) {
        const methods = entryOf(done, entry, () => new Set(listedMethods(entry.mapping, document)))
        // The route of a mapping that has been unregistered is still there.
        if (!methods.delete(stub.method) || !mappings.has(entry.mapping)) continue
        writer.add(entry, stub.method, segments => placeIn(stub, skeleton, segments), additions)
      }
    }
    const place = placeWithoutStub(document, stubs)
    addRunTimeMappings(document, mappings, place)
    writer.write()
    if (options.dynamic) this.#built.set(document, place)
  }
}

/** The base path is taken off, unless a stub shows that routes have kept theirs. */
function placeWithoutStub(document: ApiDocument, stubs: readonly Stub[]): Place {
  const isUnder = (base: string, path: string): boolean => `${path}/`.startsWith(`${base}/`)
  const bases = basePathsOf(document).filter(base => !stubs.some(({ path }) => isUnder(base, path)))
  return segments => {
    const path = `/${segments.join('/')}`
    return path.slice(bases.find(base => isUnder(base, path))?.length)
  }
}

/** Adds those of the mappings that have no route, and so no stub. */
function addRunTimeMappings(document: ApiDocument, mappings: Iterable<Mapping<Endpoint>>, place: Place): void {
  for (const mapping of mappings) {
    for (const entry of mapping.hasRoutes ? [] : mapping.entries.filter(isShown)) {
      for (const method of listedMethods(mapping, document)) DocumentWriter.of(document).add(entry, method, place, {})
    }
  }
}

/** The host's `transform` is kept from the route too, since it might give it a schema that does not hide it. */
function hidden({ schema, config }: RouteParts): RouteParts {
  return { schema: { ...schema, hide: true } as object, config: { ...config, swaggerTransform: false } }
}
