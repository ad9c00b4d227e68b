import { entryOf, isObject } from '../support.js'
import { branchesOf, itemOf, type JsonSchema, kCodec, kTarget, ownTypesOf } from './json-schema.js'
import { meantBranch } from './unions.js'
import { memberSchemas } from './validator.js'

function dateText(date: Date, format: string | undefined): string {
  const text = date.toISOString()
  return format === 'date' ? text.slice(0, 10) : format === 'time' ? text.slice(11) : text
}

const ownTypes = new WeakMap<JsonSchema, readonly string[]>()

/** Undoes the transforms of `schema`, and collects in `facets` every node that describes the value. */
function gather(schema: JsonSchema, value: unknown, facets: JsonSchema[]): unknown {
  const codec = schema[kCodec]
  if (codec !== undefined) value = codec.encode(value)
  if (entryOf(ownTypes, schema, ownTypesOf).length > 0) facets.push(schema)
  if (schema[kTarget] !== undefined) value = gather(schema[kTarget], value, facets)
  for (const conjunct of schema.allOf ?? []) value = gather(conjunct, value, facets)
  const branches = branchesOf(schema)
  if (branches.length === 0) return value
  const branch = meantBranch(branches, value, true)
  if (branch === undefined) throw new TypeError('The value fits no branch of the union that describes it')
  return gather(branch, value, facets)
}

function encodeObject(value: Record<string, unknown>, facets: readonly JsonSchema[]): Record<string, unknown> {
  const keys = new Set<string>()
  for (const { properties, patternProperties, additionalProperties } of facets) {
    for (const key in properties) keys.add(key)
    if (patternProperties !== undefined || additionalProperties) for (const key of Object.keys(value)) keys.add(key)
  }
  const isOpen = facets.some(facet => facet.additionalProperties === true)
  const entries: [string, unknown][] = []
  for (const key of keys) {
    const schemas = facets.flatMap(facet => memberSchemas(facet, key))
    const member = value[key] === undefined ? schemas[0]?.default : encodeWith(schemas, value[key])
    if (member !== undefined && (schemas.length > 0 || isOpen)) entries.push([key, member])
  }
  return Object.fromEntries(entries)
}

function encodeWith(schemas: readonly JsonSchema[], value: unknown): unknown {
  const facets: JsonSchema[] = []
  // Where an intersection declares a member twice, it is still one value, to be encoded once.
  const encoded = schemas.map(schema => gather(schema, value, facets))
  if (encoded.length > 0) value = encoded.find(candidate => candidate !== value) ?? encoded[0]
  if (facets.length === 0) return value

  if (value instanceof Date) return dateText(value, facets.find(facet => facet.format !== undefined)?.format)
  if (isObject(value) && typeof value.toJSON === 'function') value = (value.toJSON as () => unknown)()
  if (Array.isArray(value)) {
    return value.map((item, index) =>
      encodeWith(
        facets.map(facet => itemOf(facet, index)).filter(schema => schema !== undefined),
        item
      )
    )
  }
  return isObject(value) ? encodeObject(value, facets) : value
}

/** A handler's value as it travels: transforms undone, dates as text, and undeclared fields dropped. */
export function encode(schema: JsonSchema, value: unknown): unknown {
  return encodeWith([schema], value)
}
