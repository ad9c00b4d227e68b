import { Invalid, issue, type Issue } from '../schema/invalid.js'
import { mismatchOf } from '../schema/read/mismatch.js'
import { anyOf } from '../schema/shape/build.js'
import type { Shape } from '../schema/shape/shape.js'
import { isFreeText, layoutOf } from '../schema/shape/text.js'
import { partsOfKind, settledParts } from '../schema/shape/walk.js'
import { entryOf } from '../support.js'
import { Field } from './field.js'
import { fileOf } from './file.js'
import { listReader } from './list-reader.js'
import { objectReader } from './object-reader.js'
import { type FieldReader, type ReadOptions, refuse, untickedValue } from './reading.js'
import { scalarReader } from './scalar.js'
import { hasTags, narrowed } from './tags.js'

/** A scalar that is sent more than once: as in Spring, free text is joined, and anything else takes the first. */
export function singleText(values: readonly string[], isText: boolean): string | undefined {
  return isText && values.length > 1 ? values.join(',') : values[0]
}

/** With `keepsRefused`, text that cannot be converted stays in the value, for the schema to refuse in its own words. */
export function fieldReader(root: Shape, options: ReadOptions, keepsRefused = false): FieldReader {
  const { trim } = options
  const readers = new Map<Shape, FieldReader>()
  const readerOf = (shape: Shape): FieldReader => entryOf(readers, shape, create)

  /** A union may mix layouts, as `'all' | number[]` does. Then what was sent decides. */
  function create(shape: Shape): FieldReader {
    if (options.hasFiles && partsOfKind(shape, 'file').length > 0) return file(shape)
    const layout = layoutOf(shape)
    if (layout === 'scalar') return scalar(shape)
    const read = layout === 'list' ? listReader(shape, options, readerOf) : object(shape)
    const types = shape.named.filter(type => type !== 'null')
    if (types.length === 1) return read
    const readText = types.some(type => type !== 'array' && type !== 'object') ? scalarReader(shape, trim) : undefined
    const readObject = layout === 'list' && types.includes('object') ? object(shape) : undefined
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

  function scalar(shape: Shape): FieldReader {
    const read = scalarReader(shape, trim)
    const isText = isFreeText(shape)
    const whenEmpty = shape.nullable ? null : undefined
    const notSingle = issue('type', mismatchOf(shape).params, 'must be a single value')
    return (field, path, issues) => {
      const text = typeof field === 'string' ? field : singleText(field.values, isText)
      if (text === undefined) return (field as Field).isEmpty ? undefined : refuse(issues, path, notSingle)
      const value = read(text) ?? whenEmpty
      if (!(value instanceof Invalid)) return value
      refuse(issues, path, value.issues[0] as Issue)
      return keepsRefused ? text : undefined
    }
  }

  /** A union may take text instead, such as the address of the file that is there already, or a list of files. */
  function file(shape: Shape): FieldReader {
    const texts = settledParts(shape).filter(({ kind }) => kind === 'scalar' || kind === 'date')
    const readText = texts.length > 0 ? scalar(anyOf(texts)) : undefined
    const readList = layoutOf(shape) === 'list' ? listReader(shape, options, readerOf) : undefined
    return (sent, path, issues) => {
      const field = Field.of(sent)
      if (readList !== undefined && (field.files?.length ?? 0) > 1) return readList(field, path, issues)
      if (readText !== undefined && field.files === undefined) return readText(field, path, issues)
      const value = fileOf(field, shape)
      if (!(value instanceof Invalid)) return value
      refuse(issues, path, value.issues[0] as Issue)
      return keepsRefused ? field.files?.[0] : undefined
    }
  }

  /** A union's fields are converted by the branch whose tag was sent, or else is in the object that is edited. */
  function object(shape: Shape): FieldReader {
    const fields = (branch: Shape): FieldReader => objectReader(branch, options, readerOf)
    if (!hasTags(shape)) return fields(shape)
    const byBranch = new Map<Shape, FieldReader>()
    return (sent, path, issues) => {
      const { members, base } = Field.of(sent)
      const branch = narrowed(shape, (name, field) => {
        const tag = members.get(name)
        if (tag === undefined) return members.has(`_${name}`) ? untickedValue(field) : base?.[name]
        return tag.values[0] === undefined ? undefined : readerOf(field)(tag.values[0], [], [])
      })
      return entryOf(byBranch, branch, fields)(sent, path, issues)
    }
  }

  return readerOf(root)
}
