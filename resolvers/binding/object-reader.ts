// Reads an object from its fields. The code for the declared ones is generated, so that each is a plain property access.
import { literal, SourceScope } from '../generate.js'
import { issue, type Issue } from '../schema/invalid.js'
import { memberSource, put } from '../schema/member-access.js'
import { anything } from '../schema/shape/build.js'
import { fieldsOf, isRequiredBy } from '../schema/shape/fields.js'
import type { ObjectShape, Shape } from '../schema/shape/shape.js'
import { isFreeText, layoutOf } from '../schema/shape/text.js'
import { hasFiles, partsOfKind } from '../schema/shape/walk.js'
import { asSent, isUnsafe } from './as-sent.js'
import { Field } from './field.js'
import { parseFieldName } from './field-name.js'
import {
  descend,
  type FieldReader,
  isSpent,
  type ReaderOf,
  type ReadOptions,
  refuse,
  type Step,
  untickedValue
} from './reading.js'
import { scalarReader } from './scalar.js'

type Bound = Record<string, unknown>

const notObject = issue('type', { type: 'object' }, 'must be sent as its fields, such as name.field=value')
const unknownField = issue('additionalProperties')

/** Whether an object declares no field, and says nothing of those that it takes. */
const takesAnyFields = ({ others, fields, patterns, rest }: ObjectShape): boolean =>
  others === 'bare' || (rest?.kind === 'any' && fields.size === 0 && patterns.length === 0)

/** What was sent for a declared field, if that is more than one text, or nothing. It may be a checkbox's marker alone. */
function sentFor(parent: Field, name: string, hasMarker: boolean): Field | undefined {
  const marker = hasMarker ? parent.members.get(`_${name}`) : undefined
  if (marker?.marksNested) parent.member(name).mark(marker)
  return parent.members.get(name) ?? (/[.[]/.test(name) ? parent.find(name) : undefined)
}

/** Adds the members that are not declared one by one, or refuses them. There is none if they are all left out. */
function othersReader(
  shape: Shape,
  { rejectsUnknown, hasFreeFormObjects, limits }: ReadOptions,
  readerOf: ReaderOf
): ((bound: Bound, field: Field, path: Step[], issues: Issue[]) => void) | undefined {
  const [fields, objects] = [fieldsOf(shape), partsOfKind(shape, 'object')]
  const isFreeForm = hasFreeFormObjects && objects.every(takesAnyFields)
  const records = objects.filter(({ patterns, rest }) => patterns.length > 0 || rest !== undefined)
  const isClosed = rejectsUnknown && !isFreeForm && records.every(({ rest }) => rest === undefined)
  if (records.length === 0 && !isClosed && !isFreeForm) return undefined
  const heads = new Set([...fields.keys()].map(name => parseFieldName(name)[0]))
  const isUnknown = (name: string, { expects }: Field): boolean =>
    isClosed && !heads.has(name) && !heads.has(name.replace(/^_/, '')) && !expects?.(name)

  function readerFor(name: string): FieldReader | undefined {
    if (isFreeForm) return asSent
    const described = records.map(record => record.member(name)?.shape).find(member => member && member !== anything)
    return described && readerOf(described)
  }
  return (bound, field, path, issues) => {
    for (const [name, member] of field.members) {
      if (isSpent(issues, limits)) return
      if (fields.has(name)) continue
      const read = isUnsafe(name, member) ? undefined : readerFor(name)
      if (read === undefined && isUnknown(name, field)) refuse(issues, [...path, name], unknownField)
      const value = read && descend(read, name, member, path, issues)
      if (value !== undefined) bound[name] = value
    }
  }
}

export function objectReader(shape: Shape, options: ReadOptions, readerOf: ReaderOf): FieldReader {
  const source = new SourceScope()
  const fields = fieldsOf(shape)
  const readers = [...fields].map(([name, { shape: member }]) => {
    const [key, read] = [literal(name), source.variable('read')]
    // Text that converts needs no path. The field's reader gets all else, such as a blank, a fault or a repeated name.
    const convert = layoutOf(member) === 'scalar' && !hasFiles(member) && scalarReader(member, options.trim)
    const hasMarker = !fields.has(`_${name}`)
    const isMarked = `(flat ? ${memberSource('flat', `_${name}`)} !== undefined : field.members.has(${literal(`_${name}`)}))`
    const unticked = hasMarker && untickedValue(member) !== undefined
    // A field that can be absent is so when it is sent empty, even if it lists `''`.
    const keepsEmpty = isFreeText(member) || (member.fallback === undefined && isRequiredBy(shape, name))
    const store = name === '__proto__' ? `${source.refer(put)}(bound, ${key}, value)` : `bound[${key}] = value`
    return {
      // A reader is made when a value first reaches it, which lets a schema refer to itself.
      declaration: `let ${read} = (...args) => (${read} = ${source.refer(() => readerOf(member))}())(...args)`,
      statements: `sent = flat ? ${memberSource('flat', name)} : ${source.refer(sentFor)}(field, ${key}, ${hasMarker})
        if (sent !== undefined) {
          ${convert ? `value = typeof sent === 'string' ? ${source.refer(convert)}(sent) : undefined` : 'value = undefined'}
          if (value === undefined || typeof value === 'object') {
            if (flat && typeof sent !== 'string') sent = new ${source.refer(Field)}().add(sent)
            path.push(${key}); value = ${read}(sent, path, issues); path.pop()
          }
          if (value !== undefined${keepsEmpty ? '' : " && value !== ''"}) ${store}
        }${unticked ? ` else if (${isMarked}) { value = ${JSON.stringify(untickedValue(member))}; ${store} }` : ''}`
    }
  })
  const readOthers = othersReader(shape, options, readerOf)
  return source.compile(`${readers.map(({ declaration }) => declaration).join(';\n')};
    return function ${source.uniqueName('binder')}(field, path, issues) {
      if (typeof field === 'string' || field.values.length > 0 || field.items !== undefined) {
        return ${source.refer(refuse)}(issues, path, ${source.refer(notObject)})
      }
      if (!field.hasMembers) return undefined
      const bound = {}, flat = field.flat
      let sent, value
      ${readers.map(({ statements }) => statements).join('\n')}
      ${readOthers ? `${source.refer(readOthers)}(bound, field, path, issues)` : ''}
      return bound
    }`)
}
