import { quote } from '../errors.js'
import { issue, type Issue, type Path } from '../schema/invalid.js'
import { anything } from '../schema/shape/build.js'
import { itemShapes } from '../schema/shape/fields.js'
import type { Shape } from '../schema/shape/shape.js'
import { mayLoseCommas } from '../schema/shape/text.js'
import { settledParts } from '../schema/shape/walk.js'
import { Field } from './field.js'
import { splitAtCommas, splitOutsideQuotes } from './list-text.js'
import { descend, type FieldReader, isSpent, type ReaderOf, type ReadOptions, refuse } from './reading.js'

const emptyItem = issue('required', {}, 'must not be empty')
const gap = issue('required', {}, 'is missing, and a list can have no gaps')

/** Reads a list in any of its spellings: `a=x&a=y`, `a=x,y`, `a[]=x` and `a[0]=x`. */
export function listReader(shape: Shape, options: ReadOptions, readerOf: ReaderOf): FieldReader {
  const { limits } = options
  const shapes = itemShapes(shape).map(item => item ?? anything)
  const readers: FieldReader[] = []
  const splitText = options.isHeader ? splitOutsideQuotes : splitAtCommas
  const keepsCommas = !options.splitsFreeText && mayLoseCommas(shape)
  const takesText = shapes
    .flatMap(settledParts)
    .some(({ kind, named }) => kind === 'scalar' && named.includes('string'))
  const listedWithComma = shapes
    .flatMap(settledParts)
    .flatMap(({ values = [] }) => values.map(String))
    .filter(text => text.includes(','))

  function withinLimit(texts: string[], path: Path, issues: Issue[]): string[] | undefined {
    const limit = limits.parameters
    if (texts.length <= limit) return texts
    const reason = `has more items than the limit of ${limit} (limits.parameters)`
    return refuse(issues, path, issue('maxItems', { limit }, reason))
  }

  function itemsIn(text: string, isInPath = false): string[] {
    const isSplit = options.split && (isInPath || !keepsCommas)
    const isOne = !isSplit || (listedWithComma.length > 0 && listedWithComma.includes(text.trim()))
    return text === '' ? [] : isOne ? [text] : splitText(text, limits.parameters)
  }

  function itemsOf(field: Field | string, path: Path, issues: Issue[]): readonly unknown[] | undefined {
    if (typeof field === 'string') return withinLimit(itemsIn(field), path, issues)
    if (field.files !== undefined) {
      const texts = takesText ? field.values.filter(text => text !== '') : []
      return [
        ...texts,
        ...field.files.map(one => Object.assign(new Field(), { files: [one] })),
        ...field.members.values()
      ]
    }
    if (field.items !== undefined || field.isEmpty) return field.items
    const unindexed = field.hasMembers ? field.members.get('') : undefined
    if (unindexed?.hasMembers) return refuse(issues, path, 'must give an index to items that have fields')
    const texts = withinLimit(unindexed ? [...field.values, ...unindexed.values] : field.values, path, issues)
    const indexed = field.hasMembers ? [...field.members].filter(([index]) => index !== '') : []
    if (texts?.length === 1 && indexed.length === 0)
      return withinLimit(itemsIn(texts[0] as string, field.isInPath), path, issues)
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

  return (field, path, issues) => {
    const items = itemsOf(field, path, issues)
    if (items === undefined) return undefined
    const list: unknown[] = []
    for (let index = 0; index < items.length && !isSpent(issues, limits); index++) {
      const item = items[index]
      const place = Math.min(index, shapes.length - 1)
      const read = (readers[place] ??= readerOf(shapes[place] as Shape))
      const count = issues.length
      const value = descend(read, index, typeof item === 'string' ? item : Field.of(item), path, issues)
      list.push(value === undefined && issues.length === count ? refuse(issues, [...path, index], emptyItem) : value)
    }
    return list
  }
}
