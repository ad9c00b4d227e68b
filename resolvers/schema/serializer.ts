import fastJson from 'fast-json-stringify'
import { encode } from './encode.js'
import { branchesOf, hasCodec, type JsonSchema, mapSubschemas, someSchema } from './json-schema.js'
import type { SchemaDocument } from './normalize.js'

/** fast-json-stringify knows no transforms, loses fields across unions, and writes days in the server's time zone. */
function needsEncoding(schema: JsonSchema): boolean {
  const isComposed = branchesOf(schema).length > 0 || schema.allOf !== undefined || Array.isArray(schema.type)
  return isComposed || hasCodec(schema) || schema.format === 'date' || schema.format === 'time'
}

/** fast-json-stringify does not escape a string that is said to be a date. Without a format it does. */
function withoutFormats(schema: JsonSchema): JsonSchema {
  const copy = mapSubschemas(schema, withoutFormats)
  delete copy.format
  return copy
}

export function createSerializer({ root, definitions }: SchemaDocument): (value: unknown) => string {
  if (someSchema(root, needsEncoding)) return value => JSON.stringify(encode(root, value))
  return fastJson(withoutFormats({ ...root, definitions }) as fastJson.AnySchema)
}
