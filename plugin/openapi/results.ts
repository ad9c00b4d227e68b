import { STATUS_CODES } from 'node:http'
import { isJsonType, jsonType } from '../../resolvers/converters/json.js'
import { textConverter, textType } from '../../resolvers/converters/text.js'
import type { Environment } from '../../resolvers/environment.js'
import { acceptAnything } from '../../resolvers/http/accept.js'
import { type MediaType, octetStream } from '../../resolvers/http/media-type.js'
import { usableInZod } from '../../resolvers/internals/zod.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { isItemType } from '../../resolvers/results/items.js'
import type { Offer } from '../../resolvers/results/negotiator.js'
import { isBinary } from '../../resolvers/schema/files.js'
import {
  conjunctsOf,
  hasCodec,
  type JsonSchema,
  kName,
  mapSubschemas,
  typesOf
} from '../../resolvers/schema/json-schema.js'
import type { SchemaDocument } from '../../resolvers/schema/json/normalize.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Publish } from './components.js'
import { type Content, defined, type ResponseObject } from './document.js'
import { descriptionIn, isText, schemaAs } from './schemas.js'

/** `status` is a key of OpenAPI's responses: `404`, `4XX` or `default`. */
export function reasonOf(status: string): string {
  return (
    STATUS_CODES[status] ??
    (status === '4XX' ? 'Any other refusal' : Number(status) ? `Status ${status}` : 'Any other answer')
  )
}

/** The types in which a value of this schema is sent when `produces` does not settle it. */
function defaultTypesOf(schema: JsonSchema, { negotiator }: ResultComposite): MediaType[] {
  if (isBinary(schema)) return [octetStream]
  if (isText(schema) && !conjunctsOf(schema).some(hasCodec)) return [textType]
  const writable = negotiator.offersFor(acceptAnything).filter(offer => canWrite(offer, schema))
  return writable.length > 0 ? writable.map(({ mediaType }) => mediaType) : [jsonType]
}

function canWrite({ converters }: Offer, schema: JsonSchema): boolean {
  const sample = typesOf(schema).has('array') ? [] : {}
  return converters.some(({ source }) => source !== textConverter && (source.canWrite?.(sample) ?? true))
}

/** A prepared schema as one that can be declared again, inside another, and keep its names and references. */
function declarable({ root, definitions }: SchemaDocument): JsonSchema {
  const named = (node: JsonSchema): JsonSchema => defined({ ...mapSubschemas(node, named), $id: node[kName] })
  // The anchor makes it a document of its own, which is where its references are looked up.
  return usableInZod({ $id: '#Body', ...named({ ...root, definitions }) })
}

/** The schema of what `bodyAdvice` makes of a body. */
function advised(schema: SchemaDocument, { bodyAdvice }: ResultComposite, { schemas }: Environment): JsonSchema {
  return bodyAdvice.reduce<SchemaDocument>(
    (inner, advice) => (advice.returns ? schemas.prepare(advice.returns(declarable(inner) as never), 'output') : inner),
    schema
  ).root
}

/** What a handler, or an exception handler, sends under one status. */
export function responseOf(
  results: ResultComposite,
  status: string,
  endpoint: Endpoint,
  publish: Publish
): ResponseObject {
  const { returns, negotiator } = results
  const prepared = (returns.byRange.get(status) ?? returns.schemaFor(Number(status.replace('XX', '99'))))?.schema
  const own = prepared && descriptionIn(prepared.root)
  const description = typeof own === 'string' ? own : reasonOf(status)
  if (['204', '205', '304'].includes(status) || prepared?.root.type === 'null') return { description }
  // A failure is one value, even where a success is a stream of them.
  const declared = negotiator.produces?.allowed.filter(type => status < '4' || !isItemType(type)) ?? []
  const content: Content = {}
  if (prepared === undefined) {
    const types = declared.length > 0 ? declared.map(String) : [endpoint.isPage ? 'text/html' : '*/*']
    for (const type of types) content[type] = { schema: type.startsWith('text/') ? { type: 'string' } : {} }
    return { description, content }
  }
  const { root } = prepared
  const wrapped = isBinary(root) ? root : advised(prepared, results, endpoint.registration.environment)
  for (const type of declared.length > 0 ? declared : defaultTypesOf(root, results)) {
    // Advice passes by the items of a stream, and a converter that cannot write what it gives gets the bare body.
    const isWrapped = !isItemType(type) && (isJsonType(type) || canWrite(negotiator.offer(type), wrapped))
    content[String(type)] = { schema: schemaAs(String(type), isWrapped ? wrapped : root, publish) }
  }
  const note = declared.some(isItemType) ? `${description.replace(/\.$/, '')}. The schema is that of each item.` : ''
  return { description: note || description, content }
}
