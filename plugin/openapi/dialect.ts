import { isDeepStrictEqual } from 'node:util'
import { choicesOf, type JsonSchema } from '../../resolvers/schema/json-schema.js'
import { isObject, unique } from '../../resolvers/support.js'
import { defined, type Dialect, distinct } from './document.js'

/** Those that Swagger 2 allows in a parameter as well as in a schema. */
export const simpleKeywords = [
  ...['format', 'default', 'enum', 'multipleOf', 'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'],
  ...['minLength', 'maxLength', 'pattern', 'minItems', 'maxItems', 'uniqueItems']
]
const swaggerKeywords = [
  ...simpleKeywords,
  ...['$ref', 'title', 'description', 'example', 'readOnly', 'externalDocs', 'xml', 'type', 'items', 'properties'],
  ...['additionalProperties', 'required', 'minProperties', 'maxProperties', 'allOf']
]
const keywords = {
  '2.0': new Set(swaggerKeywords),
  '3.0': new Set([...swaggerKeywords, 'anyOf', 'oneOf', 'not', 'nullable', 'discriminator', 'writeOnly', 'deprecated'])
}

/** A schema that takes what any of these does. */
export function unionOf(schemas: readonly JsonSchema[]): JsonSchema {
  const branches = distinct(
    schemas.flatMap(schema => (Object.keys(schema).join() === 'anyOf' ? (schema.anyOf ?? []) : [schema]))
  )
  if (branches.some(branch => Object.keys(branch).length === 0)) return {}
  return branches.length === 1 ? (branches[0] as JsonSchema) : withEnum({ anyOf: branches })
}

/** TypeBox writes an enumeration as a union of constants. As an `enum` it gets a menu in a UI, and a type in a client. */
function withEnum(schema: JsonSchema): JsonSchema {
  const { anyOf = [], ...rest } = schema
  const type = anyOf[0]?.type
  const isChoice = (branch: JsonSchema): boolean =>
    branch.type === type && choicesOf(branch) !== undefined && Object.keys(branch).length === 2
  if (type === undefined || !anyOf.every(isChoice)) return schema
  return { ...rest, type, enum: unique(anyOf.flatMap(branch => choicesOf(branch) ?? [])) }
}

/** Generators know `additionalProperties`, and not the pattern for any key with which TypeBox writes a record. */
function withRecord(schema: JsonSchema): JsonSchema {
  const { patternProperties = {}, ...rest } = schema
  const [pattern = '', another] = Object.keys(patternProperties)
  if (another !== undefined || !/^\^\(?\.\*\)?\$$/.test(pattern) || schema.properties !== undefined) return schema
  return { ...rest, additionalProperties: patternProperties[pattern] }
}

function toDraft2020({ dependencies, additionalItems, ...schema }: JsonSchema): JsonSchema {
  if (Array.isArray(schema.items)) Object.assign(schema, { prefixItems: schema.items, items: additionalItems })
  for (const [name, dependency] of Object.entries(isObject(dependencies) ? dependencies : {})) {
    const keyword = Array.isArray(dependency) ? 'dependentRequired' : 'dependentSchemas'
    schema[keyword] = { ...(schema[keyword] as object | undefined), [name]: dependency }
  }
  return schema
}

/** The older dialects have `true` and `false` for a schema only as `additionalProperties`. */
const asObject = (schema: unknown): JsonSchema => (isObject(schema) ? schema : {})

function withOldContainers({ patternProperties, additionalItems, ...schema }: JsonSchema): JsonSchema {
  const { items, properties, additionalProperties } = schema
  if (Array.isArray(items)) {
    const isClosed = additionalItems === false || Number(schema.maxItems) <= items.length
    schema.items = unionOf([...items, ...(isClosed ? [] : [additionalItems])].map(asObject))
    if (isClosed) schema.maxItems ??= items.length
  } else if (items !== undefined || [schema.type].flat().includes('array')) schema.items = asObject(items)
  if (properties !== undefined) {
    schema.properties = Object.fromEntries(Object.entries(properties).map(([name, one]) => [name, asObject(one)]))
  }
  if (patternProperties !== undefined) {
    const others = isObject(additionalProperties) ? [additionalProperties] : []
    schema.additionalProperties = unionOf([...Object.values(patternProperties).map(asObject), ...others])
  }
  if (schema.required?.length === 0) delete schema.required
  return schema
}

function withOldValues({ const: only, examples, ...schema }: JsonSchema): JsonSchema {
  if (only !== undefined) schema.enum = [only]
  if (Array.isArray(examples)) schema.example ??= examples[0]
  for (const [bound, exclusive, sign] of [
    ['minimum', 'exclusiveMinimum', 1],
    ['maximum', 'exclusiveMaximum', -1]
  ] as const) {
    const limit = schema[exclusive]
    if (typeof limit !== 'number') continue
    const isSlacker = sign * Number(schema[bound]) > sign * limit
    Object.assign(schema, isSlacker ? { [exclusive]: undefined } : { [bound]: limit, [exclusive]: true })
  }
  return schema
}

/** `nullable` counts only beside a `type`, so this is how OpenAPI 3.0 says `null` alone. */
const onlyNull = (): JsonSchema => ({ type: 'object', nullable: true, enum: [null] })

function withNullable(schema: JsonSchema): JsonSchema {
  const { type, anyOf, ...rest } = schema
  if (type === undefined) {
    const [only, another] = anyOf?.filter(branch => !isDeepStrictEqual(branch, onlyNull())) ?? []
    if (anyOf?.length !== 2 || another !== undefined || only?.type === undefined) return schema
    return { ...only, ...rest, nullable: true, enum: only.enum && [...only.enum, null] }
  }
  const types = [type].flat().filter(one => one !== 'null')
  const nullable = [type].flat().includes('null') || undefined
  if (types.length === 0) return { ...rest, ...onlyNull() }
  if (types.length === 1) return { ...schema, type: types[0], nullable }
  const branches = types.map(one => defined({ type: one, nullable, items: one === 'array' ? rest.items : undefined }))
  return { ...rest, items: undefined, anyOf: branches, allOf: anyOf ? [...(rest.allOf ?? []), { anyOf }] : rest.allOf }
}

/** Leaves out what an older dialect cannot say. The schema then describes more values than the server takes. */
function withKnownKeywords({ $ref, ...schema }: JsonSchema, dialect: '2.0' | '3.0'): JsonSchema {
  if (dialect === '2.0') {
    schema['x-nullable'] = schema.nullable
    // Those that a union of ours has just made have not been through here.
    for (const key of ['items', 'additionalProperties']) {
      if (isObject(schema[key])) schema[key] = withKnownKeywords(schema[key], dialect)
    }
  }
  const known = Object.entries(defined(schema)).filter(([key]) => keywords[dialect].has(key) || key.startsWith('x-'))
  const result: JsonSchema = Object.fromEntries(known)
  if ($ref === undefined) return result
  // Anything beside a reference would be ignored.
  return known.length === 0 ? { $ref } : { ...result, allOf: [{ $ref }, ...(result.allOf ?? [])] }
}

/** Rewrites one draft-07 node, whose subschemas have been rewritten already. */
export function inDialect(node: JsonSchema, dialect: Dialect): JsonSchema {
  // `defined` also leaves our symbols behind.
  const schema = withRecord(withEnum(defined({ ...node, minByteLength: undefined, maxByteLength: undefined })))
  if (dialect === '3.1') return defined(toDraft2020(schema))
  return withKnownKeywords(withNullable(withOldValues(withOldContainers(schema))), dialect)
}
