import { quote } from '../errors.js'
import type { Limits } from '../limits.js'
import { Invalid, issue, type Issue, type Path, placed } from '../schema/invalid.js'
import { facetsOf, type JsonSchema, propertiesOf, typesOf } from '../schema/json-schema.js'
import { byIndex, hasOtherMembers, memberSchemas } from '../schema/members.js'
import { mismatchOf } from '../schema/explain.js'
import { entryOf, lazy } from '../support.js'
import { Field } from './field.js'
import { isFreeText, scalarReader } from './scalar.js'

export interface ReadOptions {
  readonly limits: Limits
  /** Whether a list that is sent as one value is split at its commas. */
  readonly split: boolean
}

/**
 * Converts a field, or the one text of a field, by a schema. Gives `undefined` when it holds nothing, and adds what is
 * wrong to `issues`. It adds to `path` on its way down, and leaves it as it was.
 */
export type FieldReader = (field: Field | string, path: (string | number)[], issues: Issue[]) => unknown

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

/** Stops one item past `limit`. `String.prototype.split` takes several times as long for a short list. */
function splitAtCommas(text: string, limit: number): string[] {
  const items: string[] = []
  for (let start = 0, end = 0; end !== -1 && items.length <= limit; start = end + 1) {
    end = text.indexOf(',', start)
    items.push(text.slice(start, end === -1 ? text.length : end).trim())
  }
  return items
}

function refuse(issues: Issue[], path: Path, fault: Issue | string): undefined {
  issues.push(placed(typeof fault === 'string' ? issue('invalid', {}, fault) : fault, [...path]))
  return undefined
}

function descend(
  read: FieldReader,
  step: string | number,
  field: Field | string,
  path: (string | number)[],
  issues: Issue[]
): unknown {
  path.push(step)
  const value = read(field, path, issues)
  path.pop()
  return value
}

const notObject = issue('type', { type: 'object' }, 'must be sent as its fields, such as name.field=value')
const emptyItem = issue('required', {}, 'must not be empty')
const gap = issue('required', {}, 'is missing, and a list can have no gaps')

/** What an HTML form means by sending the marker `_name` without `name`: nothing was ticked. */
export function untickedValue(schema: JsonSchema): unknown {
  return shapeOf(schema) === 'list' ? [] : typesOf(schema).has('boolean') ? false : undefined
}

/** Text is converted by all the schemas that may apply to it. */
function anyOf(schemas: JsonSchema[]): JsonSchema {
  return schemas.length === 1 ? (schemas[0] as JsonSchema) : { anyOf: schemas }
}

/** With `keepsRefused`, text that cannot be converted stays in the value, for the schema to refuse in its own words. */
export function fieldReader(root: JsonSchema, { limits, split }: ReadOptions, keepsRefused = false): FieldReader {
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
    return (sent, path, issues) => {
      const field = Field.of(sent)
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
    const notSingle = issue('type', mismatchOf(schema).params, 'must be a single value')
    return (field, path, issues) => {
      const text = typeof field === 'string' ? field : singleText(field.values, isText)
      if (text === undefined) return (field as Field).isEmpty ? undefined : refuse(issues, path, notSingle)
      const value = read(text) ?? whenEmpty
      if (!(value instanceof Invalid)) return value
      refuse(issues, path, value.issues[0] as Issue)
      return keepsRefused ? text : undefined
    }
  }

  function withinLimit(texts: string[], path: Path, issues: Issue[]): string[] | undefined {
    const limit = limits.parameters
    if (texts.length <= limit) return texts
    const reason = `has more items than the limit of ${limit} (limits.parameters)`
    return refuse(issues, path, issue('maxItems', { limit }, reason))
  }

  function itemsOf(field: Field | string, path: Path, issues: Issue[]): readonly unknown[] | undefined {
    if (typeof field === 'string') {
      return withinLimit(field === '' ? [] : split ? splitAtCommas(field, limits.parameters) : [field], path, issues)
    }
    if (field.items !== undefined || field.isEmpty) return field.items
    const unindexed = field.hasMembers ? field.members.get('') : undefined
    if (unindexed?.hasMembers) return refuse(issues, path, 'must give an index to items that have fields')
    const texts = withinLimit(unindexed ? [...field.values, ...unindexed.values] : field.values, path, issues)
    const indexed = field.hasMembers ? [...field.members].filter(([index]) => index !== '') : []
    if (texts?.length === 1 && indexed.length === 0) return itemsOf(texts[0] as string, path, issues)
    if (texts === undefined || indexed.length === 0) return texts
    for (const [index] of indexed) {
      if (!/^(?:0|[1-9]\d*)$/.test(index))
        return refuse(issues, path, `has the index ${quote(index)}, which is no position`)
      if (Number(index) > limits.listIndex) {
        return refuse(issues, path, `has an index over the limit of ${limits.listIndex} (limits.listIndex)`)
      }
    }
    const ordered = indexed.map((_, index) => field.members.get(String(index)))
    if (ordered.every(item => item !== undefined)) return [...texts, ...ordered]
    return refuse(issues, [...path, ordered.indexOf(undefined)], gap)
  }

  function list(schema: JsonSchema): FieldReader {
    const readerAt = byIndex(facetsOf(schema), items => lazy(() => readerOf(anyOf(items))))
    return (field, path, issues) => {
      const before = issues.length
      return itemsOf(field, path, issues)?.map((item, index) => {
        const count = issues.length
        if (count - before > limits.errors) return undefined
        const value = descend(readerAt(index)(), index, typeof item === 'string' ? item : Field.of(item), path, issues)
        return value === undefined && issues.length === count ? refuse(issues, [...path, index], emptyItem) : value
      })
    }
  }

  function object(schema: JsonSchema): FieldReader {
    const properties = propertiesOf(schema)
    const records = facetsOf(schema).filter(hasOtherMembers)
    return (field, path, issues) => {
      if (typeof field === 'string' || field.values.length > 0 || field.items) return refuse(issues, path, notObject)
      if (!field.hasMembers) return undefined
      const bound: Record<string, unknown> = {}
      for (const [name, property] of properties) {
        const marker = properties.has(`_${name}`) ? undefined : field.members.get(`_${name}`)
        if (marker?.marksNested) field.member(name).mark(marker)
        const member = field.members.get(name) ?? (/[.[]/.test(name) ? field.find(name) : undefined)
        const value = member
          ? descend(readerOf(property), name, member, path, issues)
          : marker && untickedValue(property)
        if (value !== undefined) bound[name] = value
      }
      if (records.length === 0) return bound
      for (const [name, member] of field.members) {
        if (properties.has(name) || unsafeKeys.has(name)) continue
        const [declared] = records.flatMap(record => memberSchemas(record, name))
        const value = declared && descend(readerOf(declared), name, member, path, issues)
        if (value !== undefined) bound[name] = value
      }
      return bound
    }
  }

  return readerOf(root)
}
