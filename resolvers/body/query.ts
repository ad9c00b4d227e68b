// Fastify's parser leaves a value as it was typed, with all its escapes, if one of them is broken. A handler could not
// tell `caf%E9`, from a client that speaks Latin-1, from those six characters.
import type { FastifyRequest } from 'fastify'
import { isUtf8 } from 'node:buffer'
import type { TextValues } from '../binding/field.js'
import { MvcError, quote } from '../errors.js'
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

function refuse(name: string): never {
  const reason = 'has percent escapes that are not valid UTF-8; write a percent sign as %25'
  const errors = [{ in: 'query', name, reason }]
  throw new MvcError('FST_MVC_INVALID_ARGUMENTS', `query ${quote(name)} ${reason}`, { errors })
}

/** As in a form, a lone `%` stays and the escapes beside it are decoded. Bytes that are no text fail when they are read. */
function mend(query: TextValues, url: string): TextValues {
  const bytesOf = new Map<unknown, Buffer>()
  for (const pair of url.slice(url.indexOf('?') + 1).split('&')) {
    const typed = pair.slice(pair.indexOf('=') + 1)
    if (!isDecodable(typed)) bytesOf.set(typed.replaceAll('+', ' '), unescapeBytes(typed))
  }
  const values = Object.create(null) as Record<string, unknown>
  for (const [name, value] of Object.entries(query)) {
    const read = (item: unknown): unknown => bytesOf.get(item)?.toString() ?? item
    const isText = toList(value).every(item => !bytesOf.has(item) || isUtf8(bytesOf.get(item) as Buffer))
    if (isText) values[name] = Array.isArray(value) ? value.map(read) : read(value)
    else Object.defineProperty(values, name, { enumerable: true, get: () => refuse(name) })
  }
  return values
}

const known = new WeakMap<TextValues, TextValues>()

/** The query as the host has parsed it, but for the values that it could not decode. */
export function mendedQuery({ query, url }: FastifyRequest): TextValues {
  const parsed = query as TextValues
  return url.includes('%') ? entryOf(known, parsed, () => (isDecodable(url) ? parsed : mend(parsed, url))) : parsed
}
