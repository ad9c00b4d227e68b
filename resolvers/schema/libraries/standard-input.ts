// What the plugin promises of every argument, and a Standard Schema's library would not see to: a date travels as
// ISO 8601 text, and an integer is one that JSON has carried exactly.
import { andThen, entryOf, isObject, isPlainObject } from '../../support.js'
import { parseDate } from '../dates.js'
import { Invalid } from '../invalid.js'
import { type JsonSchema, kBigInt, kFills, type Side } from '../json-schema.js'
import { memberOf, put } from '../member-access.js'
import { contentSource, type Reader, ReaderSource } from '../read/content.js'
import { fieldFilter, type ReadingOptions } from '../read/decode.js'
import { fittingSource } from '../shape/branch-test.js'
import { anyOf, anything } from '../shape/build.js'
import { shapeAt } from '../shape/fields.js'
import { meantBranch } from '../shape/meant-branch.js'
import type { Shape } from '../shape/shape.js'
import { searchFor, settledParts, someSource } from '../shape/walk.js'

/** How a library's `Date` is described. */
export const describeDate = (side: Side): JsonSchema =>
  side === 'output'
    ? { type: 'string', format: 'date-time' }
    : { '~date': true, anyOf: ['date-time', 'date'].map(format => ({ type: 'string', format })) }

/** The length is bounded, since the time to read a bigint grows faster than its digits. */
const digits = /^-?\d{1,1000}$/

/** How a library's `bigint` is described. A client sends it as text where a number of JSON would be rounded. */
export const describeBigInt = (side: Side): JsonSchema =>
  side === 'output' ? { type: 'integer' } : { '~bigint': true, type: ['integer', 'string'], pattern: digits.source }

/** How a library's literals are described. Bigints among them become the numbers, or else the digits, that a client sends. */
export function describeListed(values: readonly unknown[], side: Side): JsonSchema {
  if (values.length === 0 || values.some(value => typeof value !== 'bigint')) return { enum: [...values] }
  const sent = values.map(value =>
    side === 'output' || Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
  )
  return { enum: sent, '~bigint': side === 'input' }
}

const isBigInt = ({ sources }: Shape): boolean => sources.some(node => node[kBigInt])
const isOpenInteger = ({ kind, named, sources }: Shape): boolean =>
  kind === 'scalar' && named.includes('integer') && sources.every(node => node.maximum === undefined)
const boundOf = (shape: Shape): number =>
  shape.kind === 'list'
    ? shape.maxItems
    : shape.kind === 'object' && shape.fields.size === 0
      ? shape.maxFields
      : Infinity
const isBounded = (shape: Shape): boolean => boundOf(shape) < Infinity
const mayBeAnything = (shape: Shape): boolean =>
  shape.kind === 'union' ? shape.options.some(mayBeAnything) : shape.kind === 'any'
const needsReading = searchFor(one => one.kind === 'date' || isBigInt(one) || isOpenInteger(one) || isBounded(one))

/** What is refused becomes a value that every library refuses, so that its one list of issues has these too. */
function scalarReader(shape: Shape): (value: unknown) => unknown {
  const parts = settledParts(shape)
  const takesBigInt = parts.some(isBigInt)
  const listed = new Set(parts.flatMap(part => (isBigInt(part) ? [] : (part.values ?? []))))
  const open = parts.filter(part => part.kind !== 'date' && !isBigInt(part) && part.values === undefined)
  const openTypes = new Set(open.flatMap(({ named }) => named))
  const date = openTypes.has('string') ? undefined : parts.find(({ kind }) => kind === 'date')
  const isInteger = openTypes.has('integer') && !openTypes.has('number')
  // A schema with no type would take the refused value, and pass it to the handler.
  const mayRefuse = !mayBeAnything(shape)
  return value => {
    if (listed.size > 0 && listed.has(value)) return value
    if (takesBigInt) {
      const isText = typeof value === 'string' && digits.test(value) && !openTypes.has('string')
      const isNumber = Number.isSafeInteger(value) && !openTypes.has('number') && !isInteger
      if (isText || isNumber) return BigInt(value as string | number)
    }
    if (date !== undefined && typeof value === 'string') {
      return date.accepts(value) ? parseDate(value) : mayRefuse ? new Date(NaN) : value
    }
    const isRounded = isInteger && typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
    return isRounded && mayRefuse ? NaN : value
  }
}

/** Whether lists and records may be cut to one item past their bound, and whether one was. */
interface Cuts {
  readonly isAllowed: boolean
  wasMade: boolean
}

/** A library transforms every item before it counts them. One item too many is enough for it to refuse the list. */
function cut(value: unknown, bound: number, cuts: Cuts): unknown {
  const items = isPlainObject(value) ? Object.keys(value) : value
  if (!cuts.isAllowed || !Array.isArray(items) || items.length <= bound + 1) return value
  cuts.wasMade = true
  const kept = items.slice(0, bound + 1)
  return isPlainObject(value) ? Object.fromEntries(kept.map((key: string) => [key, value[key]])) : kept
}

const readers = new WeakMap<Shape, Reader>()
const readerOf = (shape: Shape): Reader => entryOf(readers, shape, compileReader)

/** Reads by the branch that a value's type, tags and required fields leave. Among several, only the library can choose. */
function compileReader(shape: Shape): Reader {
  const source = new ReaderSource()
  const otherwise = `${source.refer(scalarReader(shape))}(value)`
  const below = mayBeAnything(shape) ? (member: Shape) => readerOf(anyOf([member, anything])) : readerOf
  const byAll = contentSource(source, shape, { needsReading, readerOf: below, isObject: isPlainObject, otherwise })
  if (isBounded(shape)) return source.finish(`(value = ${source.refer(cut)}(value, ${boundOf(shape)}, run), ${byAll})`)
  const containers = settledParts(shape).filter(({ kind }) => kind === 'object' || kind === 'list')
  if (shape.kind !== 'union' || containers.length < 2) return source.finish(byAll)

  const { options } = shape
  const branches = options.map((_, at) => source.later(() => readerOf(shape.branches[at] as Shape)))
  const meant = (value: unknown): number => options.indexOf(meantBranch(options, value) as Shape)
  return source.finish(
    source.call(`${fittingSource(source, options)}
      if (fitting !== 1) branch = fitting === 0 ? ${source.refer(meant)}(value) : -1
      return ${branches.map((read, at) => `branch === ${at} ? ${read}(value, run) : `).join('')}${byAll}`)
  )
}

const fills = (shape: Shape): boolean => someSource(shape, node => node[kFills] ?? 'default' in node)

/** A library fills its defaults unasked. This takes those out of a copy of its `output`, if it has any. */
function withoutDefaults(shape: Shape, sent: unknown, output: unknown): unknown {
  if (Array.isArray(sent) && Array.isArray(output) && sent.length === output.length) {
    const items = output.map((item, at) => withoutDefaults(shapeAt(shape, at) ?? anything, sent[at], item))
    return items.some((item, at) => item !== output[at]) ? items : output
  }
  if (!isPlainObject(sent) || !isObject(output)) return output
  let copy: Record<string, unknown> | undefined
  for (const [key, member] of Object.entries(output)) {
    const below = shapeAt(shape, key) ?? anything
    const isFilled = !Object.hasOwn(sent, key) && (fills(below) || (member === undefined && isPlainObject(output)))
    const kept = withoutDefaults(below, memberOf(sent, key), member)
    if (!isFilled && Object.is(kept, member)) continue
    // The output may be an instance of a class, and one that others share.
    copy ??= Object.setPrototypeOf({ ...output }, Object.getPrototypeOf(output) as object | null) as typeof output
    if (isFilled) Reflect.deleteProperty(copy, key)
    else put(copy, key, kept)
  }
  return copy ?? output
}

/** Puts the reading of dates and integers, and the options, around a library's validation. */
export function withInputRules(
  root: Shape,
  validate: (value: unknown, sent: unknown) => unknown,
  maxIssues: number,
  { unknownFields = 'keep', defaults = true }: ReadingOptions
): (value: unknown) => unknown {
  const read = needsReading(root) ? (readerOf(root) as (value: unknown, cuts: Cuts) => unknown) : undefined
  const strip = unknownFields === 'keep' ? undefined : fieldFilter(root, maxIssues, 'strip')
  const reject = unknownFields === 'reject' ? fieldFilter(root, maxIssues, 'reject') : undefined
  function parse(sent: unknown, mayCut: boolean): unknown {
    const value = strip ? strip(sent) : sent
    const extra = reject?.(sent)
    const cuts = { isAllowed: mayCut, wasMade: false }
    return andThen(validate(read ? read(value, cuts) : value, value), output => {
      // A bound may be only described, and not checked. The handler must then get every item.
      if (cuts.wasMade && !(output instanceof Invalid)) return parse(sent, false)
      if (extra instanceof Invalid)
        return new Invalid([extra, output].flatMap(one => (one instanceof Invalid ? one.issues : [])))
      return defaults ? output : withoutDefaults(root, value, output)
    })
  }
  return sent => parse(sent, true)
}
