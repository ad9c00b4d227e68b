import { inspect } from 'node:util'

const kinds = {
  public: 'flag',
  private: 'flag',
  noCache: 'flag',
  noStore: 'flag',
  noTransform: 'flag',
  mustRevalidate: 'flag',
  proxyRevalidate: 'flag',
  immutable: 'flag',
  maxAge: 'seconds',
  sMaxage: 'seconds',
  staleWhileRevalidate: 'seconds',
  staleIfError: 'seconds'
} as const

/** `Cache-Control` directives. Times are in seconds. */
export type CacheDirectives = { [Name in keyof typeof kinds]?: (typeof kinds)[Name] extends 'flag' ? boolean : number }

/** Caches ignore what they do not know, so a misspelt `noStore` would let them keep the response, and nobody would see. */
function directiveOf(key: string, value: unknown): string | undefined {
  if (!Object.hasOwn(kinds, key)) {
    throw new TypeError(`'${key}' is not a cache directive; the directives are ${Object.keys(kinds).join(', ')}`)
  }
  if (value === undefined) return undefined
  const name = key.replace(/[A-Z]/g, letter => `-${letter.toLowerCase()}`)
  if (kinds[key as keyof CacheDirectives] === 'flag') {
    if (typeof value === 'boolean') return value ? name : undefined
    throw new TypeError(`${key} must be true or false, not ${inspect(value)}`)
  }
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0) return `${name}=${value}`
  throw new RangeError(`${key} must be a whole number of seconds, not ${inspect(value)}`)
}

/**
 * Builds a `Cache-Control` value.
 *
 * @example
 * cacheControl({ public: true, maxAge: 3600 }) // 'public, max-age=3600'
 */
export function cacheControl(directives: CacheDirectives): string {
  return Object.entries(directives)
    .flatMap(([key, value]) => directiveOf(key, value) ?? [])
    .join(', ')
}
