import { STATUS_CODES } from 'node:http'
import { isJsonType, jsonType } from '../../resolvers/converters/json.js'
import { textConverter, textType } from '../../resolvers/converters/text.js'
import type { Environment } from '../../resolvers/environment.js'
import { acceptAnything } from '../../resolvers/http/accept.js'
import { MediaType, octetStream } from '../../resolvers/http/media-type.js'
import { hasNoBody } from '../../resolvers/http/status.js'
import { usableInZod } from '../../resolvers/internals/zod.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { isItemType } from '../../resolvers/results/framing.js'
import type { Offer } from '../../resolvers/results/negotiator.js'
import { type JsonSchema, kName, mapSubschemas } from '../../resolvers/schema/json-schema.js'
import type { SchemaDocument } from '../../resolvers/schema/json/normalize.js'
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import { isBinary, isTransformed } from '../../resolvers/schema/shape/walk.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Publish } from './components.js'
import { unionOf } from './dialect.js'
import { defined, type MediaTypeObject, type ResponseObject } from './document.js'
import { descriptionIn, isText, schemaAs } from './schemas.js'
import { isGenerator, streamOf, streamTypesOf } from './streams.js'

const htmlType = new MediaType('text', 'html')
const anyType = new MediaType('*', '*')

/** `status` is a key of OpenAPI's responses: `404`, `4XX` or `default`. */
export function reasonOf(status: string): string {
  return (
    STATUS_CODES[status] ??
    (status === '4XX' ? 'Any other refusal' : Number(status) ? `Status ${status}` : 'Any other answer')
  )
}

/** The types in which a value of this schema is sent when `produces` does not settle it. */
function defaultTypesOf(schema: JsonSchema, { negotiator }: ResultComposite): MediaType[] {
  if (isBinary(shapeOf(schema))) return [octetStream]
  if (isText(schema) && !isTransformed(shapeOf(schema))) return [textType]
  const writable = negotiator.offersFor(acceptAnything).filter(offer => canWrite(offer, schema))
  return writable.length > 0 ? writable.map(({ mediaType }) => mediaType) : [jsonType]
}

function canWrite({ converters }: Offer, schema: JsonSchema): boolean {
  const sample = shapeOf(schema).named.includes('array') ? [] : {}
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
  if (hasNoBody(Number(status)) || prepared?.root.type === 'null') return { description }
  // A failure is one value, even where a success is a stream of them.
  const streamed = status < '4' && results === endpoint.results ? streamTypesOf(endpoint) : undefined
  const declared = streamed ?? negotiator.produces?.allowed.filter(type => !isItemType(type)) ?? []

  function wholeOf(type: MediaType): JsonSchema {
    if (prepared === undefined) return type.type === 'text' ? { type: 'string' } : {}
    const { root } = prepared
    const wrapped = isBinary(shapeOf(root)) ? root : advised(prepared, results, endpoint.registration.environment)
    // A converter that cannot write what the advice gives gets the bare body.
    const isWrapped = isJsonType(type) || canWrite(negotiator.offer(type), wrapped)
    return schemaAs(String(type), isWrapped ? wrapped : root, publish)
  }

  function contentOf(type: MediaType): MediaTypeObject {
    const items = streamed && streamOf(type, prepared?.root, publish)
    if (items === undefined) return { schema: wholeOf(type) }
    // A handler that is no generator may give one value to a client that asks for JSON.
    return isItemType(type) || isGenerator(endpoint) ? items : { schema: unionOf([wholeOf(type), items.schema ?? {}]) }
  }

  const otherwise = prepared ? defaultTypesOf(prepared.root, results) : [endpoint.isPage ? htmlType : anyType]
  const types = declared.length > 0 ? declared : otherwise
  const content = Object.fromEntries(types.map(type => [String(type), contentOf(type)]))
  if (prepared === undefined || !types.some(isItemType) || publish.version >= '3.2') return { description, content }
  return {
    description: `${description.replace(/\.$/, '')}. For events and lines, the schema is that of each item.`,
    content
  }
}
