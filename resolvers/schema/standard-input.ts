// What the plugin promises of every argument, and a Standard Schema's library would not see to: a date travels as
// ISO 8601 text, and an integer is one that JSON has carried exactly.
import { isPlainObject, unique } from '../support.js'
import { contentSource, type Reader, ReaderSource } from './content.js'
import { dateOf } from './iso-text.js'
import { accepts, facetsOf, type JsonSchema, kDate, oncePerList, ownTypesOf, someSchema } from './json-schema.js'

/** How a library's `Date` is described. */
export const dateOutline = (): JsonSchema => ({
  '~date': true,
  anyOf: ['date-time', 'date'].map(format => ({ type: 'string', format }))
})

const isDate = (schema: JsonSchema): boolean => schema[kDate] === true
const isOpenInteger = (schema: JsonSchema): boolean => schema.type === 'integer' && schema.maximum === undefined
const needsReading = (schema: JsonSchema): boolean => someSchema(schema, node => isDate(node) || isOpenInteger(node))

/** What is refused becomes a value that every library refuses, so that its one list of issues has these too. */
function scalarReader(facets: readonly JsonSchema[]): (value: unknown) => unknown {
  const dates = facets.filter(isDate)
  const forms = dates.flatMap(facetsOf)
  const otherTypes = new Set(facets.filter(facet => !forms.includes(facet)).flatMap(ownTypesOf))
  const date = otherTypes.has('string') ? undefined : dates[0]
  const isInteger = otherTypes.has('integer') && !otherTypes.has('number')
  return value => {
    if (date !== undefined && typeof value === 'string') return accepts(date, value) ? dateOf(value) : new Date(NaN)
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

/** Reads dates and checks integers, ahead of a library's validation. */
export function inputReader(root: JsonSchema): (value: unknown) => unknown {
  return needsReading(root) ? (readerOf([root]) as (value: unknown) => unknown) : value => value
}
