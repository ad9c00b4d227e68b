// Which fields an object has, where that depends on its values: by the tag of a union, or by a condition.
import { branchesOf, facetsOf, type JsonSchema, kTarget, ownConjunctsOf, propertiesOf } from '../schema/json-schema.js'
import { allowedTypes, conditionsOf } from '../schema/shape.js'
import { entryOf, isObject } from '../support.js'

/** The values that a schema lists, or none if it also takes others. */
function listedIn(schema: JsonSchema = {}): unknown[] {
  const lists = [...allowedTypes(schema)].map(([type, values]) => (type === 'null' ? [null] : values))
  return lists.includes(undefined) ? [] : lists.flatMap(values => [...(values ?? [])])
}

function without(schema: JsonSchema, branches: readonly JsonSchema[]): JsonSchema {
  const rest = (nodes: readonly JsonSchema[]): JsonSchema[] => nodes.map(node => without(node, branches))
  const anyOf = rest(branchesOf(schema).filter(branch => !branches.includes(branch)))
  return { ...schema, anyOf, allOf: rest(ownConjunctsOf(schema)), [kTarget]: {} }
}

/** For each field, its values that rule out a branch, and what each of them leaves of the schema. */
function findTags(schema: JsonSchema): { name: string; property: JsonSchema; left: Map<unknown, JsonSchema> }[] {
  const branches = facetsOf(schema).flatMap(branchesOf)
  return [...propertiesOf(schema)].flatMap(([name, property]) => {
    const lists = branches.map(branch => listedIn(propertiesOf(branch).get(name)))
    const left = new Map<unknown, JsonSchema>()
    for (const tag of new Set(lists.flat())) {
      const others = branches.filter((_, at) => lists[at]?.length !== 0 && !lists[at]?.includes(tag))
      if (others.length > 0) left.set(tag, without(schema, others))
    }
    return left.size > 0 ? [{ name, property, left }] : []
  })
}

const knownTags = new WeakMap<JsonSchema, ReturnType<typeof findTags>>()

export const tagsOf: typeof findTags = schema => entryOf(knownTags, schema, findTags)

/** The schema without the branches that an object's tags rule out. */
export function narrowed(schema: JsonSchema, valueOf: (name: string, property: JsonSchema) => unknown): JsonSchema {
  for (const { name, property, left } of tagsOf(schema)) {
    const rest = left.get(valueOf(name, property))
    if (rest !== undefined) return narrowed(rest, valueOf)
  }
  return schema
}

/**
 * The fields that only `then`, `else` or a dependent schema declares: all of them, or those that apply to `current`.
 * That is called anew for each condition, which may be about a field that an earlier one has brought in.
 */
export function* conditionalFields(
  schema: JsonSchema,
  current?: () => object,
  seen = new Set(propertiesOf(schema).keys())
): Iterable<[string, JsonSchema]> {
  for (const { holds, then, else: otherwise } of facetsOf(schema).flatMap(conditionsOf)) {
    for (const branch of current ? [holds(current()) ? then : otherwise] : [then, otherwise]) {
      if (!isObject(branch)) continue
      for (const field of propertiesOf(branch)) if (!seen.has(field[0]) && seen.add(field[0])) yield field
      yield* conditionalFields(branch, current, seen)
    }
  }
}

/** The declared fields, with those under a condition. */
export function fieldsOf(schema: JsonSchema, current?: () => object): Map<string, JsonSchema> {
  const properties = propertiesOf(schema)
  return new Map([...properties, ...conditionalFields(schema, current, new Set(properties.keys()))])
}

export const isRequired = (schema: JsonSchema, name: string): boolean =>
  facetsOf(schema).some(({ required }) => required?.includes(name))
