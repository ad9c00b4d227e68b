// The parser behind @fastify/multipart does not tell the charset of a part, and misreads most legacy ones. With
// `attachFieldsToBody`, the host then drops more: that a part was cut short, and the text of a JSON field. So the parser
// is watched. Should its insides change, no header is seen, and its own decoding applies.
import type { EventEmitter } from 'node:events'
import type { Readable } from 'node:stream'
import { quote, toError } from '../errors.js'
import { type MediaType, parseMediaType } from '../http/media-type.js'
import { entryOf } from '../support.js'
import { decodeText } from '../http/charset.js'

/** With an index in `labels` after it, this takes the place of a part's `Content-Type`. */
export const standIn = 'x-fastify-mvc/'

export interface Observed {
  /** Set by a reader that decodes for itself. Each part's type goes here, and its bytes are passed on as Latin-1. */
  labels?: string[]
  truncated?: { readonly fieldname: string; readonly valueTruncated?: boolean; readonly file?: Readable }
  /** Why a field could not be decoded. */
  refusal?: Error
  /** The texts of the JSON fields of each name, or `null` if the name also has other parts. */
  readonly jsonFields: Map<string, string[] | null>
  readonly fileTypes: Map<Readable, MediaType | undefined>
}

type FieldEvent = [name: string, value: string, isNameCut: boolean, isValueCut: boolean, encoding: string, type: string]

const observations = new WeakMap<Readable, Observed>()

export const observedOf = (raw: Readable): Observed =>
  entryOf(observations, raw, () => ({ jsonFields: new Map(), fileTypes: new Map() }))

function onPartHeaders(busboy: object, listener: (headers: Record<string, string[] | undefined>) => void): void {
  const { _parser: multipart } = busboy as { _parser?: { parser?: EventEmitter } }
  multipart?.parser?.prependListener('part', (part: EventEmitter) => part.prependListener('header', listener))
}

function standInForTypes(busboy: object, labels: string[]): void {
  onPartHeaders(busboy, headers => {
    const index = labels.push(headers['content-type']?.[0] ?? 'text/plain') - 1
    headers['content-type'] = [`${standIn}${index};charset=latin1`]
  })
}

/** For the host's own reading: decodes each field by its charset, and notes what the host will drop. */
function assistHost(busboy: EventEmitter, observed: Observed): void {
  const { jsonFields, fileTypes } = observed
  let type: MediaType | undefined
  onPartHeaders(busboy, headers => {
    type = parseMediaType(headers['content-type']?.[0] ?? '') ?? undefined
    if (type?.parameter('charset') !== undefined) headers['content-type'] = [`${type.essence};charset=latin1`]
  })

  function decoded(name: string, value: string): string {
    const charset = type?.parameter('charset')
    if (charset === undefined) return value
    const bytes = Buffer.from(value, 'latin1')
    try {
      return decodeText(bytes, charset, `The field ${quote(name)}`)
    } catch (error) {
      observed.refusal ??= toError(error)
      return bytes.toString()
    }
  }
  const emit = busboy.emit.bind(busboy)
  busboy.emit = (event: string, ...args: unknown[]) =>
    emit(event, ...(event === 'field' ? args.with(1, decoded(args[0] as string, args[1] as string)) : args))

  busboy.on('field', (...[fieldname, value, , valueTruncated, , mimetype]: FieldEvent) => {
    if (valueTruncated) observed.truncated = { fieldname, valueTruncated }
    if (mimetype === 'application/json') entryOf(jsonFields, fieldname, () => [])?.push(value)
    else jsonFields.set(fieldname, null)
  })
  busboy.on('file', (fieldname: string, file: Readable) => {
    jsonFields.set(fieldname, null)
    fileTypes.set(file, type)
    file.once('limit', () => (observed.truncated = { fieldname, file }))
  })
}

/** @fastify/multipart does not hand out its parser, but it pipes the request into it. */
export function watchParser(raw: Readable): void {
  const pipe = raw.pipe.bind(raw)
  raw.pipe = (busboy, options) => {
    const observed = observedOf(raw)
    if (observed.labels === undefined) assistHost(busboy, observed)
    else standInForTypes(busboy, observed.labels)
    return pipe(busboy, options)
  }
}
