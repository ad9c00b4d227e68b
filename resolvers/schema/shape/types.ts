import { choicesOf, type JsonSchema, jsonTypeOf } from '../json-schema.js'

/** The JSON types that a value may have, each with the values that it is confined to, if it is. */
export type Types = ReadonlyMap<string, ReadonlySet<unknown> | undefined>

export const scalarTypes: readonly string[] = ['string', 'number', 'integer', 'boolean']

export const allTypes: Types = new Map([...scalarTypes, 'null', 'object', 'array'].map(type => [type, undefined]))

/** `integer` is there wherever `number` is. */
function typesNamed(names: readonly string[]): Types {
  const isNamed = (type: string): boolean => names.includes(type) || (type === 'integer' && names.includes('number'))
  return new Map([...allTypes].filter(([type]) => isNamed(type)))
}

const singleTypes = new Map([...allTypes.keys()].map(type => [type, typesNamed([type])]))

/** The types that one node's own keywords allow. */
export function typesOfNode(node: JsonSchema): Types {
  const { type } = node
  const named = type === undefined ? allTypes : (singleTypes.get(type as string) ?? typesNamed([type].flat()))
  const listed = choicesOf(node)
  if (listed === undefined) return named
  const types = new Map<string, ReadonlySet<unknown> | undefined>()
  for (const name of named.keys()) {
    const values = listed.filter(value => jsonTypeOf(value) === (name === 'integer' ? 'number' : name))
    if (values.length > 0) types.set(name, name === 'object' || name === 'array' ? undefined : new Set(values))
  }
  return types
}

/** The types that both allow. */
export function typesOfBoth(first: Types, second: Types): Types {
  if (first === allTypes || second === allTypes) return first === allTypes ? second : first
  const types = new Map<string, ReadonlySet<unknown> | undefined>()
  for (const [type, values] of first) {
    const others = second.get(type)
    const shared = values && others ? new Set([...values].filter(value => others.has(value))) : (values ?? others)
    if (second.has(type) && shared?.size !== 0) types.set(type, shared)
  }
  return types
}

/** The types that any of several allow. */
export function typesOfAny(alternatives: readonly Types[]): Types {
  const types = new Map<string, Set<unknown> | undefined>()
  for (const [type, values] of alternatives.flatMap(one => [...one])) {
    if (values === undefined || !types.has(type)) types.set(type, values && new Set(values))
    else for (const value of values) types.get(type)?.add(value)
  }
  return types
}

export const isContainer = (types: Types): boolean => types.has('object') || types.has('array')

export const takesScalars = (types: Types): boolean => scalarTypes.some(type => types.has(type))

/** Whether a value has one of these types, and is among the scalars listed for it. */
export function allows(types: Types, value: unknown): boolean {
  if (typeof value === 'number' && !Number.isFinite(value)) return false
  const type = Number.isInteger(value) ? 'integer' : jsonTypeOf(value)
  return types.has(type) && (types.get(type)?.has(value) ?? true)
}
