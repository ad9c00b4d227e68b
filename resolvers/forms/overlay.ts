import { Field } from '../binding/field.js'
import { narrowed } from '../binding/tags.js'
import { memberOf } from '../schema/member-access.js'
import { asStored } from '../schema/stored.js'
import { fieldsOf, isRequiredBy } from '../schema/shape/fields.js'
import type { Field as Declared, Shape } from '../schema/shape/shape.js'
import { hasFiles, isBinary, isTransformed } from '../schema/shape/walk.js'
import { isObject } from '../support.js'
import type { Values } from './json-form.js'

/**
 * What a form says about a field. The marker `_name` alone says that nothing was ticked. The empty input of a required
 * file says nothing, since a browser cannot fill it with the file that is there.
 */
function sentFor(sent: Field, name: string, { shape, presence }: Declared): Field | undefined {
  const field = sent.members.get(name) ?? sent.find(name) ?? (sent.members.has(`_${name}`) ? new Field() : undefined)
  const isBlank = field?.files === undefined && field?.values.join() === '' && !field.hasMembers
  return isBlank && presence === 'required' && isBinary(shape) ? undefined : field
}

const hasFields = (shape: Shape): boolean => fieldsOf(shape).size > 0

const branchOf = (shape: Shape, value: Values): Shape => narrowed(shape, name => memberOf(value, name))

/** The declared fields of `base`, under those that were sent. A field that was sent empty is cleared. */
export function overlay(shape: Shape, base: Values, sent: Field, bound: Values): Values {
  const merged = { ...bound }
  const branch = branchOf(shape, { ...base, ...bound })
  for (const [name, declared] of fieldsOf(branch)) {
    const { shape: property } = declared
    const field = sentFor(sent, name, declared)
    const [was, is] = [memberOf(base, name), field === undefined ? {} : bound[name]]
    if (isObject(was) && isObject(is) && hasFields(property)) {
      merged[name] = overlay(property, was, field ?? new Field(), is)
    } else if (field === undefined && was !== undefined) {
      // A database row has `null` for an absent field, and may have text for a number.
      if ((was !== null && hasFiles(property)) || property.accepts(was)) merged[name] = was
      else if (was !== null || isRequiredBy(branch, name)) merged[name] = asStored(property, was)
    }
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
