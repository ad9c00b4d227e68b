/** `Cache-Control` directives. Times are in seconds. */
export interface CacheDirectives {
  readonly public?: boolean
  readonly private?: boolean
  readonly noCache?: boolean
  readonly noStore?: boolean
  readonly noTransform?: boolean
  readonly mustRevalidate?: boolean
  readonly proxyRevalidate?: boolean
  readonly immutable?: boolean
  readonly maxAge?: number
  readonly sMaxage?: number
  readonly staleWhileRevalidate?: number
  readonly staleIfError?: number
}

/**
 * Builds a `Cache-Control` value.
 *
 * @example
 * cacheControl({ public: true, maxAge: 3600 }) // 'public, max-age=3600'
 */
export function cacheControl(directives: CacheDirectives): string {
  return (Object.entries(directives) as [string, number | boolean | undefined][])
    .flatMap(([key, value]) => {
      const name = key.replace(/[A-Z]/g, letter => `-${letter.toLowerCase()}`)
      if (typeof value !== 'number') return value === true ? [name] : []
      if (Number.isInteger(value) && value >= 0) return [`${name}=${value}`]
      throw new RangeError(`${key} must be a whole number of seconds, not ${value}`)
    })
    .join(', ')
}
