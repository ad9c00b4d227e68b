// What the plugin promises of every argument, and a Standard Schema's library would not see to: a date travels as
// ISO 8601 text, and an integer is one that JSON has carried exactly.
import { andThen, isPlainObject, unique } from '../support.js'
import { contentSource, type Reader, ReaderSource } from './content.js'
import { parseDate } from './dates.js'
import { fieldFilter, type ReadingOptions } from './decode.js'
import { Invalid } from './invalid.js'
import { accepts, facetsOf, type JsonSchema, kDate, oncePerList, ownTypesOf, searchFor } from './json-schema.js'
import { schemasAt } from './members.js'

/** How a library's `Date` is described. */
export const describeDate = (): JsonSchema => ({
  '~date': true,
  anyOf: ['date-time', 'date'].map(format => ({ type: 'string', format }))
})

const isDate = (schema: JsonSchema): boolean => schema[kDate] === true
const isOpenInteger = (schema: JsonSchema): boolean => schema.type === 'integer' && schema.maximum === undefined
const needsReading = searchFor(node => isDate(node) || isOpenInteger(node))

/** What is refused becomes a value that every library refuses, so that its one list of issues has these too. */
function scalarReader(facets: readonly JsonSchema[]): (value: unknown) => unknown {
  const dates = facets.filter(isDate)
  const forms = dates.flatMap(facetsOf)
  const otherTypes = new Set(facets.filter(facet => !forms.includes(facet)).flatMap(ownTypesOf))
  const date = otherTypes.has('string') ? undefined : dates[0]
  const isInteger = otherTypes.has('integer') && !otherTypes.has('number')
  return value => {
    if (date !== undefined && typeof value === 'string') return accepts(date, value) ? parseDate(value) : new Date(NaN)
    return isInteger && typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER ? NaN : value
  }
}

/** No branch of a union is chosen, since only the library can tell which is valid. */
const readerOf: (schemas: readonly JsonSchema[]) => Reader = oncePerList(schemas => {
  const source = new ReaderSource()
  const facets = unique(schemas.flatMap(facetsOf))
  const otherwise = `${source.refer(scalarReader(facets))}(value)`
  return source.finish(contentSource(source, facets, { needsReading, readerOf, isObject: isPlainObject, otherwise }))
})

/** A library fills its defaults unasked. This takes those out of its `output` again. */
function withoutDefaults(schemas: readonly JsonSchema[], sent: unknown, output: unknown): unknown {
  const facets = schemas.flatMap(facetsOf)
  if (Array.isArray(sent) && Array.isArray(output) && sent.length === output.length) {
    return output.map((item, at) => withoutDefaults(schemasAt(facets, at), sent[at], item))
  }
  if (!isPlainObject(sent) || !isPlainObject(output)) return output
  const members = Object.entries(output).flatMap(([key, member]) => {
    const below = unique(schemasAt(facets, key))
    const isFilled = !Object.hasOwn(sent, key) && facets.some(({ properties = {} }) => Object.hasOwn(properties, key))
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
