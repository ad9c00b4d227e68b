// Gives a library's issues the codes and params that the same rule has in JSON Schema.
import { isObject, unique } from '../../support.js'
import { issue, type Issue, type Path, placed } from '../invalid.js'
import { kBigInt } from '../json-schema.js'
import type { Validator } from '../json/validator.js'
import { memberOf } from '../member-access.js'
import { mismatchOf } from '../read/mismatch.js'
import { anyOf } from '../shape/build.js'
import { shapeAt } from '../shape/fields.js'
import type { Shape } from '../shape/shape.js'
import { partsOfKind, settledParts, someSource } from '../shape/walk.js'

/** The standard's two members, and what a library adds to them. */
export interface StandardIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

export type Raw = StandardIssue & Readonly<Record<string, unknown>>

/** The value that a library refused, as it was sent, and the description of its schema. */
export interface Refused {
  readonly root: Shape
  readonly validator?: () => Validator
  readonly sent: unknown
  readonly maxIssues: number
}

/** A place in the refused value. */
export interface Spot {
  readonly path: Path
  readonly shape: Shape
  readonly value: unknown
}

export const pathOf = ({ path = [] }: StandardIssue): Path =>
  path.map(step => (isObject(step) ? step.key : step)).map(key => (typeof key === 'number' ? key : String(key)))

export function stepInto({ path, shape, value }: Spot, step: string | number): Spot {
  const member = (key: string): unknown => (value instanceof Object ? memberOf(value as never, key) : undefined)
  const hasOtherTag = (part: Shape): boolean =>
    part.kind === 'object' &&
    [...part.fields].some(
      ([key, { shape: tag }]) => key !== step && tag.values?.length === 1 && tag.values[0] !== member(key)
    )
  const parts = settledParts(shape).filter(part => part === shape || !hasOtherTag(part))
  const below = unique(parts.flatMap(part => shapeAt(part, step) ?? []))
  return { path: [...path, step], shape: anyOf(below), value: member(String(step)) }
}

const notDate = 'must be a real date in the form YYYY-MM-DD, or with a time and an offset, YYYY-MM-DDThh:mm:ssZ'
const unsafeInteger = `must be between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`

/** For a value of the wrong type, or none of those listed. The description says what was wanted, if there is one. */
export function mismatch({ shape, value }: Spot): Issue | undefined {
  if (value === undefined) return issue('required')
  if (typeof value === 'string' && partsOfKind(shape, 'date').length > 0)
    return issue('format', { format: 'date' }, notDate)
  if (someSource(shape, node => node[kBigInt] === true) && !Number.isInteger(value))
    return issue('type', { type: 'integer' })
  if (Number.isInteger(value) && !Number.isSafeInteger(value) && shape.named.includes('integer')) {
    const sign = Math.sign(value as number)
    return issue(sign > 0 ? 'maximum' : 'minimum', { limit: sign * Number.MAX_SAFE_INTEGER }, unsafeInteger)
  }
  return shape.named.length > 0 ? mismatchOf(shape) : undefined
}

/** A bound on a size, a number or a date. */
export function bound(side: 'min' | 'max', of: string, limit: unknown, isExclusive = false): Issue {
  if (of === 'string' || of === 'array') return issue(side + (of === 'string' ? 'Length' : 'Items'), { limit })
  const name = `${isExclusive ? 'Exclusive' : ''}${side === 'min' ? 'Minimum' : 'Maximum'}`
  if (of === 'date') return issue(`format${name}`, { limit: new Date(limit as number).toISOString() })
  return issue(
    name.replace(/^./, first => first.toLowerCase()),
    { limit: plain(limit) }
  )
}

/** JSON has no form for a bigint. */
export const plain = (value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value)

const formatsByLibraryName: Readonly<Record<string, string>> = {
  datetime: 'date-time',
  iso_timestamp: 'date-time',
  iso_date: 'date',
  url: 'uri',
  guid: 'uuid'
}
export const format = (name: string, reason?: string): Issue =>
  issue('format', { format: formatsByLibraryName[name] ?? name }, reason)

/** How the issues of one library are read. */
export interface IssueReader {
  /** The same issue in the terms of JSON Schema, if it has any. */
  readonly ruleOf: (raw: Raw, spot: Spot) => Issue | undefined
  /** The issues that one stands for, with paths that begin at it. */
  readonly partsOf: (raw: Raw, spot: Spot, refused: Refused) => readonly Raw[]
  /** Whether the message is the library's stock English, and neither the author's nor that of a locale. */
  readonly isStock: (raw: Raw) => boolean
}

export function standardIssues(
  reader: IssueReader | undefined,
  raws: readonly StandardIssue[],
  refused: Refused
): Issue[] {
  const found: Issue[] = []

  function add(raw: Raw, from: Spot): void {
    if (found.length >= refused.maxIssues) return
    const spot = pathOf(raw).reduce(stepInto, from)
    const isOwn = reader !== undefined && !reader.isStock(raw)
    // A message that the author gave to a union is about the union.
    const parts = isOwn && !raw.keys ? [] : (reader?.partsOf(raw, spot, refused) ?? [])
    for (const part of parts) add(part, spot)
    if (parts.length > 0) return
    const rule = reader?.ruleOf(raw, spot) ?? issue('invalid', {}, raw.message)
    found.push(placed(rule, spot.path, isOwn ? raw.message : undefined))
  }
  for (const raw of raws) add(raw as Raw, { path: [], shape: refused.root, value: refused.sent })
  return found
}
