import { quote } from '../errors.js'
import type { Limits } from '../limits.js'
import { Invalid, type Issue, type Path } from '../schema/invalid.js'
import { facetsOf, type JsonSchema, propertiesOf, typesOf } from '../schema/json-schema.js'
import { byIndex, hasOtherMembers, memberSchemas } from '../schema/members.js'
import { entryOf } from '../support.js'
import { Field } from './field.js'
import { isFreeText, scalarReader } from './scalar.js'

export interface ReadOptions {
  readonly limits: Limits
  /** Whether a list that is sent as one value is split at its commas. */
  readonly split: boolean
}

/** Converts a field by a schema. Gives `undefined` when it holds nothing, and adds what is wrong to `issues`. */
export type FieldReader = (field: Field, path: Path, issues: Issue[]) => unknown

/** Names that would reach an object's prototype, here or in the user's next merge. */
export const unsafeKeys: ReadonlySet<string> = new Set(['__proto__', 'constructor', 'prototype'])

export function shapeOf(schema: JsonSchema): 'list' | 'object' | 'scalar' {
  const types = typesOf(schema)
  return types.has('array') ? 'list' : types.has('object') ? 'object' : 'scalar'
}

/** A scalar that is sent more than once: as in Spring, free text is joined, and anything else takes the first. */
export function singleText(values: readonly string[], isText: boolean): string | undefined {
  return isText && values.length > 1 ? values.join(',') : values[0]
}

function refuse(issues: Issue[], path: Path, reason: string): undefined {
  issues.push({ path, reason })
  return undefined
}

/** What an HTML form means by sending the marker `_name` without `name`: nothing was ticked. */
export function untickedValue(schema: JsonSchema): unknown {
  return shapeOf(schema) === 'list' ? [] : typesOf(schema).has('boolean') ? false : undefined
}

/** Text is converted by all the schemas that may apply to it. */
function anyOf(schemas: JsonSchema[]): JsonSchema {
  return schemas.length === 1 ? (schemas[0] as JsonSchema) : { anyOf: schemas }
}

export function fieldReader(root: JsonSchema, { limits, split }: ReadOptions): FieldReader {
  // Readers are made as they are needed, which lets a schema refer to itself.
  const readers = new Map<JsonSchema, FieldReader>()
  const readerOf = (schema: JsonSchema): FieldReader => entryOf(readers, schema, create)

  /** A union may mix shapes, as `'all' | number[]` does. Then what was sent decides. */
  function create(schema: JsonSchema): FieldReader {
    const shape = shapeOf(schema)
    const read = { scalar, list, object }[shape](schema)
    const types = [...typesOf(schema)].filter(type => type !== 'null')
    if (shape === 'scalar' || types.length === 1) return read
    const readText = types.some(type => type !== 'array' && type !== 'object') ? scalarReader(schema) : undefined
    const readObject = shape === 'list' && types.includes('object') ? object(schema) : undefined
    return (field, path, issues) => {
      const [text, another] = field.values
      if (readText !== undefined && text !== undefined && another === undefined && !field.hasMembers) {
        const value = readText(text)
        if (!(value instanceof Invalid)) return value
      }
      const isObject = readObject !== undefined && [...field.members.keys()].some(name => /\D/.test(name))
      return (isObject ? readObject : read)(field, path, issues)
    }
  }

  function scalar(schema: JsonSchema): FieldReader {
    const read = scalarReader(schema)
    const isText = isFreeText(schema)
    const whenEmpty = typesOf(schema).has('null') ? null : undefined
    return (field, path, issues) => {
      const text = singleText(field.values, isText)
      if (text === undefined)
        return field.hasMembers || field.items ? refuse(issues, path, 'must be a single value') : undefined
      const value = read(text) ?? whenEmpty
      return value instanceof Invalid ? refuse(issues, path, value.issues[0]?.reason ?? '') : value
    }
  }

  function itemsOf(field: Field, path: Path, issues: Issue[]): Field[] | undefined {
    let texts = [...field.values, ...(field.members.get('')?.values ?? [])]
    const indexed = [...field.members].filter(([index]) => index !== '')
    if (field.members.get('')?.hasMembers) return refuse(issues, path, 'must give an index to items that have fields')
    const [only] = texts
    if (only !== undefined && texts.length === 1 && indexed.length === 0) {
      texts = only === '' ? [] : split ? only.split(',', limits.parameters + 1).map(item => item.trim()) : texts
    }
    if (texts.length > limits.parameters) {
      return refuse(issues, path, `has more items than the limit of ${limits.parameters} (limits.parameters)`)
    }
    for (const [index] of indexed) {
      if (!/^(?:0|[1-9]\d*)$/.test(index))
        return refuse(issues, path, `has the index ${quote(index)}, which is no position`)
      if (Number(index) > limits.listIndex) {
        return refuse(issues, path, `has an index over the limit of ${limits.listIndex} (limits.listIndex)`)
      }
    }
    const ordered = indexed.map((_, index) => field.members.get(String(index)))
    if (ordered.every(item => item !== undefined)) return [...texts.map(text => new Field().add(text)), ...ordered]
    return refuse(issues, [...path, ordered.indexOf(undefined)], 'is missing, and a list can have no gaps')
  }

  function list(schema: JsonSchema): FieldReader {
    const itemAt = byIndex(facetsOf(schema), anyOf)
    return (field, path, issues) => {
      if (field.items === undefined && field.values.length === 0 && !field.hasMembers) return undefined
      const before = issues.length
      return (field.items ?? itemsOf(field, path, issues))?.map((item, index) => {
        const count = issues.length
        if (count - before > limits.errors) return undefined
        const value = readerOf(itemAt(index))(Field.of(item), [...path, index], issues)
        return value === undefined && issues.length === count
          ? refuse(issues, [...path, index], 'must not be empty')
          : value
      })
    }
  }

  function object(schema: JsonSchema): FieldReader {
    const properties = propertiesOf(schema)
    const records = facetsOf(schema).filter(hasOtherMembers)
    return (field, path, issues) => {
      if (field.values.length > 0 || field.items)
        return refuse(issues, path, 'must be sent as its fields, such as name.field=value')
      if (!field.hasMembers) return undefined
      const bound: Record<string, unknown> = {}
      for (const [name, property] of properties) {
        const marker = properties.has(`_${name}`) ? undefined : field.members.get(`_${name}`)
        if (marker?.marksNested) field.member(name).mark(marker)
        const member = field.members.get(name) ?? (/[.[]/.test(name) ? field.find(name) : undefined)
        const value = member ? readerOf(property)(member, [...path, name], issues) : marker && untickedValue(property)
        if (value !== undefined) bound[name] = value
      }
      if (records.length === 0) return bound
      for (const [name, member] of field.members) {
        if (properties.has(name) || unsafeKeys.has(name)) continue
        const [declared] = records.flatMap(record => memberSchemas(record, name))
        const value = declared && readerOf(declared)(member, [...path, name], issues)
        if (value !== undefined) bound[name] = value
      }
      return bound
    }
  }

  return readerOf(root)
}
