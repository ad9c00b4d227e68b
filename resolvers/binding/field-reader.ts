import { quote } from '../errors.js'
import type { Limits } from '../limits.js'
import { Invalid, issue, type Issue, type Path, placed } from '../schema/invalid.js'
import { isFile } from '../schema/files.js'
import {
  branchesOf,
  choicesOf,
  defaultOf,
  facetsOf,
  type JsonSchema,
  propertiesOf,
  typesOf
} from '../schema/json-schema.js'
import { byIndex, hasOtherMembers, memberSchemas, requiresMember } from '../schema/members.js'
import { mismatchOf } from '../schema/read/mismatch.js'
import { shapeOf as resolve } from '../schema/shape/build.js'
import { entryOf, lazy } from '../support.js'
import { Field, parseFieldName } from './field.js'
import { fileOf } from './file.js'
import { splitAtCommas, splitOutsideQuotes } from './list-text.js'
import { isFreeText, scalarReader } from './scalar.js'
import { narrowed, tagsOf } from './tags.js'

export interface ReadOptions {
  readonly limits: Limits
  /** Whether a list that is sent as one value is split at its commas. */
  readonly split: boolean
  /** In a header, a comma inside quotes does not split a list. */
  readonly isHeader: boolean
  readonly trim: boolean
  /** Whether a field that is not declared is an error. Otherwise it is left out. */
  readonly rejectsUnknown: boolean
  readonly hasFiles: boolean
}

type Step = Path[number]

/**
 * Converts a field, or the one text of a field, by a schema. Gives `undefined` when it holds nothing, and adds what is
 * wrong to `issues`. It adds to `path` on its way down, and leaves it as it was.
 */
type FieldReader = (field: Field | string, path: Step[], issues: Issue[]) => unknown

/** Whether a field would reach an object's prototype, here or in the user's next merge. */
const isUnsafe = (name: string, field: Field): boolean =>
  name === '__proto__' || (field.hasMembers && (name === 'constructor' || name === 'prototype'))

export function shapeOf(schema: JsonSchema): 'list' | 'object' | 'scalar' {
  const types = typesOf(schema)
  return types.has('array') ? 'list' : types.has('object') ? 'object' : 'scalar'
}

/** A scalar that is sent more than once: as in Spring, free text is joined, and anything else takes the first. */
export function singleText(values: readonly string[], isText: boolean): string | undefined {
  return isText && values.length > 1 ? values.join(',') : values[0]
}

function refuse(issues: Issue[], path: Path, fault: Issue | string): undefined {
  issues.push(placed(typeof fault === 'string' ? issue('invalid', {}, fault) : fault, [...path]))
  return undefined
}

function descend(read: FieldReader, step: Step, field: Field | string, path: Step[], issues: Issue[]): unknown {
  path.push(step)
  const value = read(field, path, issues)
  path.pop()
  return value
}

const notObject = issue('type', { type: 'object' }, 'must be sent as its fields, such as name.field=value')
const unknownField = issue('additionalProperties')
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
export function fieldReader(root: JsonSchema, options: ReadOptions, keepsRefused = false): FieldReader {
  const { limits, split, trim, rejectsUnknown } = options
  const splitText = options.isHeader ? splitOutsideQuotes : splitAtCommas
  // Readers are made as they are needed, which lets a schema refer to itself.
  const readers = new Map<JsonSchema, FieldReader>()
  const readerOf = (schema: JsonSchema): FieldReader => entryOf(readers, schema, create)

  /** A union may mix shapes, as `'all' | number[]` does. Then what was sent decides. */
  function create(schema: JsonSchema): FieldReader {
    if (options.hasFiles && isFile(schema)) return file(schema)
    const shape = shapeOf(schema)
    const read = { scalar, list, object }[shape](schema)
    const types = [...typesOf(schema)].filter(type => type !== 'null')
    if (shape === 'scalar' || types.length === 1) return read
    const readText = types.some(type => type !== 'array' && type !== 'object') ? scalarReader(schema, trim) : undefined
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
    const read = scalarReader(schema, trim)
    const isText = isFreeText(schema)
    const whenEmpty = typesOf(schema).has('null') ? null : undefined
    const notSingle = issue('type', mismatchOf(resolve(schema)).params, 'must be a single value')
    return (field, path, issues) => {
      const text = typeof field === 'string' ? field : singleText(field.values, isText)
      if (text === undefined) return (field as Field).isEmpty ? undefined : refuse(issues, path, notSingle)
      const value = read(text) ?? whenEmpty
      if (!(value instanceof Invalid)) return value
      refuse(issues, path, value.issues[0] as Issue)
      return keepsRefused ? text : undefined
    }
  }

  /** A union may take text instead, such as the address of the file that is there already. */
  function file(schema: JsonSchema): FieldReader {
    const others = facetsOf(schema)
      .flatMap(branchesOf)
      .filter(one => !isFile(one) && one.type !== 'null')
    const readText = others.length > 0 ? scalar(anyOf(others)) : undefined
    return (sent, path, issues) => {
      const field = Field.of(sent)
      if (readText !== undefined && field.files === undefined) return readText(field, path, issues)
      const value = fileOf(field, schema)
      if (!(value instanceof Invalid)) return value
      refuse(issues, path, value.issues[0] as Issue)
      return keepsRefused ? field.files?.[0] : undefined
    }
  }

  function withinLimit(texts: string[], path: Path, issues: Issue[]): string[] | undefined {
    const limit = limits.parameters
    if (texts.length <= limit) return texts
    const reason = `has more items than the limit of ${limit} (limits.parameters)`
    return refuse(issues, path, issue('maxItems', { limit }, reason))
  }

  /** `whole` are the listed values that have a comma of their own. */
  function itemsOf(
    field: Field | string,
    whole: readonly string[],
    path: Path,
    issues: Issue[]
  ): readonly unknown[] | undefined {
    if (typeof field === 'string') {
      const isOne = !split || (whole.length > 0 && whole.includes(field.trim()))
      return withinLimit(field === '' ? [] : isOne ? [field] : splitText(field, limits.parameters), path, issues)
    }
    if (field.files !== undefined) {
      return [...field.files.map(one => Object.assign(new Field(), { files: [one] })), ...field.members.values()]
    }
    if (field.items !== undefined || field.isEmpty) return field.items
    const unindexed = field.hasMembers ? field.members.get('') : undefined
    if (unindexed?.hasMembers) return refuse(issues, path, 'must give an index to items that have fields')
    const texts = withinLimit(unindexed ? [...field.values, ...unindexed.values] : field.values, path, issues)
    const indexed = field.hasMembers ? [...field.members].filter(([index]) => index !== '') : []
    if (texts?.length === 1 && indexed.length === 0) return itemsOf(texts[0] as string, whole, path, issues)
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
    const whole: string[] = []
    const readerAt = byIndex(facetsOf(schema), items => {
      const choices = items.flatMap(facetsOf).flatMap(facet => choicesOf(facet) ?? [])
      whole.push(...choices.map(String).filter(choice => choice.includes(',')))
      return lazy(() => readerOf(anyOf(items)))
    })
    return (field, path, issues) => {
      const before = issues.length
      return itemsOf(field, whole, path, issues)?.map((item, index) => {
        const count = issues.length
        if (count - before > limits.errors) return undefined
        const value = descend(readerAt(index)(), index, typeof item === 'string' ? item : Field.of(item), path, issues)
        return value === undefined && issues.length === count ? refuse(issues, [...path, index], emptyItem) : value
      })
    }
  }

  /** A union's fields are converted by the branch whose tag was sent, or else is in the object that is edited. */
  function object(schema: JsonSchema): FieldReader {
    if (tagsOf(schema).length === 0) return fields(schema)
    const byBranch = new Map<JsonSchema, FieldReader>()
    return (sent, path, issues) => {
      const { members, base } = Field.of(sent)
      const branch = narrowed(schema, (name, property) => {
        const tag = members.get(name)
        if (tag === undefined) return members.has(`_${name}`) ? untickedValue(property) : base?.[name]
        return tag.values[0] === undefined ? undefined : readerOf(property)(tag.values[0], [], [])
      })
      return entryOf(byBranch, branch, fields)(sent, path, issues)
    }
  }

  function fields(schema: JsonSchema): FieldReader {
    const properties = propertiesOf(schema)
    const records = facetsOf(schema).filter(hasOtherMembers)
    const isClosed = rejectsUnknown && !records.some(record => record.additionalProperties)
    const heads = isClosed ? [...properties.keys()].map(name => parseFieldName(name)[0]) : []
    const isUnknown = (name: string, { expects }: Field): boolean =>
      isClosed && !heads.includes(name) && !heads.includes(name.replace(/^_/, '')) && !expects?.(name)
    // A field that can be absent is so when it is sent empty, even if it lists `''`.
    const keepsEmpty = new Set(
      [...properties].flatMap(([name, one]) =>
        isFreeText(one) || (requiresMember(schema, name) && defaultOf(one) === undefined) ? [name] : []
      )
    )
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
        if (value !== undefined && (value !== '' || keepsEmpty.has(name))) bound[name] = value
      }
      if (records.length === 0 && !isClosed) return bound
      for (const [name, member] of field.members) {
        if (properties.has(name)) continue
        const [declared] = isUnsafe(name, member) ? [] : records.flatMap(record => memberSchemas(record, name))
        if (declared === undefined && isUnknown(name, field)) refuse(issues, [...path, name], unknownField)
        const value = declared && descend(readerOf(declared), name, member, path, issues)
        if (value !== undefined) bound[name] = value
      }
      return bound
    }
  }

  return readerOf(root)
}
