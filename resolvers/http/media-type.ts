import { MvcError } from '../errors.js'
import { cached } from '../support.js'

const token = /^[\w!#$%&'*+.^`|~-]+$/
const quoted = /^"(?:[^"\\]|\\.)*"$/s

/** A media type or range, compared by Spring's rules. Parameter values keep their quotes, as Spring's do. */
export class MediaType {
  readonly type: string
  readonly subtype: string
  readonly parameters: ReadonlyMap<string, string>
  /** `type/subtype` */
  readonly essence: string
  readonly quality: number
  /** What follows the last `+`, as `json` does in `application/problem+json`. */
  readonly suffix: string | undefined
  /** 0 for a concrete type, 1 for a range of subtypes, 2 for any type. */
  readonly breadth: number

  constructor(type: string, subtype: string, parameters: ReadonlyMap<string, string> = new Map()) {
    this.type = type
    this.subtype = subtype
    this.parameters = parameters
    this.essence = `${type}/${subtype}`
    this.quality = Number(this.parameter('q') ?? 1)
    this.suffix = subtype.includes('+') ? subtype.slice(subtype.lastIndexOf('+') + 1) : undefined
    this.breadth = type === '*' ? 2 : subtype === '*' || subtype.startsWith('*+') ? 1 : 0
  }

  /** A parameter's value, without quotes. */
  parameter(name: string): string | undefined {
    const value = this.parameters.get(name)
    return value?.startsWith('"') ? value.slice(1, -1).replace(/\\(.)/gs, '$1') : value
  }

  includes(other: MediaType): boolean {
    if (this.breadth === 2 || this.essence === other.essence) return true
    return this.breadth === 1 && this.type === other.type && (this.suffix ?? other.suffix) === other.suffix
  }

  /** Whether some type belongs to both. Here `application/*+json` also meets plain `application/json`. */
  isCompatibleWith(other: MediaType): boolean {
    if (this.includes(other) || other.includes(this)) return true
    const [range, single] = this.breadth === 1 ? [this, other] : [other, this]
    return range.breadth === 1 && range.type === single.type && range.suffix === single.subtype
  }

  /** False only when both give one parameter different values. */
  agreesWith(other: MediaType): boolean {
    if (other.parameters.size === 0) return true
    for (const [name, value] of this.parameters) {
      if ((other.parameters.get(name) ?? value).toLowerCase() !== value.toLowerCase()) return false
    }
    return true
  }

  toString(): string {
    return this.essence + [...this.parameters].map(([name, value]) => `;${name}=${value}`).join('')
  }
}

export const anyType = new MediaType('*', '*')
export const octetStream = new MediaType('application', 'octet-stream')

/** Negative when `a` is the more specific. Parameters count only between equal types, so this is a partial order. */
export function compareSpecificity(a: MediaType, b: MediaType): number {
  return (
    b.quality - a.quality ||
    a.breadth - b.breadth ||
    (a.essence === b.essence ? b.parameters.size - a.parameters.size : 0)
  )
}

/** An insertion sort: under a partial order, what `Array.prototype.sort` gives is up to the engine. */
export function sortBySpecificity<T>(items: readonly T[], typeOf: (item: T) => MediaType): T[] {
  const sorted: T[] = []
  for (const item of items) {
    const after = sorted.findLastIndex(earlier => compareSpecificity(typeOf(item), typeOf(earlier)) >= 0)
    sorted.splice(after + 1, 0, item)
  }
  return sorted
}

/** Splits a header value at each `separator` that is outside a quoted string, and drops empty items. */
export function splitHeader(text: string, separator: ',' | ';'): string[] {
  const items: string[] = []
  let start = 0
  let inQuotes = false
  for (let index = 0; index < text.length; index++) {
    const character = text[index]
    if (character === '"') inQuotes = !inQuotes
    else if (character === '\\' && inQuotes) index++
    else if (character === separator && !inQuotes) {
      items.push(text.slice(start, index))
      start = index + 1
    }
  }
  items.push(text.slice(start))
  return items.map(item => item.trim()).filter(item => item !== '')
}

/**
 * `null` when the text is not a media type. A lone `*`, which Java's own HTTP client sends, means any type.
 * Node's `MIMEType` refuses that, passes over a malformed parameter, and drops the quotes that ranking compares.
 */
export const parseMediaType = cached((text: string): MediaType | null => {
  if (text.trimStart().startsWith(';')) return null
  const [head = '', ...pairs] = splitHeader(text, ';')
  const [type = '', subtype = '', extra] = (head === '*' ? '*/*' : head.toLowerCase()).split('/')
  if (!token.test(type) || !token.test(subtype) || extra !== undefined || (type === '*' && subtype !== '*')) return null

  const parameters = new Map<string, string>()
  for (const pair of pairs) {
    const equals = pair.indexOf('=')
    if (equals === -1) continue
    const name = pair.slice(0, equals).trim().toLowerCase()
    const value = pair.slice(equals + 1).trim()
    if (!token.test(name) || !(token.test(value) || quoted.test(value))) return null
    parameters.set(name, value)
  }
  const mediaType = new MediaType(type, subtype, parameters)
  return mediaType.quality >= 0 && mediaType.quality <= 1 ? mediaType : null
})

/** A body that is not labelled counts as bytes. */
export function parseContentType(header: string | undefined): MediaType | null {
  return header === undefined || header === '' ? octetStream : parseMediaType(header)
}

/** Whether a `Content-Type` is that of server-sent events. */
export function isEventStream(header: unknown): boolean {
  return typeof header === 'string' && /^text\/event-stream\b/i.test(header)
}

export function declaredMediaType(text: string): MediaType {
  const mediaType = parseMediaType(text)
  if (mediaType !== null) return mediaType
  throw new MvcError('FST_MVC_INVALID_MEDIA_TYPE', `'${text}' is not a media type; write one like 'application/json'`)
}

/** The `produces` of a mapping. */
export interface Produces {
  readonly allowed: readonly MediaType[]
  readonly excluded: readonly MediaType[]
}
