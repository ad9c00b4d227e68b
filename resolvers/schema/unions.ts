import { isObject } from '../support.js'
import {
  branchesOf,
  choicesOf,
  conjunctsOf,
  declaredIn,
  facetsOf,
  hasCodec,
  type JsonSchema,
  jsonTypeOf,
  ownTypesOf
} from './json-schema.js'

function hasType(schema: JsonSchema, value: unknown): boolean {
  const types = ownTypesOf(schema).map(type => (type === 'integer' ? 'number' : type))
  return types.length === 0 || types.includes(jsonTypeOf(value))
}

/** The scalars that a schema is confined to, if it lists them, as a tag such as `kind: 'cat'` does. */
export function listedValues(schema: JsonSchema): readonly unknown[] | undefined {
  if (facetsOf(schema).some(hasCodec)) return undefined
  const branches = branchesOf(schema)
  const lists = (branches.length > 0 ? branches : [schema]).map(choicesOf)
  const values = lists.flat()
  return lists.includes(undefined) || values.some(value => value instanceof Object) ? undefined : values
}

/** The property that tells the object branches of a union apart, if `value` has none of its values there. */
export function unknownTag(
  branches: readonly JsonSchema[],
  value: Record<string, unknown>
): { readonly name: string; readonly tags: readonly unknown[] } | undefined {
  const objects = branches
    .map(branch => new Map(declaredIn(conjunctsOf(branch))))
    .filter(properties => properties.size > 0)
  for (const name of objects.length > 1 ? (objects[0]?.keys() ?? []) : []) {
    const lists = objects.map(properties => listedValues(properties.get(name) ?? {}))
    const tags = lists.flat()
    const isTag = !lists.includes(undefined) && new Set(tags).size === tags.length
    if (isTag && value[name] !== undefined && !tags.includes(value[name])) return { name, tags }
  }
  return undefined
}

const otherTag = -1000
const missingMember = -1.5

function memberLikeness(property: JsonSchema, member: unknown, depth: number): number {
  const listed = listedValues(property)
  if (listed === undefined) return Math.max(1 + likeness(property, member, depth - 1), 0.25)
  return listed.includes(member) ? 4 : listed.length === 1 ? otherTag : 0.25
}

function likeness(schema: JsonSchema, value: unknown, depth: number): number {
  let score = 0
  for (const conjunct of conjunctsOf(schema)) {
    if (!hasType(conjunct, value)) return -Infinity
    if (ownTypesOf(conjunct).length > 0) score += 1
    if (choicesOf(conjunct)?.includes(value) === false) score += otherTag
    const branches = branchesOf(conjunct)
    if (branches.length > 0) score += Math.max(...branches.map(branch => likeness(branch, value, depth)))
    if (depth === 0) continue
    if (Array.isArray(value) && value.length > 0 && isObject(conjunct.items)) {
      score += Math.max(likeness(conjunct.items, value[0], depth - 1), otherTag)
    }
    if (Array.isArray(value) && Array.isArray(conjunct.items)) {
      for (const [index, place] of conjunct.items.entries()) {
        score += index < value.length ? memberLikeness(place, value[index], depth) : missingMember
      }
    }
    if (!isObject(value)) continue
    for (const [name, property] of Object.entries(conjunct.properties ?? {})) {
      if (value[name] !== undefined) score += memberLikeness(property, value[name], depth)
      else if (conjunct.required?.includes(name)) score += missingMember
    }
  }
  return score
}

/** How far down branches are compared. Each level multiplies the work in a union that refers to itself. */
const comparedLevels = 2

/**
 * The branch of a union that a value was meant for, whether or not it is valid: the one with its type, its tags and
 * most of its properties.
 */
export function meantBranch(branches: readonly JsonSchema[], value: unknown): JsonSchema | undefined {
  const scores = branches.map(branch => likeness(branch, value, comparedLevels))
  const top = Math.max(...scores)
  return top === -Infinity ? undefined : branches[scores.indexOf(top)]
}
