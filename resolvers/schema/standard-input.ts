// What the plugin promises of every argument, and a Standard Schema's library would not see to: a date travels as
// ISO 8601 text, and an integer is one that JSON has carried exactly.
import { entryOf, isPlainObject, lazy, unique } from '../support.js'
import { parseDate } from './dates.js'
import { descend, type Reading } from './decode.js'
import { Invalid } from './invalid.js'
import { accepts, facetsOf, type JsonSchema, kDate, oncePerList, ownTypesOf, someSchema } from './json-schema.js'
import { byIndex, memberSchemas } from './members.js'
import type { Step } from './plan.js'

type Reader = Step<Reading>

/** How a library's `Date` is described. */
export const dateOutline = (): JsonSchema => ({
  '~date': true,
  anyOf: ['date-time', 'date'].map(format => ({ type: 'string', format }))
})

const isDate = (schema: JsonSchema): boolean => schema[kDate] === true
const isOpenInteger = (schema: JsonSchema): boolean => schema.type === 'integer' && schema.maximum === undefined
const needsReading = (schema: JsonSchema): boolean => someSchema(schema, node => isDate(node) || isOpenInteger(node))

const notDate = 'must be a real date in the form YYYY-MM-DD, or with a time and an offset, YYYY-MM-DDThh:mm:ssZ'
const unsafeInteger = `must be between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`

const readerOf = oncePerList((schemas): Reader => {
  if (!schemas.some(needsReading)) return value => value
  const facets = unique(schemas.flatMap(facetsOf))
  const dates = facets.filter(isDate)
  const forms = dates.flatMap(facetsOf)
  const otherTypes = new Set(facets.filter(facet => !forms.includes(facet)).flatMap(ownTypesOf))
  const date = otherTypes.has('string') ? undefined : dates[0]
  const isInteger = otherTypes.has('integer') && !otherTypes.has('number')
  const itemAt = byIndex(facets, items => lazy(() => readerOf(items)))
  const declared = new Set(facets.flatMap(facet => Object.keys(facet.properties ?? {})))
  const members = new Map<string | undefined, Reader>()
  const memberAt = (key: string): Reader =>
    entryOf(members, declared.has(key) ? key : undefined, () =>
      readerOf(facets.flatMap(facet => memberSchemas({ ...facet, patternProperties: undefined }, key)))
    )

  return (value, run) => {
    const { path, issues, maxIssues } = run
    if (issues.length >= maxIssues) return value
    if (Array.isArray(value)) return value.map((item, index) => descend(itemAt(index)(), item, index, run))
    if (isPlainObject(value)) {
      const entries = Object.entries(value).map(([key, member]) => [key, descend(memberAt(key), member, key, run)])
      return Object.fromEntries(entries) as unknown
    }
    if (date !== undefined && typeof value === 'string') {
      if (accepts(date, value)) return parseDate(value)
      issues.push({ path: [...path], reason: notDate })
    } else if (isInteger && typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      issues.push({ path: [...path], reason: unsafeInteger })
    }
    return value
  }
})

/** Puts the reading of dates and integers in front of a library's validation, if the schema has any. */
export function withInputRules(
  root: JsonSchema,
  validate: (value: unknown) => unknown,
  maxIssues: number
): (value: unknown) => unknown {
  if (!needsReading(root)) return validate
  const read = readerOf([root])
  return value => {
    const run: Reading = { path: [], issues: [], maxIssues }
    const prepared = read(value, run)
    return run.issues.length === 0 ? validate(prepared) : new Invalid(run.issues)
  }
}
