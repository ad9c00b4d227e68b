import fastJson from 'fast-json-stringify'
import { encode } from './encode.js'
import { branchesOf, hasCodec, type JsonSchema, mapSubschemas, someSchema } from './json-schema.js'
import type { SchemaDocument } from './normalize.js'

/**
 * fast-json-stringify knows no transforms, loses fields across unions, refuses dates in tuples, writes days in the
 * server's time zone, and sends a field that is declared as never there.
 */
function needsEncoding(schema: JsonSchema): boolean {
  const { allOf, not, type, items, format } = schema
  const isComposed = branchesOf(schema).length > 0 || (allOf ?? not ?? schema.if) !== undefined
  const isMixed = Array.isArray(type) || Array.isArray(items) || schema.patternProperties !== undefined
  const isUntypedRecord = type === undefined && schema.additionalProperties !== undefined
  return isComposed || isMixed || isUntypedRecord || hasCodec(schema) || format === 'date' || format === 'time'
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
