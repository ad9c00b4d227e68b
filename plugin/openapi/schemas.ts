import type { JsonSchema } from '../../resolvers/schema/json-schema.js'
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import { nodesIn } from '../../resolvers/schema/shape/clauses.js'
import type { Shape } from '../../resolvers/schema/shape/shape.js'
import type { Publish } from './components.js'

export const isText = (schema: JsonSchema): boolean => shapeOf(schema).named.join() === 'string'

/** How a value is laid out in text. One that may be a list, or else an object, counts as that. */
export function layoutOf({ named }: Shape): 'list' | 'object' | 'scalar' {
  return named.includes('array') ? 'list' : named.includes('object') ? 'object' : 'scalar'
}

/** The description of a value as a whole, and not that of one of its branches. */
export function descriptionIn(schema: JsonSchema): string | undefined {
  return nodesIn(shapeOf(schema).clauses).find(one => one.description)?.description as string | undefined
}

/** The schema of a body of one type. What a converter makes of rows, in CSV for one, is only text to a client. */
export function schemaAs(type: string, declared: JsonSchema, publish: Publish): JsonSchema {
  const isTextType = /^text\/(?!event-stream|xml|json)/.test(type)
  return isTextType && layoutOf(shapeOf(declared)) !== 'scalar' ? { type: 'string' } : publish(declared)
}
