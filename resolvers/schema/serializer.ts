import fastJson from 'fast-json-stringify'
import { encode } from './encode.js'
import { branchesOf, hasCodec, type JsonSchema, mapSubschemas, someSchema } from './json-schema.js'
import { declaresInherited } from './members.js'
import type { SchemaDocument } from './normalize.js'

/** The schemas that fast-json-stringify would write wrongly, or slowly. */
function needsEncoding(schema: JsonSchema): boolean {
  const { allOf, not, type, items, format, properties, patternProperties, additionalProperties } = schema
  // It loses fields across unions and beside a reference, and sends those that are declared as never there.
  if (branchesOf(schema).length > 0 || Array.isArray(type) || (allOf ?? not ?? schema.if) !== undefined) return true
  if (schema.$ref !== undefined && properties !== undefined) return true
  // It knows no transforms, and writes days in the server's time zone.
  if (hasCodec(schema) || format === 'date' || format === 'time') return true
  // Tuples, key patterns and inherited names must be read just as they are beside a union.
  const isUntypedRecord = type === undefined && additionalProperties !== undefined
  return Array.isArray(items) || patternProperties !== undefined || isUntypedRecord || declaresInherited(schema)
}

/** fast-json-stringify does not escape a string that is said to be a date. Without a format it does. */
function withoutFormats(schema: JsonSchema): JsonSchema {
  const copy = mapSubschemas(schema, withoutFormats)
  delete copy.format
  return copy
}

export function createSerializer({ root, definitions }: SchemaDocument): (value: unknown) => string {
  if (someSchema(root, needsEncoding)) return value => JSON.stringify(encode(root, value, true))
  return fastJson(withoutFormats({ ...root, definitions }) as fastJson.AnySchema)
}
