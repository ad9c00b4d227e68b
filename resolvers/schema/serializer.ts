import fastJson from 'fast-json-stringify'
import { encodeInstant } from './dates.js'
import { encode } from './encode.js'
import {
  annotations,
  kCodec,
  kTarget,
  branchesOf,
  hasCodec,
  type JsonSchema,
  mapSubschemas,
  someSchema
} from './json-schema.js'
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

const scalarTypes = ['string', 'integer', 'number', 'boolean']

/** The one schema that writes a union, if it needs no choosing: something or null, or literals of one type. */
function withoutUnion(schema: JsonSchema): JsonSchema | undefined {
  const { anyOf, type, ...rest } = schema
  const all = Array.isArray(type) ? type.map(one => ({ ...rest, type: one })) : anyOf
  const isAlone = anyOf === undefined || (type === undefined && Object.keys(rest).every(key => annotations.has(key)))
  if (all === undefined || !isAlone || hasCodec(schema)) return undefined
  const branches: JsonSchema[] = all.filter(branch => branch.type !== 'null' || hasCodec(branch))
  const [first, ...others] = branches
  if (typeof first?.type !== 'string' || branches.some(needsEncoding)) return undefined
  const isScalar = scalarTypes.includes(first.type)
  if (others.some(other => !isScalar || other.type !== first.type)) return undefined
  const nullable = branches.length < all.length || branches.some(branch => branch.nullable === true)
  return { ...(isScalar ? { type: first.type } : first), default: schema.default, nullable }
}

/** The one schema that writes an intersection, if that is of plain objects with no property in common. */
function withoutIntersection({ allOf, type = 'object', ...rest }: JsonSchema): JsonSchema | undefined {
  const hasOnly = (schema: JsonSchema, ...keys: string[]): boolean =>
    !hasCodec(schema) && Object.keys(schema).every(key => keys.includes(key) || annotations.has(key))
  if (allOf === undefined || type !== 'object' || !hasOnly(rest)) return undefined
  if (!allOf.every(part => part.type === 'object' && hasOnly(part, 'type', 'properties', 'required'))) return undefined
  const members = allOf.flatMap(part => Object.entries(part.properties ?? {}))
  const properties = Object.fromEntries(members)
  if (Object.keys(properties).length < members.length) return undefined
  return { ...rest, type, properties, required: [...new Set(allOf.flatMap(part => part.required ?? []))] }
}

/** The same schema in terms that fast-json-stringify has, where there are any. It writes five times as fast. */
function simplified(schema: JsonSchema): JsonSchema {
  const copy = mapSubschemas(schema, simplified)
  delete copy[kTarget]
  if (copy[kCodec]?.encode === encodeInstant) delete copy[kCodec] // it writes a Date in just that way
  // It does not escape a string that is said to be a date. Without the format it does.
  if (copy.format !== 'date' && copy.format !== 'time') delete copy.format
  return withoutUnion(copy) ?? withoutIntersection(copy) ?? copy
}

export function createSerializer({ root, definitions }: SchemaDocument): (value: unknown) => string {
  const simple = { ...mapSubschemas({ definitions }, simplified), ...simplified(root) }
  if (someSchema(simple, needsEncoding)) return value => JSON.stringify(encode(root, value, true))
  return fastJson(simple as fastJson.AnySchema)
}
