import { Field } from '../binding/field.js'
import { fieldsOf, isRequired, narrowed } from '../binding/object-fields.js'
import { memberOf } from '../schema/content.js'
import { accepts, facetsOf, type JsonSchema, propertiesOf, recordValuesOf } from '../schema/json-schema.js'
import { schemasAt } from '../schema/members.js'
import { asStored } from '../schema/stored.js'
import { isObject, isPlainObject } from '../support.js'
import { isTransformed, type Values } from './json-form.js'

/** What a form says about a field. The marker `_name` alone says that nothing was ticked. */
function sentFor(sent: Field, name: string): Field | undefined {
  return sent.members.get(name) ?? sent.find(name) ?? (sent.members.has(`_${name}`) ? new Field() : undefined)
}

const hasFields = (schema: JsonSchema): boolean => propertiesOf(schema).size > 0 || recordValuesOf(schema) !== undefined

/** Whether `is` can be copied onto `was` key by key. Not so for a record that is a `Map`, or whose keys are respelt. */
function isCopiedByKey(schema: JsonSchema, was: Values, is: Values, sent?: Field): boolean {
  if (isTransformed(schema) || !hasFields(schema)) return false
  const isKept = (key: string): boolean => key in was || key in is || key.startsWith('_')
  return (
    propertiesOf(schema).size > 0 || ([was, is].every(isPlainObject) && [...(sent?.members.keys() ?? [])].every(isKept))
  )
}

const branchOf = (schema: JsonSchema, value: Values): JsonSchema => narrowed(schema, name => memberOf(value, name))

/** The fields that apply to `value`, and those of `keys` that the schema takes as a record does. */
function fieldsFor(schema: JsonSchema, value: Values, keys: readonly string[]): Map<string, JsonSchema> {
  const branch = branchOf(schema, value)
  const [fields, facets] = [fieldsOf(branch, () => value), facetsOf(branch)]
  for (const key of keys) {
    const [member] = fields.has(key) || key === '__proto__' ? [] : schemasAt(facets, key)
    if (member !== undefined) fields.set(key, member)
  }
  return fields
}

/** The declared fields of `base`, under those that were sent. A field that was sent empty is cleared. */
export function overlay(schema: JsonSchema, base: Values, sent: Field, bound: Values, keys: string[] = []): Values {
  const merged: Values = {}
  for (const [name, property] of fieldsFor(schema, { ...base, ...bound }, keys)) {
    const field = sentFor(sent, name)
    const [was, is] = [memberOf(base, name), field === undefined ? {} : memberOf(bound, name)]
    if (isObject(was) && isObject(is) && hasFields(property)) {
      merged[name] = overlay(property, was, field ?? new Field(), is, Object.keys(was))
    } else if (field === undefined && was !== undefined) {
      // A database row has `null` for an absent field, and may have text for a number.
      if (accepts(property, was)) merged[name] = was
      else if (was !== null || isRequired(branchOf(schema, base), name)) merged[name] = asStored(property, was)
    }
  }
  // The keys that were sent come last, so that they win where a schema spells two keys alike.
  return { ...merged, ...bound, ...merged }
}

/**
 * A copy of `base`, which may be shared, with the declared fields of `values`. Given `sent`, a field that the form
 * does not mention stays the very value that it was, with whatever the schema does not describe.
 */
export function copyWithFields(
  schema: JsonSchema,
  base: Values,
  values: Values,
  sent?: Field,
  keys: string[] = []
): Values {
  const properties = fieldsFor(schema, values, keys)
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
    else if (!isObject(was) || !isObject(is) || !isCopiedByKey(property, was, is, field)) copy[name] = is
    else copy[name] = copyWithFields(property, was, is, field, Object.keys(was))
  }
  return copy
}
