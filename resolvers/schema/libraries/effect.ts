import { type JsonSchema, mapSubschemas } from '../json-schema.js'
import type { SchemaLibrary, StandardSchema } from './library.js'
import { standard, vendorOf } from './standard.js'

/**
 * Corrects what Effect says of undeclared fields. It writes `additionalProperties: true` for a struct, which drops them,
 * and nothing for a record of unknown values, which keeps them. The plugin reads those two the other way round.
 */
function withMeantRest(source: JsonSchema): JsonSchema {
  const node = mapSubschemas(source, withMeantRest)
  if (node.type !== 'object') return node
  if (node.properties === undefined && node.patternProperties === undefined) node.additionalProperties ??= true
  else if (node.additionalProperties === true) delete node.additionalProperties
  return node
}

export const effect: SchemaLibrary<StandardSchema> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'effect',
  describe(schema, side) {
    const described = standard.describe(schema, side)
    return described && withMeantRest(described)
  },
  remedy: 'wrap it in Schema.toStandardJSONSchemaV1 too',
  stripsItself: true
}
