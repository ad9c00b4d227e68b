// The tag of a union says which branch a form means, and so how its other fields are converted.
import { branchesOf, facetsOf, type JsonSchema, kTarget, ownConjunctsOf, propertiesOf } from '../schema/json-schema.js'
import { allowedTypes } from '../schema/shape.js'
import { entryOf } from '../support.js'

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
