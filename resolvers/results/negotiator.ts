import type { OutgoingHttpHeader } from 'node:http'
import type { Converter } from '../converters/converter.js'
import { isJsonType, jsonType } from '../converters/json.js'
import { textConverter, textType } from '../converters/text.js'
import type { Environment } from '../environment.js'
import type { Exchange } from '../exchange.js'
import { type Accept, usableAccept } from '../http/accept.js'
import { anyType, MediaType, octetStream, parseMediaType, type Produces } from '../http/media-type.js'
import { addVary } from '../http/vary.js'
import { entryOf } from '../support.js'

/** A concrete type that the response can have. */
export interface Offer {
  readonly mediaType: MediaType
  /** The `Content-Type` for bytes, and that for text. */
  readonly label: string
  readonly textLabel: string
  readonly charset: string
  readonly converters: readonly Converter[]
}

interface Negotiated {
  readonly offers: readonly Offer[]
  /** Whether another `Accept` could have had another answer. */
  readonly varies: boolean
}

/**
 * The offers for a handler without `produces`. A number is JSON like any other value, and not whichever text type a
 * browser lists first. A client that lists problem details wants them for errors, and not for the result.
 */
function undeclared(offers: readonly Offer[]): Offer[] {
  const isProblem = ({ mediaType }: Offer): number => Number(mediaType.essence === 'application/problem+json')
  return offers
    .map(offer => ({ ...offer, converters: offer.converters.filter(({ source }) => source !== textConverter) }))
    .filter(({ converters }) => converters.length > 0)
    .sort((a, b) => isProblem(a) - isProblem(b))
}

const negotiators = new WeakMap<object, Negotiator>()

/** Chooses the response's type from what the handler produces and what the client accepts. */
export class Negotiator {
  readonly produces: Produces | undefined
  readonly #environment: Environment
  readonly #varies: boolean
  readonly #offers = new WeakMap<Accept, readonly Offer[]>()

  private constructor(produces: Produces | undefined, environment: Environment) {
    this.produces = produces
    this.#environment = environment
    const types = produces?.allowed ?? this.#writable()
    // Without produces, JSON is the only choice until the application adds a converter.
    this.#varies = types.length !== 1 || types[0]?.breadth !== 0
  }

  /** The handlers of a registration that declare no `produces` share one. */
  static of(produces: Produces | undefined, environment: Environment): Negotiator {
    return entryOf(negotiators, produces ?? environment, () => new Negotiator(produces, environment))
  }

  /** The types that the response can have, best first: the one that the handler has set, or those that both sides accept. */
  negotiate(label: OutgoingHttpHeader | undefined, accept: string | undefined): Negotiated {
    if (label !== undefined)
      return { offers: [this.offer(parseMediaType(String(label)) ?? anyType, String(label))], varies: false }
    const offers = this.offersFor(usableAccept(accept, this.#environment.limits.acceptEntries))
    return { offers, varies: this.#varies || (this.produces === undefined && offers[0]?.label !== jsonType.essence) }
  }

  offersFor(accept: Accept): readonly Offer[] {
    return entryOf(this.#offers, accept, () => {
      const { allowed = [], excluded = [] } = this.produces ?? {}
      const concrete = [...this.#writable(), textType, octetStream]
      const types = accept.ranges.flatMap(range =>
        (allowed.length > 0 ? allowed : [anyType])
          .filter(own => own.isCompatibleWith(range) && own.agreesWith(range))
          .flatMap(own => {
            if (own.breadth === 0) return [own]
            if (range.breadth === 0) return [new MediaType(range.type, range.subtype)]
            return concrete.filter(type => own.isCompatibleWith(type) && range.isCompatibleWith(type))
          })
      )
      const offers = [...new Map(types.map(type => [String(type), type])).values()]
        .filter(
          type => !accept.refuses(type) && (allowed.includes(type) || !excluded.some(range => range.includes(type)))
        )
        .map(type => this.offer(type))
      return this.produces === undefined ? undeclared(offers) : offers
    })
  }

  /** The type for a body that is written as it is: the handler's own choice, or the best of `produces`. */
  declared({ request, reply }: Exchange): Offer | undefined {
    const label = reply.getHeader('content-type')
    if (label === undefined && this.produces === undefined) return undefined
    const { offers, varies } = this.negotiate(label, request.headers.accept)
    if (varies) addVary(reply, 'Accept')
    return offers[0]
  }

  offer(mediaType: MediaType, label = String(mediaType)): Offer {
    const takesCharset = !mediaType.parameters.has('charset') && (mediaType.type === 'text' || isJsonType(mediaType))
    const converters = this.#environment.converters.filter(converter => converter.writes(mediaType))
    const charset = mediaType.parameter('charset')?.toLowerCase() ?? 'utf-8'
    return { mediaType, label, textLabel: takesCharset ? `${label}; charset=utf-8` : label, charset, converters }
  }

  /** The concrete types of the converters that write, with JSON first. */
  #writable(): MediaType[] {
    const types = this.#environment.converters.flatMap(({ source, mediaTypes }) =>
      source.write && source !== textConverter ? mediaTypes : []
    )
    return [jsonType, ...types.filter(type => type.breadth === 0 && type.essence !== jsonType.essence)]
  }
}
