import { Field } from '../binding/field.js'
import { narrowed } from '../binding/tags.js'
import { memberOf } from '../schema/member-access.js'
import { KeptFile } from '../schema/kept-file.js'
import { asStored } from '../schema/stored.js'
import { fieldsOf, isRequiredBy, shapeAt } from '../schema/shape/fields.js'
import type { Field as Declared, Shape } from '../schema/shape/shape.js'
import { hasFiles, isTransformed, partsOfKind, settledParts } from '../schema/shape/walk.js'
import { isObject, isPlainObject, mapMembers } from '../support.js'
import type { Values } from './json-form.js'

/** Whether a value can only stand for a file: the shape takes one, and none of its other branches takes the value. */
const meansFile = (shape: Shape, value: unknown): boolean =>
  partsOfKind(shape, 'file').length > 0 &&
  !settledParts(shape).some(({ kind, accepts }) => kind !== 'file' && kind !== 'any' && accepts(value))

/**
 * What a form says about a field. The marker `_name` alone says that nothing was ticked. The empty input of a required
 * file says nothing, since a browser cannot fill it with the file that is there.
 */
function sentFor(sent: Field, name: string, { shape, presence }: Declared): Field | undefined {
  const field = sent.members.get(name) ?? sent.find(name) ?? (sent.members.has(`_${name}`) ? new Field() : undefined)
  const isBlank = field?.files === undefined && field?.values.join() === '' && !field.hasMembers
  return isBlank && presence === 'required' && meansFile(shape, '') ? undefined : field
}

const hasFields = (shape: Shape): boolean => fieldsOf(shape).size > 0

const branchOf = (shape: Shape, value: Values): Shape => narrowed(shape, name => memberOf(value, name))

/** An entity's value, with a `KeptFile` for each file in it. */
function kept(shape: Shape | undefined, value: unknown): unknown {
  if (shape === undefined || value === null || value === undefined || !hasFiles(shape)) return value
  if (Array.isArray(value) && shape.named.includes('array'))
    return value.map((item, at) => kept(shapeAt(shape, at), item))
  if (meansFile(shape, value)) return new KeptFile(value)
  if (!isObject(value)) return value
  return mapMembers(value, (member, key) => kept(shapeAt(shape, key), member))
}

/**
 * A value that was sent, and so replaces the old one, with the old one's files where it lacks required ones. Rows
 * are matched by their index, as in Spring. In a list that has become shorter, there is no telling which row is which.
 */
function withOldFiles(shape: Shape | undefined, was: unknown, is: unknown, sent: Field | undefined): unknown {
  if (shape === undefined || sent === undefined || !hasFiles(shape)) return is
  if (Array.isArray(was) && Array.isArray(is) && is.length >= was.length) {
    return is.map((row, at) => withOldFiles(shapeAt(shape, at), was[at], row, sent.members.get(String(at))))
  }
  if (!isObject(was) || !isPlainObject(is)) return is
  const row = { ...is }
  for (const [name, declared] of fieldsOf(branchOf(shape, is))) {
    const [field, old] = [sentFor(sent, name, declared), memberOf(was, name)]
    if (old === undefined || old === null || !hasFiles(declared.shape)) continue
    const lacking = declared.presence === 'required' ? kept(declared.shape, old) : undefined
    const value = field ? withOldFiles(declared.shape, old, is[name], field) : lacking
    if (value !== undefined) row[name] = value
  }
  return row
}

/**
 * The declared fields of `base`, under those that were sent. A field that was sent empty is cleared. Each file that stays
 * is given as a `KeptFile`.
 */
export function overlay(shape: Shape, base: Values, sent: Field, bound: Values): Values {
  const merged = { ...bound }
  const branch = branchOf(shape, { ...base, ...bound })
  for (const [name, declared] of fieldsOf(branch)) {
    const { shape: property } = declared
    const field = sentFor(sent, name, declared)
    const [was, is] = [memberOf(base, name), field === undefined ? {} : bound[name]]
    if (isObject(was) && isObject(is) && hasFields(property) && (field !== undefined || !meansFile(property, was))) {
      merged[name] = overlay(property, was, field ?? new Field(), is)
    } else if (field === undefined && was !== undefined) {
      // A database row has `null` for an absent field, and may have text for a number.
      if (was !== null && hasFiles(property)) merged[name] = kept(property, was)
      else if (property.accepts(was)) merged[name] = was
      else if (was !== null || isRequiredBy(branch, name)) merged[name] = asStored(property, was)
    } else if (Array.isArray(is)) merged[name] = withOldFiles(property, was, is, field)
  }
  return merged
}

/**
 * A copy of `base`, which may be shared, with the declared fields of `values`. Given `sent`, a field that the form
 * does not mention stays the very value that it was, with whatever the schema does not describe.
 */
export function copyWithFields(shape: Shape, base: Values, values: Values, sent?: Field): Values {
  const properties = fieldsOf(branchOf(shape, values))
  const copy = Object.assign(Object.create(Object.getPrototypeOf(base) as object | null) as Values, base)
  // When a union's tag changes, the fields that only the old branch has go.
  const old = branchOf(shape, base)
  for (const name of old === shape ? [] : fieldsOf(old).keys()) {
    if (!properties.has(name)) Reflect.deleteProperty(copy, name)
  }
  for (const name of Object.keys(values)) if (!properties.has(name)) copy[name] = values[name]
  for (const [name, declared] of properties) {
    const { shape: property } = declared
    const field = sent && sentFor(sent, name, declared)
    const [was, is] = [memberOf(base, name), memberOf(values, name)]
    if (sent !== undefined && field === undefined && was !== undefined) continue
    if (is === undefined) Reflect.deleteProperty(copy, name)
    else if (!isObject(was) || !isObject(is) || !hasFields(property) || isTransformed(property)) copy[name] = is
    else copy[name] = copyWithFields(property, was, is, field)
  }
  return copy
}
