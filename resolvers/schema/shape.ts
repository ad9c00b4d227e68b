// What a schema says of a value's types and fields. Most of it is asked only while a writer or a reader is compiled.
import { entryOf, isObject, unique } from '../support.js'
import { memberOf } from './member-access.js'
import { isDateCodec } from './dates.js'
import {
  accepts,
  branchesOf,
  choicesOf,
  type Codec,
  conjunctsOf,
  facetsOf,
  type JsonSchema,
  jsonTypeOf,
  kAbsent,
  kCodec,
  ownTypesOf
} from './json-schema.js'
import { schemasAt } from './members.js'

/** The JSON types that a value may have, each with the values that it is confined to, if it is. */
export type Types = ReadonlyMap<string, ReadonlySet<unknown> | undefined>

const scalarTypes = ['string', 'number', 'integer', 'boolean']
const allTypes = [...scalarTypes, 'null', 'object', 'array']

/** The types that all of `facets` allow. `integer` is among them wherever `number` is. */
export function typesOfAll(facets: readonly JsonSchema[]): Types {
  const types = new Map<string, ReadonlySet<unknown> | undefined>()
  const [listed, ...otherLists] = facets.map(choicesOf).filter(list => list !== undefined)
  for (const type of allTypes) {
    const wider = type === 'integer' ? 'number' : type
    if (!facets.every(facet => [facet.type ?? type].flat().some(own => own === type || own === wider))) continue
    const values = listed?.filter(value => jsonTypeOf(value) === wider)
    if (values?.length === 0) continue
    const isOpen = values === undefined || type === 'object' || type === 'array'
    types.set(type, isOpen ? undefined : new Set(values.filter(one => otherLists.every(list => list.includes(one)))))
  }
  return types
}

/** The types that any of several allow. */
export function typesOfAny(alternatives: readonly Types[]): Types {
  const entries = alternatives.flatMap(types => [...types])
  return new Map(
    unique(entries.map(([type]) => type)).map(type => {
      const lists = entries.filter(([other]) => other === type).map(([, values]) => values)
      return [type, lists.includes(undefined) ? undefined : new Set(lists.flatMap(values => [...(values ?? [])]))]
    })
  )
}

/** The types that a schema allows, through its references, intersections and unions. */
export function allowedTypes(schema: JsonSchema, known: readonly JsonSchema[] = []): Types {
  const facets = [...known, ...conjunctsOf(schema)]
  const union = facets.slice(known.length).find(facet => branchesOf(facet).length > 0 && !known.includes(facet))
  if (union === undefined) return facets.some(isVoid) ? new Map() : typesOfAll(facets)
  return typesOfAny(branchesOf(union).map(branch => allowedTypes(branch, facets)))
}

export const isContainer = (types: Types): boolean => types.has('object') || types.has('array')

export const takesScalars = (types: Types): boolean => scalarTypes.some(type => types.has(type))

export function allowsScalar(types: Types, value: unknown): boolean {
  if (typeof value === 'number' && !Number.isFinite(value)) return false
  const type = Number.isInteger(value) ? 'integer' : jsonTypeOf(value)
  return types.has(type) && (types.get(type)?.has(value) ?? true)
}

/** The transform of one node. Those of dates do not count, since the writer knows a `Date` by itself. */
export function transformOf(schema: JsonSchema): Codec | undefined {
  const codec = schema[kCodec]
  return codec === undefined || isDateCodec(codec) ? undefined : codec
}

export const hasTransform = (schema: JsonSchema): boolean => facetsOf(schema).some(transformOf)

const isNever = (schema: JsonSchema): boolean => isObject(schema.not) && Object.keys(schema.not).length === 0

const isVoid = (schema: JsonSchema): boolean =>
  isNever(schema) || (schema[kAbsent] === true && schema.type === undefined)

/** Whether a library allows `undefined` for a field that it lists as required. */
const mayBeAbsent = (schema: JsonSchema): boolean => facetsOf(schema).some(facet => facet[kAbsent])

/** Whether a field has no value at all, as with `Type.Never()` and `Type.Undefined()`. */
export function isAbsent(schema: JsonSchema): boolean {
  return conjunctsOf(schema).some(one => {
    const branches = branchesOf(one)
    return isNever(one) || one[kAbsent] === true || (branches.length > 0 && branches.every(isAbsent))
  })
}

/** One write-only branch is enough, as in a nullable password, and so are write-only items. */
export function isWriteOnly(schema: JsonSchema): boolean {
  const isMarked = (node: JsonSchema): boolean => facetsOf(node).some(facet => facet.writeOnly === true)
  return isMarked(schema) || facetsOf(schema).some(({ items }) => isObject(items) && isMarked(items))
}

/** Whether a node requires a field, and it is not one that a result goes without. */
export function isRequiredInResult(schema: JsonSchema, key: string): boolean {
  const isUnsent = (member: JsonSchema): boolean => isWriteOnly(member) || isAbsent(member) || mayBeAbsent(member)
  return schema.required?.includes(key) === true && !schemasAt(conjunctsOf(schema), key).some(isUnsent)
}

/** Whether a node says which members an object or a list has, or that it is one. */
export function describes(type: 'object' | 'array', schema: JsonSchema): boolean {
  const rest = type === 'object' ? schema.unevaluatedProperties : schema.unevaluatedItems
  return rest !== undefined || (ownTypesOf(schema).includes(type) && choicesOf(schema) === undefined)
}

/** How a `Date` or bytes become text, if any node says. */
export function formatOf(facets: readonly JsonSchema[]): string | undefined {
  const formats = facets.map(({ format, contentEncoding }) => (contentEncoding === 'base64' ? 'byte' : format))
  return formats.find(format => /^(?:date|time|date-time|byte)$/.test(format ?? ''))
}

/** Stands among the schemas of a value for a choice between `then` and `else`. */
interface Condition extends JsonSchema {
  readonly holds: (value: unknown) => boolean
}

export const isCondition = (schema: JsonSchema): schema is Condition => typeof schema.holds === 'function'

function dependentConditions(byProperty: object): Condition[] {
  return Object.entries(byProperty).map(([key, needed]: [string, JsonSchema | string[]]) => ({
    holds: value => isObject(value) && memberOf(value, key) !== undefined,
    then: Array.isArray(needed) ? { required: [key, ...needed] } : { required: [key], allOf: [needed] }
  }))
}

/** A writer is found again by its nodes. With new ones at each level, a recursive schema would compile without end. */
const knownConditions = new WeakMap<object, Condition[]>()

/** A node's `if`, and what it asks for once a property is present. Such a property counts as declared. */
export function conditionsOf(schema: JsonSchema): Condition[] {
  const { if: condition, then, else: otherwise, dependencies, dependentSchemas, dependentRequired } = schema
  const dependents = [dependencies, dependentSchemas, dependentRequired].filter(isObject)
  const conditions = dependents.flatMap(byProperty => entryOf(knownConditions, byProperty, dependentConditions))
  return condition ? [{ holds: value => accepts(condition, value), then, else: otherwise }, ...conditions] : conditions
}
