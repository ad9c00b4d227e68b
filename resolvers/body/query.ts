// Fastify's parser leaves a name or a value as it was typed, with all its escapes, if one of them is broken. A handler could not
// tell `caf%E9`, from a client that speaks Latin-1, from those six characters.
import type { FastifyRequest } from 'fastify'
import { isUtf8 } from 'node:buffer'
import type { TextValues } from '../binding/field.js'
import { type CodedArgumentError, InvalidArgumentsError } from '../errors.js'
import { badText, Invalid, issue } from '../schema/invalid.js'
import { entryOf, toList } from '../support.js'
import { unescapeBytes } from './form.js'

function isDecodable(text: string): boolean {
  try {
    decodeURIComponent(text)
    return true
  } catch {
    return false
  }
}

export type QueryRefusal = (errors: readonly CodedArgumentError[], request: FastifyRequest) => Error

const untranslated: QueryRefusal = errors => new InvalidArgumentsError(errors)

const notText = new Invalid([
  issue('contentEncoding', {}, 'has percent escapes that are not valid UTF-8; write a percent sign as %25')
])

/** As in a form, a lone `%` stays and the escapes beside it are decoded. Bytes that are no text fail when they are read. */
function mend(query: TextValues, request: FastifyRequest, refusal: QueryRefusal): TextValues {
  const { url } = request
  const bytesOf = new Map<unknown, Buffer>()
  for (const pair of url.slice(url.indexOf('?') + 1).split('&')) {
    for (const typed of pair.split(/=(.*)/s, 2)) {
      if (!isDecodable(typed)) bytesOf.set(typed.replaceAll('+', ' '), unescapeBytes(typed))
    }
  }
  const read = <T>(item: T): T | string => bytesOf.get(item)?.toString() ?? item
  const isText = (item: unknown): boolean => !bytesOf.has(item) || isUtf8(bytesOf.get(item) as Buffer)
  const values = Object.create(null) as Record<string, unknown>
  for (const [typed, value] of Object.entries(query)) {
    const name = isText(typed) ? read(typed) : typed
    const get = (): never => {
      throw refusal(badText(notText, 'query', name).errors, request)
    }
    const items = toList(value)
    if (![typed, ...items].every(isText))
      Object.defineProperty(values, name, { enumerable: true, configurable: true, get })
    else if (name in values) values[name] = [values[name], items.map(read)].flat()
    else values[name] = Array.isArray(value) ? items.map(read) : read(value)
  }
  return values
}

const known = new WeakMap<TextValues, TextValues>()

/** The query as the host has parsed it, but for the names and values that it could not decode. */
export function mendedQuery(request: FastifyRequest, refusal = untranslated): TextValues {
  const { query, url } = request
  const parsed = query as TextValues
  return url.includes('%')
    ? entryOf(known, parsed, () => (isDecodable(url) ? parsed : mend(parsed, request, refusal)))
    : parsed
}
