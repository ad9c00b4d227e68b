import { isDeepStrictEqual } from 'node:util'
import { encode } from '../schema/encode.js'
import { asStored } from '../schema/stored.js'
import { fieldsOf, shapeAt } from '../schema/shape/fields.js'
import type { Shape } from '../schema/shape/shape.js'
import { hasFiles, hasTransforms, isTransformed } from '../schema/shape/walk.js'
import { isObject } from '../support.js'

export type Values = Record<string, unknown>

/** The declared fields that `value` has, each through `change`. */
function mapFields(shape: Shape, value: Values, change: (shape: Shape, value: unknown) => unknown): Values {
  const present = [...fieldsOf(shape)].filter(([name]) => value[name] !== undefined)
  return Object.fromEntries(present.map(([name, { shape: property }]) => [name, change(property, value[name])]))
}

/** A blank entity need not fit its schema yet. What cannot be encoded stays as it is, for validation to report. */
function encodeLeniently(shape: Shape, value: unknown): unknown {
  try {
    return encode(shape, value)
  } catch {
    return value
  }
}

/** The declared fields of a handler's value, as a client would send them. A file has no such form, and stays a file. */
export function declaredJson(shape: Shape, value: Values): Values {
  if (isTransformed(shape)) return encodeLeniently(shape, value) as Values
  return mapFields(shape, value, memberJson)
}

function memberJson(shape: Shape | undefined, member: unknown): unknown {
  if (shape === undefined) return member
  if (!hasFiles(shape)) return encodeLeniently(shape, member)
  if (Array.isArray(member) && shape.kind === 'list')
    return member.map((item, at) => memberJson(shapeAt(shape, at), item))
  return isObject(member) && fieldsOf(shape).size > 0 ? declaredJson(shape, member) : member
}

/** Unlike `encode`, this keeps undeclared members: another step of the form may have declared them. */
function undoTransforms(shape: Shape, value: unknown): unknown {
  if (!hasTransforms(shape)) return value
  if (isTransformed(shape) || !isObject(value) || fieldsOf(shape).size === 0) return encodeLeniently(shape, value)
  return { ...value, ...fieldsToKeep(shape, value) }
}

/** The declared fields of a bound value, in the form that binds to the same value again. */
export function fieldsToKeep(shape: Shape, value: Values): Values {
  return mapFields(shape, value, (property, member) => asStored(property, undoTransforms(property, member)))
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
export function storedJson(shape: Shape, value: unknown): unknown {
  return asStored(shape, JSON.parse(JSON.stringify(value)))
}
