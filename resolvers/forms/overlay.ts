import { Field } from '../binding/field.js'
import { narrowed } from '../binding/tags.js'
import { memberOf } from '../schema/member-access.js'
import { accepts, type JsonSchema, propertiesOf } from '../schema/json-schema.js'
import { requiresMember } from '../schema/members.js'
import { asStored } from '../schema/stored.js'
import { isObject } from '../support.js'
import { isTransformed, type Values } from './json-form.js'

/** What a form says about a field. The marker `_name` alone says that nothing was ticked. */
function sentFor(sent: Field, name: string): Field | undefined {
  return sent.members.get(name) ?? sent.find(name) ?? (sent.members.has(`_${name}`) ? new Field() : undefined)
}

const hasFields = (schema: JsonSchema): boolean => propertiesOf(schema).size > 0

const branchOf = (schema: JsonSchema, value: Values): JsonSchema => narrowed(schema, name => memberOf(value, name))

/** The declared fields of `base`, under those that were sent. A field that was sent empty is cleared. */
export function overlay(schema: JsonSchema, base: Values, sent: Field, bound: Values): Values {
  const merged = { ...bound }
  const branch = branchOf(schema, { ...base, ...bound })
  for (const [name, property] of propertiesOf(branch)) {
    const field = sentFor(sent, name)
    const [was, is] = [memberOf(base, name), field === undefined ? {} : bound[name]]
    if (isObject(was) && isObject(is) && hasFields(property)) {
      merged[name] = overlay(property, was, field ?? new Field(), is)
    } else if (field === undefined && was !== undefined) {
      // A database row has `null` for an absent field, and may have text for a number.
      if (accepts(property, was)) merged[name] = was
      else if (was !== null || requiresMember(branch, name)) merged[name] = asStored(property, was)
    }
  }
  return merged
}

/**
 * A copy of `base`, which may be shared, with the declared fields of `values`. Given `sent`, a field that the form
 * does not mention stays the very value that it was, with whatever the schema does not describe.
 */
export function copyWithFields(schema: JsonSchema, base: Values, values: Values, sent?: Field): Values {
  const properties = propertiesOf(branchOf(schema, values))
  const copy = Object.assign(Object.create(Object.getPrototypeOf(base) as object | null) as Values, base)
  // When a union's tag changes, the fields that only the old branch has go.
  const old = branchOf(schema, base)
  for (const name of old === schema ? [] : propertiesOf(old).keys()) {
    if (!properties.has(name)) Reflect.deleteProperty(copy, name)
  }
  for (const name of Object.keys(values)) if (!properties.has(name)) copy[name] = values[name]
  for (const [name, property] of properties) {
    const field = sent && sentFor(sent, name)
    const [was, is] = [memberOf(base, name), memberOf(values, name)]
    if (sent !== undefined && field === undefined && was !== undefined) continue
    if (is === undefined) Reflect.deleteProperty(copy, name)
    else if (!isObject(was) || !isObject(is) || !hasFields(property) || isTransformed(property)) copy[name] = is
    else copy[name] = copyWithFields(property, was, is, field)
  }
  return copy
}
