import { entryOf, isObject } from '../support.js'
import { defaultOf, facetsOf, type JsonSchema } from './json-schema.js'

/** Unicode mode where the pattern allows it: that refuses some that are common, such as `[\w-.]`. */
export function compilePattern(source: string): RegExp {
  try {
    return new RegExp(source, 'u')
  } catch {
    return new RegExp(source)
  }
}

type Patterns = Readonly<Record<string, JsonSchema>>

const compiledPatterns = new WeakMap<Patterns, [RegExp, JsonSchema][]>()
const compilePatterns = (patterns: Patterns): [RegExp, JsonSchema][] =>
  Object.entries(patterns).map(([source, member]) => [compilePattern(source), member])

/** The schemas that one object node applies to its member `key`. */
export function memberSchemas(schema: JsonSchema, key: string): JsonSchema[] {
  const { properties, patternProperties, additionalProperties } = schema
  const found = properties !== undefined && Object.hasOwn(properties, key) ? [properties[key] as JsonSchema] : []
  if (patternProperties !== undefined) {
    const patterns = entryOf(compiledPatterns, patternProperties, compilePatterns)
    for (const [pattern, member] of patterns) if (pattern.test(key)) found.push(member)
  }
  return found.length === 0 && isObject(additionalProperties) ? [additionalProperties] : found
}

/** The schema of the item at `index` of a list or a tuple. */
export function itemOf({ items, additionalItems }: JsonSchema, index: number): JsonSchema | undefined {
  return Array.isArray(items) ? (items[index] ?? (isObject(additionalItems) ? additionalItems : undefined)) : items
}

/** The schemas that these nodes apply to the item at an index, or to the member with a key. */
export function schemasAt(facets: readonly JsonSchema[], step: string | number): JsonSchema[] {
  return facets.flatMap<JsonSchema>(facet =>
    typeof step === 'number' ? (itemOf(facet, step) ?? []) : memberSchemas(facet, step)
  )
}

/** The first default that any of a member's schemas has. */
export function defaultAmong(schemas: readonly JsonSchema[]): unknown {
  return schemas.map(defaultOf).find(value => value !== undefined)
}

export const requiresMember = (schema: JsonSchema, key: string): boolean =>
  facetsOf(schema).some(({ required }) => required?.includes(key))

/** Whether an object may have members that are not declared one by one. */
export function hasOtherMembers({ patternProperties, additionalProperties }: JsonSchema): boolean {
  return patternProperties !== undefined || Boolean(additionalProperties)
}

/** The schemas of the item at each place of a tuple, and last those of every item after them. */
export function itemSchemas(facets: readonly JsonSchema[]): JsonSchema[][] {
  const places = Math.max(0, ...facets.map(({ items }) => (Array.isArray(items) ? items.length : 0)))
  return Array.from({ length: places + 1 }, (_, index) => schemasAt(facets, index))
}

/** What `prepare` makes of the schemas of the item at each index. */
export function byIndex<T>(facets: readonly JsonSchema[], prepare: (schemas: JsonSchema[]) => T): (index: number) => T {
  const prepared = itemSchemas(facets).map(schemas => prepare(schemas))
  return index => prepared[Math.min(index, prepared.length - 1)] as T
}
