import type { IncomingHttpHeaders } from 'node:http'
import { encodeComponent } from './url.js'

/** What identifies the current state of a resource. */
export interface Validators {
  /** An entity tag. Quotes are added if it has none, and what a tag cannot hold is percent-encoded. */
  readonly etag?: string | number | undefined
  /** A date, or milliseconds since the epoch. */
  readonly lastModified?: Date | number | undefined
}

function entityTag(text: string): string {
  return /^(W\/)?"[ !#-~]*"$/.test(text) ? text : `"${text.replace(/[^ !#-~]+/g, encodeComponent)}"`
}

/** The `ETag` and `Last-Modified` headers for some validators. */
export function validatorHeaders({ etag, lastModified }: Validators): Record<string, string> {
  const headers: Record<string, string> = {}
  if (etag !== undefined) headers.etag = entityTag(String(etag))
  if (lastModified !== undefined) {
    const date = new Date(lastModified)
    if (Number.isNaN(date.getTime())) throw new RangeError('lastModified is not a valid date')
    headers['last-modified'] = date.toUTCString()
  }
  return headers
}

/**
 * The tags in `If-Match` or `If-None-Match`. A tag may hold commas and has no escapes, so `split` will not do, nor
 * will `fresh`, which knows no `If-Match`.
 */
export function parseEntityTags(header: string): string[] {
  return header.match(/(?:W\/)?"[^"]*"/g) ?? []
}

/** The text between the quotes, if a header is one strong tag that is not blank. */
export function soleStrongTag(header: string): string | undefined {
  return /^[ \t]*"( *[^ "][^"]*)"[ \t]*$/.exec(header)?.[1]
}

/**
 * NaN, which makes every comparison false, unless the text is in one of HTTP's three date formats. `Date.parse` alone
 * takes almost any text, and reads asctime as local time.
 */
function parseDate(text: string | undefined): number {
  if (text === undefined || !/^[A-Z][a-z]{2,8},? .* \d\d:\d\d:\d\d /.test(text)) return NaN
  return Date.parse(text.endsWith('GMT') ? text : `${text} GMT`)
}

const opaque = (tag: string): string => (tag.startsWith('W/') ? tag.slice(2) : tag)

/**
 * Evaluates preconditions in the order of RFC 9110, section 13.2.2. `undefined` means that the request goes ahead.
 * Unless `isPresent` says otherwise, a resource without validators is one that does not exist.
 */
export function failedPrecondition(
  method: string,
  headers: IncomingHttpHeaders,
  current: Readonly<Record<string, string | undefined>>,
  isPresent = false
): 304 | 412 | undefined {
  const { etag } = current
  const modified = parseDate(current['last-modified'])
  const exists = isPresent || etag !== undefined || !Number.isNaN(modified)
  const names = (header: string, isCurrent: (tag: string) => boolean): boolean =>
    header.trim() === '*' ? exists : parseEntityTags(header).some(isCurrent)
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = headers

  if (ifMatch !== undefined) {
    if (!names(ifMatch, tag => tag === etag && tag === opaque(tag))) return 412
  } else if (modified > parseDate(headers['if-unmodified-since'])) return 412

  if (ifNoneMatch !== undefined) {
    if (names(ifNoneMatch, tag => opaque(tag) === opaque(etag ?? ''))) return isRead(method) ? 304 : 412
  } else if (isRead(method) && modified <= parseDate(headers['if-modified-since'])) return 304
  return undefined
}

export function isRead(method: string): boolean {
  return method === 'GET' || method === 'HEAD'
}

/** Whether a method promises to change nothing. */
export function isSafe(method: string): boolean {
  return isRead(method) || method === 'OPTIONS' || method === 'TRACE' || method === 'QUERY'
}

/** Whether a mapping with these methods may get a body. None stands for any method. */
export function mayHaveBody(methods: readonly string[] = []): boolean {
  return methods.length === 0 || !methods.every(isRead)
}
