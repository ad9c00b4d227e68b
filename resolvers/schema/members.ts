import { entryOf, isObject } from '../support.js'
import { type JsonSchema } from './json-schema.js'

/** Compiles a pattern in Unicode mode, or else without it, since that mode refuses common ones such as `[\w-.]`. */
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
export function schemasAt(nodes: readonly JsonSchema[], step: string | number): JsonSchema[] {
  return nodes.flatMap<JsonSchema>(node =>
    typeof step === 'number' ? (itemOf(node, step) ?? []) : memberSchemas(node, step)
  )
}
