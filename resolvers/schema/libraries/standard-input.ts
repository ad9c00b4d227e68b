// What the plugin promises of every argument, and a Standard Schema's library would not see to: a date travels as
// ISO 8601 text, and an integer is one that JSON has carried exactly.
import { andThen, isPlainObject, unique } from '../../support.js'
import { fittingSource } from '../branch-test.js'
import { contentSource, type Reader, ReaderSource } from '../content.js'
import { parseDate } from '../dates.js'
import { fieldFilter, type ReadingOptions } from '../decode.js'
import { Invalid } from '../invalid.js'
import {
  accepts,
  branchesOf,
  choicesOf,
  conjunctsOf,
  facetsOf,
  type JsonSchema,
  kBigInt,
  kDate,
  kFills,
  oncePerList,
  ownTypesOf,
  searchFor,
  type Side,
  typesOf
} from '../json-schema.js'
import { schemasAt } from '../members.js'
import { meantBranch } from '../unions.js'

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

const isDate = (schema: JsonSchema): boolean => schema[kDate] === true
const isBigInt = (schema: JsonSchema): boolean => schema[kBigInt] === true
const isOpenInteger = (schema: JsonSchema): boolean => schema.type === 'integer' && schema.maximum === undefined
const isUntyped = (schema: JsonSchema): boolean => typesOf(schema).size === 0
const anything: JsonSchema = {}
const needsReading = searchFor(node => isDate(node) || isBigInt(node) || isOpenInteger(node))

/** What is refused becomes a value that every library refuses, so that its one list of issues has these too. */
function scalarReader(facets: readonly JsonSchema[]): (value: unknown) => unknown {
  const dates = facets.filter(isDate)
  const forms = [...dates, ...facets.filter(isBigInt)].flatMap(facetsOf)
  const takesBigInt = facets.some(isBigInt)
  const listed = new Set(facets.flatMap(facet => choicesOf(facet) ?? []))
  const openTypes = new Set(facets.filter(facet => !forms.includes(facet) && !choicesOf(facet)).flatMap(ownTypesOf))
  const date = openTypes.has('string') ? undefined : dates[0]
  const isInteger = openTypes.has('integer') && !openTypes.has('number')
  // A schema with no type would take the refused value, and pass it to the handler.
  const mayRefuse = !facets.some(isUntyped)
  return value => {
    if (listed.size > 0 && listed.has(value)) return value
    if (takesBigInt) {
      const isText = typeof value === 'string' && digits.test(value) && !openTypes.has('string')
      const isNumber = Number.isSafeInteger(value) && !openTypes.has('number') && !isInteger
      if (isText || isNumber) return BigInt(value as string | number)
    }
    if (date !== undefined && typeof value === 'string') {
      return accepts(date, value) ? parseDate(value) : mayRefuse ? new Date(NaN) : value
    }
    const isRounded = isInteger && typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
    return isRounded && mayRefuse ? NaN : value
  }
}

const isChoiceOfContainers = (node: JsonSchema): boolean =>
  branchesOf(node).length > 0 && facetsOf(node).filter(one => one.type === 'object' || one.type === 'array').length > 1

/** Reads by the branch that a value's type, tags and required fields leave. Among several, only the library can choose. */
const readerOf: (schemas: readonly JsonSchema[]) => Reader = oncePerList(schemas => {
  const source = new ReaderSource()
  const facets = unique(schemas.flatMap(facetsOf))
  const otherwise = `${source.refer(scalarReader(facets))}(value)`
  const below: typeof readerOf = facets.some(isUntyped) ? members => readerOf(unique([...members, anything])) : readerOf
  const byAll = contentSource(source, facets, { needsReading, readerOf: below, isObject: isPlainObject, otherwise })
  const nodes = unique(schemas.flatMap(conjunctsOf))
  const union = nodes.find(isChoiceOfContainers)
  if (union === undefined) return source.finish(byAll)

  const branches = branchesOf(union)
  const others = nodes.filter(node => !facetsOf(node).includes(union))
  const readers = branches.map(branch => source.later(() => readerOf([branch, ...others])))
  const meant = (value: unknown): number => branches.indexOf(meantBranch(branches, value) as JsonSchema)
  return source.finish(
    source.call(`${fittingSource(source, branches)}
      if (fitting !== 1) branch = fitting === 0 ? ${source.refer(meant)}(value) : -1
      return ${readers.map((read, at) => `branch === ${at} ? ${read}(value, run) : `).join('')}${byAll}`)
  )
})

const fills = (schema: JsonSchema): boolean => facetsOf(schema).some(facet => facet[kFills] ?? 'default' in facet)

/** A library fills its defaults unasked. This takes those out of its `output` again. */
function withoutDefaults(schemas: readonly JsonSchema[], sent: unknown, output: unknown): unknown {
  const facets = schemas.flatMap(facetsOf)
  if (Array.isArray(sent) && Array.isArray(output) && sent.length === output.length) {
    return output.map((item, at) => withoutDefaults(schemasAt(facets, at), sent[at], item))
  }
  if (!isPlainObject(sent) || !isPlainObject(output)) return output
  const members = Object.entries(output).flatMap(([key, member]) => {
    const below = unique(schemasAt(facets, key))
    const isFilled = !Object.hasOwn(sent, key) && (member === undefined || below.some(fills))
    return isFilled ? [] : [[key, withoutDefaults(below, sent[key], member)] as const]
  })
  return Object.fromEntries(members)
}

/** Puts the reading of dates and integers, and the options, around a library's validation. */
export function withInputRules(
  root: JsonSchema,
  validate: (value: unknown, sent: unknown) => unknown,
  maxIssues: number,
  { unknownFields = 'keep', defaults = true }: ReadingOptions
): (value: unknown) => unknown {
  const read = needsReading(root) ? (readerOf([root]) as (value: unknown) => unknown) : undefined
  const strip = unknownFields === 'keep' ? undefined : fieldFilter(root, maxIssues, 'strip')
  const reject = unknownFields === 'reject' ? fieldFilter(root, maxIssues, 'reject') : undefined
  return sent => {
    const value = strip ? strip(sent) : sent
    const extra = reject?.(sent)
    return andThen(validate(read ? read(value) : value, value), output => {
      if (extra instanceof Invalid)
        return new Invalid([extra, output].flatMap(one => (one instanceof Invalid ? one.issues : [])))
      return defaults ? output : withoutDefaults([root], value, output)
    })
  }
}
