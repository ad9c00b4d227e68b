// A value in a session is converted as a result is. Unlike a result it keeps its undeclared members, which another
// step of a form may declare, and its faults, which validation reports when it is read.
import { isObject, isPlainObject, unique } from '../support.js'
import { instantAs } from './dates.js'
import { facetsOf, type JsonSchema, propertiesOf, recordValuesOf } from './json-schema.js'
import { itemOf, requiresMember } from './members.js'
import { type Field, plainOf, writeOther } from './writer/convert.js'
import { writeWhole } from './writer/run.js'
import { allowedTypes, formatOf, isContainer } from './shape.js'

function storedScalar(schema: JsonSchema, value: unknown): unknown {
  const texts = facetsOf(schema).filter(({ type }) => [type].flat().includes('string'))
  const formats = unique(texts.map(text => formatOf([text])))
  const format = formats.length === 1 ? formats[0] : undefined
  const field: Field = { types: allowedTypes(schema), place: 'required', format }
  // JSON has made a timestamp of every `Date`.
  const given = typeof value === 'string' && value.endsWith('Z') && format === 'date' ? instantAs(value, format) : value
  try {
    return writeWhole({ write: one => writeOther(field, one) }, given, { form: 'value', isResult: true }) ?? value
  } catch {
    return value
  }
}

function storedMembers(schema: JsonSchema, value: object): object {
  const properties = propertiesOf(schema)
  const keepsNull = (key: string): boolean =>
    requiresMember(schema, key) || allowedTypes(properties.get(key) ?? {}).has('null')
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key, member]) => member !== null || keepsNull(key))
      .map(([key, member]) => [key, asStored(properties.get(key) ?? recordValuesOf(schema), member)])
  )
}

/** `value` has had its transforms undone. */
export function asStored(schema: JsonSchema | undefined, value: unknown): unknown {
  if (schema === undefined) return value
  const plain = isContainer(allowedTypes(schema)) && !Buffer.isBuffer(value) ? plainOf(value) : undefined
  if (Array.isArray(plain)) {
    const list = facetsOf(schema).find(({ items }) => items !== undefined) ?? {}
    return plain.map((item, index) => asStored(itemOf(list, index), item))
  }
  const hasMembers = isPlainObject(plain) || (isObject(plain) && Object.keys(plain).length > 0)
  return hasMembers ? storedMembers(schema, plain) : storedScalar(schema, value)
}
