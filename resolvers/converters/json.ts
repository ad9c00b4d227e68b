import secureJson from 'secure-json-parse'
import { fault } from '../errors.js'
import { MediaType } from '../http/media-type.js'
import { limitExceeded, type Limits } from '../limits.js'
import type { MessageConverter } from './converter.js'
import { syntaxError } from './json-syntax.js'

/** Fastify's `onProtoPoisoning` and `onConstructorPoisoning`. */
export interface PoisoningOptions {
  readonly protoAction: 'error' | 'remove' | 'ignore'
  readonly constructorAction: 'error' | 'remove' | 'ignore'
}

export const jsonType = new MediaType('application', 'json')

export function isJsonType({ essence, suffix }: MediaType): boolean {
  return essence === 'application/json' || suffix === 'json'
}

function isDeeperThan(value: object, levels: number): boolean {
  if (levels === 0) return true
  if (Array.isArray(value)) {
    for (const item of value)
      if (typeof item === 'object' && item !== null && isDeeperThan(item as object, levels - 1)) return true
    return false
  }
  for (const key in value) {
    const member = (value as Record<string, unknown>)[key]
    if (typeof member === 'object' && member !== null && isDeeperThan(member, levels - 1)) return true
  }
  return false
}

/** Whether a text opens more than `most` lists and objects. A bracket inside a string counts too. */
function opensMoreThan(text: string, most: number): boolean {
  for (let at = text.indexOf('{'); at !== -1; at = text.indexOf('{', at + 1)) if (--most < 0) return true
  for (let at = text.indexOf('['); at !== -1; at = text.indexOf('[', at + 1)) if (--most < 0) return true
  return false
}

/** Both `__proto__` and `prototype` hold these letters, unless they are escaped. Most bodies can skip the search. */
const mayPoison = (text: string): boolean => text.includes('proto') || text.includes('\\u')

export function jsonConverter(limits: Limits, poisoning: PoisoningOptions): MessageConverter {
  return {
    mediaTypes: ['application/json', 'application/*+json'],
    read(message) {
      const text = message.text()
      let value: unknown
      try {
        value = mayPoison(text) ? secureJson.parse(text, poisoning) : JSON.parse(text)
      } catch (error) {
        throw syntaxError(text, error)
      }
      // Each level takes two characters, one of them an opening bracket, so most texts need no walk.
      const mayBeDeep = text.length > 2 * limits.jsonDepth && opensMoreThan(text, limits.jsonDepth)
      if (mayBeDeep && isDeeperThan([value], limits.jsonDepth + 1)) {
        throw limitExceeded(limits, 'jsonDepth', 'The nesting of the JSON')
      }
      return value
    },
    write: writeJson
  }
}

/** The body writer knows this function, and puts the serializer of `returns` in its place. */
export function writeJson(value: unknown): string {
  try {
    const text = JSON.stringify(value) as string | undefined
    if (text === undefined) throw new TypeError(`JSON has no form for a ${typeof value}`)
    return text
  } catch (cause) {
    throw fault('FST_MVC_INVALID_RESULT', 'The result cannot be written as JSON', cause)
  }
}
