// The content of a response that is sent item by item.
import { isJsonType } from '../../resolvers/converters/json.js'
import type { MediaType } from '../../resolvers/http/media-type.js'
import { eventStream, isEventType, isItemType, isJsonEventType, jsonLines } from '../../resolvers/results/framing.js'
import type { JsonSchema } from '../../resolvers/schema/json-schema.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Publish } from './components.js'
import type { MediaTypeObject } from './document.js'
import { isText } from './schemas.js'

/** A generator function keeps its tag when it is bound, where Node's `isGeneratorFunction` no longer knows it. */
export const isGenerator = ({ member }: Endpoint): boolean =>
  Object.prototype.toString.call(member.target ?? member.handler).endsWith('GeneratorFunction]')

/**
 * The types in which a mapping sends items, if it does: its handler is a generator, or it produces events or lines. Any
 * other function that returns an iterable cannot be told from one that returns a value.
 */
export function streamTypesOf(endpoint: Endpoint): readonly MediaType[] | undefined {
  const declared = endpoint.results.negotiator.produces?.allowed ?? []
  if (!isGenerator(endpoint) && !declared.some(isItemType)) return undefined
  return declared.length > 0 ? declared : [jsonLines, eventStream]
}

/** To OpenAPI 3.2, an item of an event stream is the whole event, whose data is text. */
function eventOf(item: JsonSchema | undefined, type: MediaType, publish: Publish): JsonSchema {
  const text = { type: 'string' }
  const isRaw = item === undefined || (isText(item) && !isJsonEventType(type))
  const data = isRaw
    ? publish(item ?? text)
    : { ...text, contentMediaType: 'application/json', contentSchema: publish(item) }
  return { type: 'object', properties: { data, event: text, id: text, retry: { type: 'integer' } }, required: ['data'] }
}

/** The content of one type, for items of this schema. There is none for a type whose items are chunks of its body. */
export function streamOf(type: MediaType, item: JsonSchema | undefined, publish: Publish): MediaTypeObject | undefined {
  if (!isItemType(type)) return isJsonType(type) ? { schema: { type: 'array', items: publish(item ?? {}) } } : undefined
  if (publish.version >= '3.2')
    return { itemSchema: isEventType(type) ? eventOf(item, type, publish) : publish(item ?? {}) }
  return { schema: publish(item ?? (isEventType(type) ? { type: 'string' } : {})) }
}
