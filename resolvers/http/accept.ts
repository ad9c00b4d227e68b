import { cached } from '../support.js'
import { anyType, type MediaType, parseMediaType, sortBySpecificity, splitHeader } from './media-type.js'

/** What a script sends when it joins a value that it does not have into the header. It says as little as an empty entry. */
const missingValue = /^(?:undefined|null|false|NaN|\[object \w+\])(?:\s*;|$)/

/**
 * A parsed `Accept` header. Equal headers share one instance, so that what follows from one can be remembered.
 * Negotiation libraries pick among offers. Ranking mappings takes the ranges themselves, in Spring's order.
 */
export class Accept {
  readonly size: number
  readonly isMalformed: boolean
  readonly #entries: readonly MediaType[]
  #ranges: readonly MediaType[] | undefined

  constructor(header: string) {
    const entries = splitHeader(header, ',')
      .filter(entry => !missingValue.test(entry))
      .map(parseMediaType)
    this.size = entries.length
    this.isMalformed = entries.includes(null)
    this.#entries = entries.length === 0 ? [anyType] : entries.filter(entry => entry !== null)
  }

  /** What the client takes, best first. Sorting is quadratic, so check `isUsable` before reading this. */
  get ranges(): readonly MediaType[] {
    return (this.#ranges ??= sortBySpecificity(
      this.#entries.filter(entry => entry.quality > 0),
      entry => entry
    ))
  }

  isUsable(maxEntries: number): boolean {
    return !this.isMalformed && this.size <= maxEntries
  }

  /** Whether the client ruled `type` out with `q=0`, and no narrower range lets it in again. */
  refuses(type: MediaType): boolean {
    const covering = this.#entries.filter(entry => entry.includes(type) && entry.agreesWith(type))
    const narrowest = Math.min(...covering.map(entry => entry.breadth))
    return covering.length > 0 && covering.every(entry => entry.breadth > narrowest || entry.quality === 0)
  }
}

export const acceptAnything = new Accept('')
const parse = cached(header => new Accept(header))

export function parseAccept(header: string | undefined): Accept {
  return header === undefined || header === '*/*' ? acceptAnything : parse(header)
}

/** For an answer that must be given in some type: an `Accept` that cannot be read counts as absent. */
export function usableAccept(header: string | undefined, maxEntries: number): Accept {
  const accept = parseAccept(header)
  return accept.isUsable(maxEntries) ? accept : acceptAnything
}
