import { MvcError } from '../errors.js'
import { entryOf, isObject, toList } from '../support.js'
import { put } from './member-access.js'

/** Turns a value as it travels into the value that a handler sees, and back. */
export interface Codec {
  readonly decode: (value: unknown) => unknown
  readonly encode: (value: unknown) => unknown
}

export const kCodec = Symbol('codec')
export const kTarget = Symbol('target')
export const kDate = Symbol('date')
export const kBigInt = Symbol('bigint')
export const kBytes = Symbol('bytes')
export const kUpload = Symbol('upload')
export const kAbsent = Symbol('absent')
export const kDefault = Symbol('default')
export const kFills = Symbol('fills')
export const kResult = Symbol('result')
export const kWithheld = Symbol('withheld')
export const kName = Symbol('name')
export const kTests = Symbol('tests')

/** Whether a schema describes an argument or a result. */
export type Side = 'input' | 'output'

export type Test = (value: unknown) => boolean

/** A draft-07 JSON Schema as `normalize` leaves it. */
export interface JsonSchema {
  type?: string | string[]
  format?: string
  const?: unknown
  enum?: unknown[]
  default?: unknown
  properties?: Record<string, JsonSchema>
  patternProperties?: Record<string, JsonSchema>
  additionalProperties?: JsonSchema | boolean
  required?: string[]
  items?: JsonSchema | JsonSchema[]
  additionalItems?: JsonSchema | boolean
  anyOf?: JsonSchema[]
  oneOf?: JsonSchema[]
  allOf?: JsonSchema[]
  not?: JsonSchema
  if?: JsonSchema
  then?: JsonSchema
  else?: JsonSchema
  $ref?: string
  [kCodec]?: Codec
  /** Marks the text that stands for a Standard Schema's `Date`. */
  [kDate]?: true
  /** Marks the number or the text that stands for a Standard Schema's `bigint`. */
  [kBigInt]?: true
  /** Marks TypeBox's `Uint8Array`. */
  [kBytes]?: true
  /** Marks a binary string that its library types as something other than a string. */
  [kUpload]?: true
  /** Marks a library's `undefined`, which JSON Schema has no word for. */
  [kAbsent]?: true
  /** Asks a library for the default of a result's field, which may be a new value each time. */
  [kDefault]?: () => unknown
  /** Marks a library's schema that may give a value for a field that was not sent, with or without a `default`. */
  [kFills]?: true
  /** Marks a node with `required` that describes a result, where a write-only field is not required after all. */
  [kResult]?: true
  /** The `readOnly` fields that were taken out of an object which takes undeclared ones. */
  [kWithheld]?: string[]
  /** What `$ref` points at. */
  [kTarget]?: JsonSchema
  /** The `$id` that the schema was declared with. */
  [kName]?: string
  /** Gives the test of any node of the same document. */
  [kTests]?: (node: JsonSchema) => Test
  [keyword: string]: unknown
}

export const invalidSchema = (problem: string): MvcError => new MvcError('FST_MVC_INVALID_SCHEMA', problem)

const holdSchemas = new Set([
  ...['items', 'additionalItems', 'unevaluatedItems', 'contains'],
  ...['additionalProperties', 'unevaluatedProperties', 'propertyNames'],
  ...['anyOf', 'oneOf', 'allOf', 'not', 'if', 'then', 'else']
])
/** The keywords that keep `true` and `false`. Under any other those become `{}` and `{ not: {} }`, so a node is an object. */
const mayBeFlags = ['additionalItems', 'unevaluatedItems', 'additionalProperties', 'unevaluatedProperties']
const holdSchemasByName = new Set([
  'properties',
  'patternProperties',
  'dependencies',
  'dependentSchemas',
  'definitions',
  '$defs'
])

/** Keywords that describe a value and accept any. */
export const annotations: ReadonlySet<string> = new Set([
  ...['title', 'description', 'default', 'examples', 'example', 'deprecated', 'readOnly', 'writeOnly', '$comment'],
  ...['discriminator', 'externalDocs', 'xml', 'minByteLength', 'maxByteLength']
])

/** A shallow copy of `schema` in which each direct subschema has been through `change`. A `copy` that is given is filled. */
export function mapSubschemas(
  schema: JsonSchema,
  change: (subschema: JsonSchema) => JsonSchema,
  copy = { ...schema }
): JsonSchema {
  for (const keyword in schema) {
    if (holdSchemas.has(keyword)) {
      const value = schema[keyword]
      if (typeof value !== 'boolean' || !mayBeFlags.includes(keyword)) copy[keyword] = changed(value, change)
    } else if (holdSchemasByName.has(keyword)) {
      const members = schema[keyword]
      if (!isObject(members)) continue
      const byName = (copy[keyword] = {})
      for (const name of Object.keys(members)) put(byName, name, changed(members[name], change))
    }
  }
  return copy
}

function changed(value: unknown, change: (subschema: JsonSchema) => JsonSchema): unknown {
  if (typeof value === 'boolean') return change(value ? {} : { not: {} })
  return Array.isArray(value) ? value.map(item => changed(item, change)) : isObject(value) ? change(value) : value
}

function addSchemas(value: unknown, found: JsonSchema[]): void {
  if (Array.isArray(value)) for (const item of value) addSchemas(item, found)
  else if (isObject(value)) found.push(value)
}

/** The direct subschemas, other than `true` and `false`. */
export function subschemasOf(schema: JsonSchema): JsonSchema[] {
  const subschemas: JsonSchema[] = []
  for (const keyword in schema) {
    if (holdSchemas.has(keyword)) addSchemas(schema[keyword], subschemas)
    else if (holdSchemasByName.has(keyword) && isObject(schema[keyword]))
      addSchemas(Object.values(schema[keyword]), subschemas)
  }
  return subschemas
}

/** The schema and everything below it, references included, each once. */
export function nodesOf(schema: JsonSchema): Iterable<JsonSchema> {
  const nodes = new Set([schema])
  for (const node of nodes) {
    if (node[kTarget] !== undefined) nodes.add(node[kTarget])
    for (const subschema of subschemasOf(node)) nodes.add(subschema)
  }
  return nodes
}

export function someSchema(schema: JsonSchema, test: (schema: JsonSchema) => boolean): boolean {
  for (const node of nodesOf(schema)) if (test(node)) return true
  return false
}

export function branchesOf(schema: JsonSchema): readonly JsonSchema[] {
  return schema.anyOf ?? schema.oneOf ?? []
}

/** The target of a node's `$ref`, and the members of its `allOf`. It does not follow theirs in turn. */
export function ownConjunctsOf({ [kTarget]: target, allOf = [] }: JsonSchema): readonly JsonSchema[] {
  return target === undefined ? allOf : [target, ...allOf]
}

/** The schemas that an object must also fit once it has a certain property. */
export function dependentsOf({ dependencies, dependentSchemas }: JsonSchema): JsonSchema[] {
  return [dependencies, dependentSchemas].filter(isObject).flatMap(Object.values).filter(isObject)
}

/** The schemas that validation may apply next to the very value that it applies `schema` to. */
export function sameValueSchemas(schema: JsonSchema): JsonSchema[] {
  const conditional = [schema.not, schema.if, schema.then, schema.else, dependentsOf(schema)]
  return [ownConjunctsOf(schema), schema.anyOf, schema.oneOf, ...conditional].flat().filter(isObject)
}

/**
 * Calls `create` once for each list of the same items. Shapes are built on first use, so without this they would pile
 * up with every new path that a client takes through a recursive schema.
 */
export function oncePerList<T, Item extends object = JsonSchema>(
  create: (schemas: readonly Item[]) => T
): (schemas: readonly Item[]) => T {
  const alone = new WeakMap<Item, T>()
  const byFirst = new WeakMap<Item, { readonly schemas: readonly Item[]; readonly created: T }[]>()
  return schemas => {
    const [first] = schemas
    if (first === undefined) return create(schemas)
    if (schemas.length === 1) return entryOf(alone, first, () => create(schemas))
    const lists = entryOf(byFirst, first, () => [])
    let list = lists.find(
      known => known.schemas.length === schemas.length && known.schemas.every((one, index) => one === schemas[index])
    )
    if (list === undefined) lists.push((list = { schemas, created: create(schemas) }))
    return list.created
  }
}

/** The JSON type of a value, with `integer` counted as `number`. */
export function jsonTypeOf(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value
}

/** The values that a schema lists, if it is a `const` or an `enum`. */
export function choicesOf(schema: JsonSchema): readonly unknown[] | undefined {
  return 'const' in schema ? [schema.const] : schema.enum
}

/** The types that one node names or implies. None means that it does not say. */
export function ownTypesOf(schema: JsonSchema): readonly string[] {
  if (schema.type !== undefined) return toList(schema.type)
  if ((schema.properties ?? schema.patternProperties ?? schema.additionalProperties) !== undefined) return ['object']
  return schema.items !== undefined ? ['array'] : (choicesOf(schema)?.map(jsonTypeOf) ?? [])
}

/** Whether a value, as it travels, is valid by one node. */
export function accepts(schema: JsonSchema, value: unknown): boolean {
  return schema[kTests]?.(schema)(value) ?? true
}
