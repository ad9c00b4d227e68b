import type { FastifyRequest } from 'fastify'
import type { MatrixVariables } from '../../resolvers/exchange.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import { parseAccept } from '../../resolvers/http/accept.js'
import type { Match } from '../mapping/lookup.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import type { PathPattern } from '../mapping/pattern.js'
import { parsePath, type RequestPath } from '../mapping/request-path.js'

/** How a request met its handler. */
export interface HandlerMatch {
  readonly handler: HandlerInfo
  /** The pattern that matched, with the prefix. */
  readonly pattern: string
  /** Decoded. */
  readonly variables: Readonly<Record<string, string>>
  /** By the path variable whose segment holds them. */
  readonly matrixVariables: MatrixVariables
  /** The decoded path after the prefix. For a URL handler with a pattern, the part from its first wildcard on. */
  readonly pathWithinMapping: string
  /** The types in `produces` that the client accepts. */
  readonly producibleMediaTypes: readonly string[]
}

/** A mapping that has been chosen for a request, by a look-up or by the router alone. */
export class Matched {
  readonly mapping: Mapping
  readonly pattern: PathPattern
  readonly variables: Readonly<Record<string, string>>
  /** Absent when the mapping has no rival, so that the router's own reading of the URL was enough. */
  readonly lookup: Match | undefined
  readonly #request: FastifyRequest
  #described: HandlerMatch | undefined

  constructor(request: FastifyRequest, { mapping, pattern }: Entry, lookup?: Match) {
    this.mapping = mapping
    this.pattern = pattern
    this.lookup = lookup
    this.variables = lookup === undefined ? (request.params as Record<string, string>) : pattern.variablesIn(this.path)
    this.#request = request
  }

  get path(): RequestPath {
    const { router } = this.mapping.endpoint.registration.server
    return (this.lookup?.request.path ?? parsePath(this.#request.url, router) ?? parsePath('/', router)) as RequestPath
  }

  /** The decoded segments after the prefix. */
  get segments(): readonly string[] {
    return this.path.segments.slice(this.mapping.endpoint.registration.prefixLength)
  }

  get description(): HandlerMatch {
    const { mapping, pattern } = this
    return (this.#described ??= {
      handler: mapping.handler,
      pattern: pattern.text,
      variables: { ...this.variables },
      matrixVariables: this.lookup === undefined ? {} : pattern.matrixIn(this.path),
      pathWithinMapping: this.#pathWithin(),
      producibleMediaTypes: mapping.conditions.produces.producible(parseAccept(this.#request.headers.accept))
    })
  }

  #pathWithin(): string {
    const { registration, isHandlerMapping } = this.mapping.endpoint
    const wildcard = this.pattern.segments.slice(registration.prefixLength).findIndex(({ kind }) => kind !== 'literal')
    return isHandlerMapping && wildcard !== -1 ? this.segments.slice(wildcard).join('/') : `/${this.segments.join('/')}`
  }
}
