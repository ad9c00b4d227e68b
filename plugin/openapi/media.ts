import { conjunctsOf, type JsonSchema, typesOf } from '../../resolvers/schema/json-schema.js'
import type { Publish } from './components.js'

export function isBinary(schema: JsonSchema): boolean {
  return conjunctsOf(schema).some(({ format }) => format === 'binary')
}

/** The schema of a body of one type. What a converter makes of rows, in CSV for one, is only text to a client. */
export function schemaAs(type: string, declared: JsonSchema, publish: Publish): JsonSchema {
  const isText = /^text\/(?!event-stream|xml|json)/.test(type)
  const types = typesOf(declared)
  return isText && (types.has('object') || types.has('array')) ? { type: 'string' } : publish(declared)
}
