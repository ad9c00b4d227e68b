import { shapeOf } from '../../resolvers/binding/field-reader.js'
import { conjunctsOf, type JsonSchema, typesOf } from '../../resolvers/schema/json-schema.js'
import type { Publish } from './components.js'

export const isText = (schema: JsonSchema): boolean => [...typesOf(schema)].join() === 'string'

export function descriptionIn(schema: JsonSchema): string | undefined {
  return conjunctsOf(schema).find(one => one.description)?.description as string | undefined
}

/** The schema of a body of one type. What a converter makes of rows, in CSV for one, is only text to a client. */
export function schemaAs(type: string, declared: JsonSchema, publish: Publish): JsonSchema {
  const isTextType = /^text\/(?!event-stream|xml|json)/.test(type)
  return isTextType && shapeOf(declared) !== 'scalar' ? { type: 'string' } : publish(declared)
}
