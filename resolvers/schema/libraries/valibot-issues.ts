import { unique } from '../../support.js'
import { issuesOf } from '../read/explain.js'
import { fieldName, issue, type Issue } from '../invalid.js'
import {
  bound,
  format,
  type IssueReader,
  mismatch,
  pathOf,
  plain,
  type Raw,
  type Refused,
  type Spot
} from './standard-issues.js'

function ruleOf(raw: Raw, spot: Spot): Issue | undefined {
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

/** Valibot lists the issues of all the branches as one. The description tells which of them the meant branch has. */
function partsOf(raw: Raw, { shape, value }: Spot, { validator, maxIssues }: Refused): readonly Raw[] {
  if (raw.type !== 'union' || validator === undefined || !(value instanceof Object)) return []
  const byName = new Map(((raw.issues ?? []) as Raw[]).map(one => [fieldName(pathOf(one)), one]))
  const names = unique(
    issuesOf(validator(), shape.sources[0] ?? {}, value, maxIssues).map(({ path }) => fieldName(path))
  )
  return names.flatMap(name => (name === '' ? [] : (byName.get(name) ?? [])))
}

export const valibotIssues: IssueReader = {
  ruleOf,
  partsOf,
  isStock: ({ message, received }) => message.startsWith('Invalid ') && message.endsWith(`eceived ${String(received)}`)
}
