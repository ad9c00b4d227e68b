import { invalidDeclaration, invalidOption, messageOf, MvcError, quote } from '../../../resolvers/errors.js'
import { parseMediaType, splitHeader } from '../../../resolvers/http/media-type.js'
import { encodeUrl } from '../../../resolvers/http/url.js'
import { checkKeys } from '../../../resolvers/options.js'
import { cached, type OneOrMany, toList } from '../../../resolvers/support.js'
import { firstValue, type ParsedRequest } from './condition.js'

export interface Deprecation {
  /** When the version was, or will be, deprecated. */
  readonly date?: Date
  /** When it will stop working. */
  readonly sunset?: Date
  /** A page about the deprecation. */
  readonly link?: string
}

/** Where a request names its API version. The places are tried in the order that they have here. */
export interface ApiVersionOptions {
  readonly header?: string
  readonly query?: string
  /** The position of a path segment after the prefix, counted from 0. Patterns need a variable there. */
  readonly pathSegment?: number
  /** A parameter of a media type in `Accept` or `Content-Type`. */
  readonly mediaTypeParameter?: string
  /** The version of a request that names none. */
  readonly default?: string
  /** `false` lets a request name none, and gives it the mapping without a version, or else the highest. */
  readonly required?: boolean
  /** Versions to accept besides those that mappings name, the default and the deprecated ones. */
  readonly supported?: readonly string[]
  readonly deprecated?: Readonly<Record<string, Deprecation>>
  /**
   * Reads versions of your own, in mappings and in requests. It gives what they are ordered by, and a list is ordered
   * part by part. For text that is no version, it gives nothing or throws.
   *
   * @example
   * parse: text => /^(\d+)-Q([1-4])$/.exec(text)?.slice(1).map(Number)
   */
  readonly parse?: (text: string) => OneOrMany<number | string | Date> | null | undefined
}

/**
 * A day, or `major.minor.patch`, in a form that sorts as text, days last. `1`, `v1` and `1.0.0` are the same version.
 * The package `semver` refuses `1.2`, and its `coerce` finds a version in any text that has a digit.
 */
function parseVersion(text: string): string | undefined {
  const day = /^[a-z]*(\d{4}-\d\d-\d\d)$/i.exec(text.trim())?.[1]
  if (day !== undefined) return new Date(day).toJSON()?.startsWith(day) ? `d${day}` : undefined
  const parts = /^[a-z]*(\d{1,10})(?:\.(\d{1,10}))?(?:\.(\d{1,10}))?$/i.exec(text.trim())?.slice(1)
  return parts?.map((part: string | undefined) => String(Number(part ?? 0)).padStart(10, '0')).join('.')
}

/** What a parser of the user's has given, in a form that sorts as text. */
function sortable(version: unknown): string | undefined {
  const parts = toList(version).map(part => {
    if (typeof part === 'string') return `s${part}`
    const number = part instanceof Date ? part.getTime() : part
    if (typeof number !== 'number' || Number.isNaN(number)) return undefined
    // The bits of a number sort as it does, once those of a negative one are inverted.
    const bytes = Buffer.alloc(8)
    bytes.writeDoubleBE(Math.abs(number))
    if (number < 0) for (const [index, byte] of bytes.entries()) bytes[index] = ~byte
    return (number < 0 ? 'm' : 'n') + bytes.toString('hex')
  })
  return parts.length === 0 || parts.includes(undefined) ? undefined : parts.join('\0')
}

/** `Deprecation` as in RFC 9745, and `Sunset` as in RFC 8594. */
function deprecationHeaders(deprecation: Deprecation): Record<string, string> {
  const { date, sunset, link } = { ...deprecation }
  const isDate = (value: unknown): boolean => value instanceof Date && !Number.isNaN(value.getTime())
  if (!isDate(date ?? sunset) || !isDate(sunset ?? date)) {
    throw invalidOption('a deprecated version needs a Date as its date, its sunset or both')
  }
  checkKeys(deprecation, ['date', 'sunset', 'link'], 'FST_MVC_INVALID_OPTION')
  return {
    ...(date && { deprecation: `@${Math.floor(date.getTime() / 1000)}` }),
    ...(sunset && { sunset: sunset.toUTCString() }),
    ...(link && { link: `<${encodeUrl(link)}>; rel="deprecation"; type="text/html"` })
  }
}

function inMediaTypes({ headers }: ParsedRequest, parameter: string): string | undefined {
  const types = [...splitHeader(headers.accept ?? '', ','), headers['content-type'] ?? '']
  return types.map(type => parseMediaType(type)?.parameter(parameter)).find(Boolean)
}

/** The API versions of one registration. */
export class Versioning {
  readonly options: ApiVersionOptions
  readonly vary: string
  /** The position of the version among all the segments of a path. */
  readonly segmentIndex: number | undefined
  readonly #header: string | undefined
  /** How each version of a custom parser was first declared. */
  readonly #spellings = new Map<string, string>()
  readonly #parseRequested = cached(text => {
    try {
      return this.#parse(text) ?? null
    } catch {
      return null // a throw inside the router would end the process
    }
  })
  readonly #default: string | undefined
  readonly #deprecations: ReadonlyMap<string, Record<string, string>>
  /** How many times each supported version is named. */
  readonly #supported = new Map<string, number>()

  constructor(options: ApiVersionOptions, prefixLength: number) {
    const { header, query, pathSegment, mediaTypeParameter, supported = [], deprecated = {} } = options
    if ((header ?? query ?? pathSegment ?? mediaTypeParameter) === undefined) {
      throw invalidOption('name a header, query, pathSegment or mediaTypeParameter to read it from')
    }
    for (const [key, name] of Object.entries({ header, query, mediaTypeParameter })) {
      if (name !== undefined && (typeof name !== 'string' || name === ''))
        throw invalidOption(`${key} must be one name`)
    }
    if (!Array.isArray(supported)) throw invalidOption("supported must be a list, such as ['1.1']")
    if (pathSegment !== undefined && !(Number.isInteger(pathSegment) && pathSegment >= 0)) {
      throw invalidOption('pathSegment must be a position in the path, counted from 0')
    }
    if (options.parse !== undefined && typeof options.parse !== 'function')
      throw invalidOption('parse must be a function')
    this.options = options
    this.#header = header?.toLowerCase()
    this.vary = [header, mediaTypeParameter && 'Accept, Content-Type'].filter(Boolean).join(', ')
    this.segmentIndex = pathSegment === undefined ? undefined : prefixLength + pathSegment
    this.#default = options.default === undefined ? undefined : this.parse(options.default)
    this.#deprecations = new Map(
      Object.entries(deprecated).map(([text, one]) => [this.parse(text), deprecationHeaders(one)])
    )
    for (const version of [...supported.map((text: string) => this.parse(text)), ...this.#deprecations.keys()])
      this.count(version, 1)
    if (this.#default !== undefined) this.count(this.#default, 1)
  }

  get hasDeprecations(): boolean {
    return this.#deprecations.size > 0
  }

  /** A declared version, in a form that sorts as text and is the same for all its spellings. It throws for any other. */
  parse(text: string): string {
    const isCustom = this.options.parse !== undefined
    let version: string | undefined
    let hint = isCustom
      ? 'apiVersion.parse gave no number, text or Date for it'
      : "write up to three numbers, like '1.2', or a real day, like '2026-02-01'"
    try {
      version = typeof text === 'string' ? this.#parse(text) : undefined
    } catch (error) {
      hint = `apiVersion.parse said: ${messageOf(error)}`
    }
    if (version === undefined) throw invalidDeclaration(`'${text}' is not a version; ${hint}`)
    if (isCustom && !this.#spellings.has(version)) this.#spellings.set(version, text)
    return version
  }

  /** The one spelling of what `parse` has given: `1.0`, `1.2.3`, `2026-02-01`. */
  format(version: string): string {
    if (version.startsWith('d')) return version.slice(1)
    return this.#spellings.get(version) ?? version.split('.').map(Number).join('.').replace(/\.0$/, '')
  }

  count(version: string, change: 1 | -1): void {
    const count = (this.#supported.get(version) ?? 0) + change
    if (count > 0) this.#supported.set(version, count)
    else this.#supported.delete(version)
  }

  /** The request's version, nothing if it may and does go without, or the refusal that it has earned. */
  versionOf(request: ParsedRequest): string | undefined | (() => MvcError) {
    const text = this.#read(request)
    if (text === undefined) {
      if (this.#default !== undefined || this.options.required === false) return this.#default
      return () => new MvcError('FST_MVC_MISSING_VERSION', `An API version is required, in ${this.#places()}`)
    }
    const version = this.#parseRequested(text)
    return version !== null && this.#supported.has(version) ? version : () => this.unsupported(request)
  }

  unsupported(request: ParsedRequest): MvcError {
    const text = this.#read(request) ?? this.options.default ?? ''
    const known = [...this.#supported.keys()]
      .sort()
      .map(version => this.format(version))
      .join(', ')
    return new MvcError(
      'FST_MVC_UNSUPPORTED_VERSION',
      `The API version ${quote(text)} is not supported here; the API has ${known}`
    )
  }

  headersFor(request: ParsedRequest): Record<string, string> | undefined {
    const version = this.versionOf(request)
    return typeof version === 'string' ? this.#deprecations.get(version) : undefined
  }

  #parse(text: string): string | undefined {
    const { parse } = this.options
    return parse === undefined ? parseVersion(text) : sortable(parse(text))
  }

  #read(request: ParsedRequest): string | undefined {
    const { query, mediaTypeParameter } = this.options
    const { segmentIndex } = this
    return (
      (this.#header && firstValue(request.headers[this.#header])) ||
      (query && firstValue(request.query[query])) ||
      (segmentIndex !== undefined && request.path?.segments[segmentIndex]) ||
      (mediaTypeParameter && inMediaTypes(request, mediaTypeParameter.toLowerCase())) ||
      undefined
    )
  }

  #places(): string {
    const { header, query, pathSegment, mediaTypeParameter } = this.options
    const places = [
      header && `the header ${header}`,
      query && `the query parameter ${query}`,
      pathSegment !== undefined && 'the path',
      mediaTypeParameter && `the media type parameter ${mediaTypeParameter}`
    ]
    return places.filter(Boolean).join(' or ')
  }
}
