import { isDeepStrictEqual } from 'node:util'
import { encode } from '../schema/encode.js'
import { facetsOf, hasCodec, type JsonSchema, propertiesOf, someSchema } from '../schema/json-schema.js'
import { asStored } from '../schema/stored.js'
import { isObject } from '../support.js'

export type Values = Record<string, unknown>

/** Whether a transform applies to the value as a whole, and not only to its members. */
export const isTransformed = (schema: JsonSchema): boolean => facetsOf(schema).some(hasCodec)

/** The declared fields that `value` has, each through `change`. */
function mapFields(schema: JsonSchema, value: Values, change: (schema: JsonSchema, value: unknown) => unknown): Values {
  const present = [...propertiesOf(schema)].filter(([name]) => value[name] !== undefined)
  return Object.fromEntries(present.map(([name, property]) => [name, change(property, value[name])]))
}

/** A blank entity need not fit its schema yet. What cannot be encoded stays as it is, for validation to report. */
function encodeLeniently(schema: JsonSchema, value: unknown): unknown {
  try {
    return encode(schema, value)
  } catch {
    return value
  }
}

/** The declared fields of a handler's value, as a client would send them. */
export function declaredJson(schema: JsonSchema, value: Values): Values {
  return isTransformed(schema) ? (encodeLeniently(schema, value) as Values) : mapFields(schema, value, encodeLeniently)
}

/** Unlike `encode`, this keeps undeclared members: another step of the form may have declared them. */
function undoTransforms(schema: JsonSchema, value: unknown): unknown {
  if (!someSchema(schema, hasCodec)) return value
  if (isTransformed(schema) || !isObject(value) || propertiesOf(schema).size === 0)
    return encodeLeniently(schema, value)
  return { ...value, ...fieldsToKeep(schema, value) }
}

/** The declared fields of a bound value, in the form that binds to the same value again. */
export function fieldsToKeep(schema: JsonSchema, value: Values): Values {
  return mapFields(schema, value, (property, member) => asStored(property, undoTransforms(property, member)))
}

const fingerprint = (value: unknown): string =>
  JSON.stringify(value, (_, member: unknown) => (typeof member === 'bigint' ? String(member) : member))

/** A Standard Schema cannot undo its transforms, so a field is kept as it came for as long as it is not changed. */
export function fieldsAsGiven(given: Values, bound: Values): (value: Values) => Values {
  const transformed = Object.keys(given)
    .filter(name => !isDeepStrictEqual(given[name], bound[name]))
    .map(name => [name, fingerprint(bound[name])] as const)
  return value =>
    Object.fromEntries(
      transformed.filter(([name, was]) => fingerprint(value[name]) === was).map(([name]) => [name, given[name]])
    )
}

/** A memory store gives back the very object, and any other store its JSON. A schema sees the same from both. */
export function storedJson(schema: JsonSchema, value: unknown): unknown {
  return asStored(schema, JSON.parse(JSON.stringify(value)))
}
