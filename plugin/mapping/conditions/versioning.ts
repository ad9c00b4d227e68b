import { invalidDeclaration, MvcError, quote } from '../../../resolvers/errors.js'
import { parseMediaType, splitHeader } from '../../../resolvers/http/media-type.js'
import { encodeUrl } from '../../../resolvers/http/url.js'
import { checkKeys } from '../../../resolvers/options.js'
import { cached } from '../../../resolvers/support.js'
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
}

/**
 * `major.minor.patch` in a form that sorts as text. `1`, `v1` and `1.0.0` are the same version. The package `semver`
 * refuses `1.2`, and its `coerce` finds a version in any text that has a digit.
 */
export function parseVersion(text: string): string | undefined {
  const parts = /^[a-z]*(\d{1,10})(?:\.(\d{1,10}))?(?:\.(\d{1,10}))?$/i.exec(text.trim())?.slice(1)
  return parts?.map((part: string | undefined) => String(Number(part ?? 0)).padStart(10, '0')).join('.')
}

export function formatVersion(version: string): string {
  return version.split('.').map(Number).join('.').replace(/\.0$/, '')
}

export function declaredVersion(text: string): string {
  const version = typeof text === 'string' ? parseVersion(text) : undefined
  if (version !== undefined) return version
  throw invalidDeclaration(`'${text}' is not a version; write one like '1.2', with up to three numbers`)
}

const invalidOption = (message: string): MvcError => new MvcError('FST_MVC_INVALID_OPTION', message)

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
  readonly #parse = cached(text => parseVersion(text) ?? null)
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
    this.options = options
    this.#header = header?.toLowerCase()
    this.vary = [header, mediaTypeParameter && 'Accept, Content-Type'].filter(Boolean).join(', ')
    this.segmentIndex = pathSegment === undefined ? undefined : prefixLength + pathSegment
    this.#default = options.default === undefined ? undefined : declaredVersion(options.default)
    this.#deprecations = new Map(
      Object.entries(deprecated).map(([text, one]) => [declaredVersion(text), deprecationHeaders(one)])
    )
    for (const version of [...supported.map(declaredVersion), ...this.#deprecations.keys()]) this.count(version, 1)
    if (this.#default !== undefined) this.count(this.#default, 1)
  }

  get hasDeprecations(): boolean {
    return this.#deprecations.size > 0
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
    const version = this.#parse(text)
    return version !== null && this.#supported.has(version) ? version : () => this.unsupported(request)
  }

  unsupported(request: ParsedRequest): MvcError {
    const text = this.#read(request) ?? this.options.default ?? ''
    const known = [...this.#supported.keys()].sort().map(formatVersion).join(', ')
    return new MvcError(
      'FST_MVC_UNSUPPORTED_VERSION',
      `The API version ${quote(text)} is not supported here; the API has ${known}`
    )
  }

  headersFor(request: ParsedRequest): Record<string, string> | undefined {
    const version = this.versionOf(request)
    return typeof version === 'string' ? this.#deprecations.get(version) : undefined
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
