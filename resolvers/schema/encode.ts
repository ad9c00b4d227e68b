import { isDeepStrictEqual } from 'node:util'
import { entryOf, isObject } from '../support.js'
import {
  accepts,
  branchesOf,
  conjunctsOf,
  facetsOf,
  hasCodec,
  type JsonSchema,
  kCodec,
  ownTypesOf,
  someSchema
} from './json-schema.js'
import { byIndex, declaredMembers, hasOtherMembers, memberSchemas } from './members.js'
import { answersTo, inOnePass } from './pass.js'
import { planner, type Step } from './plan.js'
import { meantBranch, outlineTest } from './unions.js'

interface Run {
  readonly isStrict: boolean
  /** How many members have been taken from the value, by which the branches of a union are compared. */
  kept: number
  /** Whether a branch is only being tried, so that the same value will be met again. */
  readonly isTrial: boolean
}

type Outcome = { readonly encoded: unknown; readonly kept: number } | { readonly error: unknown }

function asJson(value: unknown): unknown {
  const toJSON = typeof value === 'object' && value !== null ? (value as { toJSON?: unknown }).toJSON : undefined
  return typeof toJSON === 'function' ? toJSON.call(value) : value
}

function dateText(date: Date, format: string | undefined): string {
  const text = date.toISOString()
  return format === 'date' ? text.slice(0, 10) : format === 'time' ? text.slice(11) : text
}

/** The conversions of Fastify's serializer that lose nothing, and that rows from a database often need. */
function scalarAs(types: ReadonlySet<string>, value: unknown): unknown {
  const isNumeric = types.has('number') || types.has('integer')
  if (isNumeric && (typeof value === 'bigint' || (typeof value === 'string' && !types.has('string')))) {
    const number = Number(value)
    return Math.abs(number) <= Number.MAX_SAFE_INTEGER && String(value).trim() !== '' ? number : value
  }
  const isNumber = typeof value === 'number' || typeof value === 'bigint'
  return isNumber && !isNumeric && types.has('string') ? String(value) : value
}

const isNever = (schema: JsonSchema): boolean => isObject(schema.not) && Object.keys(schema.not).length === 0

function objectStep(facets: readonly JsonSchema[]): (value: Record<string, unknown>, run: Run) => unknown {
  const declared = declaredMembers(facets)
  const keys = new Set(declared.map(({ key }) => key))
  const members = declared
    .filter(({ schemas }) => !schemas.some(isNever))
    .map(member => ({ ...member, step: stepFor(member.schemas) }))
  const records = facets.filter(hasOtherMembers)
  const isOpen = facets.some(facet => facet.additionalProperties === true)

  return (value, run) => {
    const encoded: Record<string, unknown> = {}
    for (const { key, step, fallback, isRequired } of members) {
      const member = value[key]
      if (member !== undefined && typeof member !== 'function') {
        run.kept++
        encoded[key] = step(member, run)
      } else if (fallback !== undefined) encoded[key] = fallback
      else if (isRequired && run.isStrict) throw new TypeError(`"${key}" is required`)
    }
    if (records.length === 0) return encoded
    const others = Object.entries(value).flatMap(([key, member]): [string, unknown][] => {
      if (keys.has(key) || member === undefined) return []
      const schemas = records.flatMap(facet => memberSchemas(facet, key))
      if (schemas.length === 0 && !isOpen) return []
      run.kept++
      return [[key, schemas.length === 0 ? member : stepFor(schemas)(member, run)]]
    })
    return { ...encoded, ...Object.fromEntries(others) }
  }
}

function content(facets: readonly JsonSchema[]): Step<Run> {
  const types = new Set(facets.flatMap(ownTypesOf))
  if (types.size === 0) return value => value
  const format = facets.find(facet => facet.format !== undefined)?.format
  const itemAt = byIndex(facets, stepFor)
  const length = Math.min(
    ...facets.map(({ items, additionalItems }) => (Array.isArray(items) && !additionalItems ? items.length : Infinity))
  )
  const encodeObject = objectStep(facets)

  return (value, run) => {
    value = value instanceof Date ? dateText(value, format) : asJson(value)
    if (typeof value !== 'object' || value === null) return run.isStrict ? scalarAs(types, value) : value
    if (!types.has(Array.isArray(value) ? 'array' : 'object')) {
      if (!run.isStrict) return Array.isArray(value) ? [] : {} // nothing in it is declared
      throw new TypeError(`${Array.isArray(value) ? 'a list' : 'an object'} is not ${[...types].join(' or ')}`)
    }
    if (!Array.isArray(value)) return encodeObject(value as Record<string, unknown>, run)
    return (value.length > length ? value.slice(0, length) : value).map((item, index) => itemAt(index)(item, run))
  }
}

/** How well a branch carries a value: being valid counts most, and then losing the least. */
function trial(branch: JsonSchema, value: unknown, { isStrict }: Run): number {
  const run = { isStrict, isTrial: true, kept: 0 }
  try {
    const encoded = stepFor([branch])(value, run)
    // A transform may make something of any value. It is meant only for those that it can give back.
    const codec = conjunctsOf(branch).find(hasCodec)?.[kCodec]
    if (codec !== undefined) run.kept += isDeepStrictEqual(codec.decode(codec.encode(value)), value) ? 0.5 : -0.5
    return accepts(branch, encoded) ? run.kept : -1 - 1 / (run.kept + 1)
  } catch {
    return -Infinity
  }
}

function chooser(branches: readonly JsonSchema[]): (value: unknown, run: Run) => JsonSchema {
  const transforming = branches.filter(branch => facetsOf(branch).some(hasCodec))
  const outlines = branches.map(branch => {
    // What a transform has made of a value can have any shape.
    const test = transforming.includes(branch) ? undefined : outlineTest(branch)
    return { branch, test }
  })

  return (value, run) => {
    const plain = typeof value === 'bigint' ? 0 : asJson(value)
    const possible: JsonSchema[] = []
    for (const { branch, test } of outlines)
      if (test === undefined ? value !== null : test(plain)) possible.push(branch)
    if (possible.length === 1) return possible[0] as JsonSchema

    // Without the earlier choices, unions within unions would take exponential time.
    const best = entryOf(answersTo<unknown, JsonSchema | null>(branches), value, () => {
      const candidates = possible.length > 0 ? possible : transforming
      const scores = candidates.map(branch => trial(branch, value, run))
      const top = Math.max(...scores)
      return top === -Infinity ? null : (candidates[scores.indexOf(top)] as JsonSchema)
    })
    const branch = best ?? (run.isStrict ? undefined : meantBranch(branches, plain))
    if (branch === undefined) throw new TypeError('a value fits no branch of the union that describes it')
    return branch
  }
}

/** The trials at each level of a recursive union share what was made of the levels below. */
function reference(target: JsonSchema, inner: Step<Run>): Step<Run> {
  if (!someSchema(target, node => branchesOf(node).length > 0)) return inner

  function attempt(value: unknown, { isStrict }: Run): Outcome {
    const run = { isStrict, isTrial: true, kept: 0 }
    try {
      return { encoded: inner(value, run), kept: run.kept }
    } catch (error) {
      return { error }
    }
  }

  return (value, run) => {
    if (!run.isTrial || typeof value !== 'object') return inner(value, run)
    const outcome = entryOf(answersTo<unknown, Outcome>(inner), value, () => attempt(value, run))
    if ('error' in outcome) throw outcome.error
    run.kept += outcome.kept
    return outcome.encoded
  }
}

const stepFor = planner<Run>({
  content,
  chooser,
  reference,
  transform: (codec, inner) => (value, run) => inner(codec.encode(value), run)
})

/**
 * A handler's value as it travels: transforms undone, dates as text, and undeclared fields dropped. `isStrict` is for
 * a value that nothing will validate afterwards: one of the wrong shape, or without a required field, then throws.
 */
export function encode(schema: JsonSchema, value: unknown, isStrict = false): unknown {
  return inOnePass(() => stepFor([schema])(value, { isStrict, isTrial: false, kept: 0 }))
}
