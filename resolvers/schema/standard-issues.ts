// The issues of zod and valibot, with the codes and params that the same rule has in JSON Schema.
import { isObject, unique } from '../support.js'
import { memberOf } from './content.js'
import { issuesOf, mismatchOf, notAmong } from './explain.js'
import { fieldName, issue, type Issue, type Path, placed } from './invalid.js'
import { choicesOf, facetsOf, type JsonSchema, kDate, typesOf, unionOf } from './json-schema.js'
import { schemasAt } from './members.js'
import type { Validator } from './validator.js'

/** The standard's two members, and what a library adds to them. */
export interface StandardIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

type Raw = StandardIssue & Readonly<Record<string, unknown>>

/** The value that a library refused, as it was sent, and the description of its schema. */
export interface Refused {
  readonly root: JsonSchema
  readonly validator?: () => Validator
  readonly sent: unknown
  readonly maxIssues: number
}

/** A place in the refused value. */
interface Spot {
  readonly path: Path
  readonly schema: JsonSchema
  readonly value: unknown
}

const pathOf = ({ path = [] }: StandardIssue): Path =>
  path.map(step => (isObject(step) ? step.key : step)).map(key => (typeof key === 'number' ? key : String(key)))

function stepInto({ path, schema, value }: Spot, step: string | number): Spot {
  const member = (key: string): unknown => (value instanceof Object ? memberOf(value as never, key) : undefined)
  const hasOtherTag = ({ properties = {} }: JsonSchema): boolean =>
    Object.entries(properties).some(([key, tag]) => key !== step && 'const' in tag && tag.const !== member(key))
  const facets = facetsOf(schema).filter(facet => facet === schema || !hasOtherTag(facet))
  const below = schemasAt(facets, step)
  return {
    path: [...path, step],
    schema: below.length === 1 ? (below[0] as JsonSchema) : unionOf(below),
    value: member(String(step))
  }
}

const notDate = 'must be a real date in the form YYYY-MM-DD, or with a time and an offset, YYYY-MM-DDThh:mm:ssZ'
const unsafeInteger = `must be between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`

/** For a value of the wrong type, or none of those listed. The description says what was wanted, if there is one. */
function mismatch({ schema, value }: Spot): Issue | undefined {
  if (value === undefined) return issue('required')
  const facets = facetsOf(schema)
  if (typeof value === 'string' && facets.some(facet => facet[kDate]))
    return issue('format', { format: 'date' }, notDate)
  if (Number.isInteger(value) && !Number.isSafeInteger(value) && typesOf(schema).has('integer')) {
    const sign = Math.sign(value as number)
    return issue(sign > 0 ? 'maximum' : 'minimum', { limit: sign * Number.MAX_SAFE_INTEGER }, unsafeInteger)
  }
  return facets.some(facet => facet.type ?? choicesOf(facet)) ? mismatchOf(schema) : undefined
}

/** A bound on a size, a number or a date. */
function bound(side: 'min' | 'max', of: string, limit: unknown, isExclusive = false): Issue {
  if (of === 'string' || of === 'array') return issue(side + (of === 'string' ? 'Length' : 'Items'), { limit })
  const name = `${isExclusive ? 'Exclusive' : ''}${side === 'min' ? 'Minimum' : 'Maximum'}`
  if (of === 'date') return issue(`format${name}`, { limit: new Date(limit as number).toISOString() })
  return issue(
    name.replace(/^./, first => first.toLowerCase()),
    { limit: plain(limit) }
  )
}

/** JSON has no form for a bigint. */
const plain = (value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value)

const formatsByLibraryName: Readonly<Record<string, string>> = {
  datetime: 'date-time',
  iso_timestamp: 'date-time',
  iso_date: 'date',
  url: 'uri',
  guid: 'uuid'
}
const format = (name: string): Issue => issue('format', { format: formatsByLibraryName[name] ?? name })

function zodRule(raw: Raw, spot: Spot): Issue | undefined {
  switch (raw.code) {
    case 'invalid_type':
      if (raw.expected === 'never') return issue('not')
      if (raw.expected === 'bigint' && spot.value !== undefined && typesOf(spot.schema).has('integer'))
        return issue('type', { type: 'integer' })
      return mismatch(spot) ?? issue('type', { type: raw.expected === 'int' ? 'integer' : raw.expected })
    case 'invalid_value':
      return mismatch(spot) ?? notAmong((raw.values as unknown[]).map(plain))
    case 'invalid_union':
      return raw.inclusive === false ? issue('oneOf') : mismatch(spot)
    case 'too_small':
      return bound('min', String(raw.origin), raw.minimum, raw.inclusive === false)
    case 'too_big':
      return bound('max', String(raw.origin), raw.maximum, raw.inclusive === false)
    case 'not_multiple_of':
      return issue('multipleOf', { multipleOf: plain(raw.divisor) })
    case 'invalid_format':
      if (raw.format === 'regex') return issue('pattern', { pattern: String(raw.pattern).replace(/^\/|\/\w*$/g, '') })
      // Such as `startsWith`, of which zod's own sentence says more.
      return /^Invalid string/.test(raw.message) ? undefined : format(String(raw.format))
    case 'unrecognized_keys':
      return issue('additionalProperties')
    case 'invalid_key':
      return issue('propertyNames')
    default:
      return undefined
  }
}

function valibotRule(raw: Raw, spot: Spot): Issue | undefined {
  const { kind, type, input, requirement, expected } = raw as Raw & { type: string }
  if (expected === 'never') return issue(type === 'never' ? 'not' : 'additionalProperties')
  if (kind === 'schema') return type === 'custom' ? undefined : mismatch(spot)
  if (type.endsWith('integer')) return mismatch(spot)
  const of = Array.isArray(input) ? 'array' : input instanceof Date ? 'date' : typeof input
  const [, side, what] = /^(min|max|gt|lt)_(length|value)$/.exec(type) ?? []
  if (side !== undefined) {
    const measured = what === 'value' && of === 'string' ? 'number' : of
    return bound(side === 'min' || side === 'gt' ? 'min' : 'max', measured, requirement, side.length === 2)
  }
  if (type === 'non_empty') return bound('min', of, 1)
  if (type === 'length') return bound((input as string).length < Number(requirement) ? 'min' : 'max', of, requirement)
  if (type === 'multiple_of') return issue('multipleOf', { multipleOf: plain(requirement) })
  if (type === 'regex') return issue('pattern', { pattern: (requirement as RegExp).source })
  return /^(?:email|url|uuid|ipv[46]|iso_date|iso_timestamp)$/.test(type) ? format(type) : undefined
}

/** zod says only "Invalid input" of a union. The branch that was meant has the value's type and tag, and the fewest faults. */
function zodParts(raw: Raw, spot: Spot): readonly Raw[] {
  if (raw.code === 'unrecognized_keys' && raw.keys) {
    return (raw.keys as string[]).map(key => ({ code: raw.code, message: raw.message, path: [key] }))
  }
  const isOtherTag = (one: Raw): boolean =>
    one.code === 'invalid_value' && (one.values as unknown[]).length === 1 && one.path?.length === 1
  const rank = (issues: Raw[]): number => issues.length + (issues.some(isOtherTag) ? 1e6 : 0)
  const branches = ((raw.code === 'invalid_union' && raw.errors) || []) as Raw[][]
  const isOfType = (one: Raw): boolean =>
    pathOf(one).length > 0 || !/^invalid_(?:type|value|union)$/.test(String(one.code))
  const [meant = []] = branches.filter(issues => issues.every(isOfType)).sort((a, b) => rank(a) - rank(b))
  const tag = meant.find(isOtherTag)
  return tag !== undefined && stepInto(spot, pathOf(tag)[0] as string).value !== undefined ? [tag] : meant
}

/** Valibot lists the issues of all the branches as one. The description tells which of them the meant branch has. */
function valibotParts(raw: Raw, { schema, value }: Spot, { validator, maxIssues }: Refused): readonly Raw[] {
  if (raw.type !== 'union' || validator === undefined || !(value instanceof Object)) return []
  const byName = new Map(((raw.issues ?? []) as Raw[]).map(one => [fieldName(pathOf(one)), one]))
  const names = unique(issuesOf(validator(), schema, value, maxIssues).map(({ path }) => fieldName(path)))
  return names.flatMap(name => (name === '' ? [] : (byName.get(name) ?? [])))
}

interface Library {
  readonly ruleOf: (raw: Raw, spot: Spot) => Issue | undefined
  /** The issues that one stands for, with paths that begin at it. */
  readonly partsOf: (raw: Raw, spot: Spot, refused: Refused) => readonly Raw[]
  /** Whether the message is the library's stock English, and neither the author's nor that of a locale. */
  readonly isStock: (raw: Raw) => boolean
}

/** Not `Invalid email address` and its like, which a form can show, and an author may well have written. */
const zodStock =
  /^(?:Invalid input$|(?:Invalid input|Invalid option|Too small|Too big): expected |Unrecognized keys?: "|Invalid (?:string|number): must |Invalid discriminator value\. )/

const libraries: Readonly<Record<string, Library>> = {
  zod: { ruleOf: zodRule, partsOf: zodParts, isStock: ({ message }) => zodStock.test(message) },
  valibot: {
    ruleOf: valibotRule,
    partsOf: valibotParts,
    isStock: ({ message, received }) =>
      message.startsWith('Invalid ') && message.endsWith(`eceived ${String(received)}`)
  }
}

export function standardIssues(vendor: string, raws: readonly StandardIssue[], refused: Refused): Issue[] {
  const library = libraries[vendor]
  const found: Issue[] = []

  function add(raw: Raw, from: Spot): void {
    if (found.length >= refused.maxIssues) return
    const spot = pathOf(raw).reduce(stepInto, from)
    const isOwn = library !== undefined && !library.isStock(raw)
    // A message that the author gave to a union is about the union.
    const parts = isOwn && !raw.keys ? [] : (library?.partsOf(raw, spot, refused) ?? [])
    for (const part of parts) add(part, spot)
    if (parts.length > 0) return
    const rule = library?.ruleOf(raw, spot) ?? issue('invalid', {}, raw.message)
    found.push(placed(rule, spot.path, isOwn ? raw.message : undefined))
  }
  for (const raw of raws) add(raw as Raw, { path: [], schema: refused.root, value: refused.sent })
  return found
}
