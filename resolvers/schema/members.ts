import { isObject, unique } from '../support.js'
import { defaultOf, itemOf, type JsonSchema } from './json-schema.js'

/** Unicode mode where the pattern allows it: that refuses some that are common, such as `[\w-.]`. */
export function compilePattern(source: string): RegExp {
  try {
    return new RegExp(source, 'u')
  } catch {
    return new RegExp(source)
  }
}

const patterns = new WeakMap<object, readonly (readonly [RegExp, JsonSchema])[]>()

/** The schemas that one object node applies to its member `key`. */
export function memberSchemas(schema: JsonSchema, key: string): JsonSchema[] {
  const { properties, patternProperties, additionalProperties } = schema
  const found = properties !== undefined && Object.hasOwn(properties, key) ? [properties[key] as JsonSchema] : []
  if (patternProperties !== undefined) {
    let compiled = patterns.get(patternProperties)
    if (compiled === undefined) {
      compiled = Object.entries(patternProperties).map(([source, member]) => [compilePattern(source), member])
      patterns.set(patternProperties, compiled)
    }
    for (const [pattern, member] of compiled) if (pattern.test(key)) found.push(member)
  }
  return found.length === 0 && isObject(additionalProperties) ? [additionalProperties] : found
}

/** A property, as all the nodes that describe its object declare it. */
export interface Member {
  readonly key: string
  readonly schemas: readonly JsonSchema[]
  readonly fallback: unknown
  readonly isRequired: boolean
}

export function declaredMembers(facets: readonly JsonSchema[]): Member[] {
  return unique(facets.flatMap(facet => Object.keys(facet.properties ?? {}))).map(key => {
    const schemas = facets.flatMap(facet => memberSchemas(facet, key))
    const fallback = schemas.map(defaultOf).find(value => value !== undefined)
    return { key, schemas, fallback, isRequired: facets.some(facet => facet.required?.includes(key)) }
  })
}

/** Whether an object may have members that are not declared one by one. */
export function hasOtherMembers({ patternProperties, additionalProperties }: JsonSchema): boolean {
  return patternProperties !== undefined || Boolean(additionalProperties)
}

/** What `prepare` makes of the schemas of the item at each index. Past the places of a tuple, all are alike. */
export function byIndex<T>(facets: readonly JsonSchema[], prepare: (schemas: JsonSchema[]) => T): (index: number) => T {
  const places = Math.max(0, ...facets.map(({ items }) => (Array.isArray(items) ? items.length : 0)))
  const prepared = Array.from({ length: places + 1 }, (_, index) =>
    prepare(facets.map(facet => itemOf(facet, index)).filter(item => item !== undefined))
  )
  return index => prepared[Math.min(index, places)] as T
}
