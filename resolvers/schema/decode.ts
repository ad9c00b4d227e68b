import { messageOf } from '../errors.js'
import { isObject } from '../support.js'
import { Invalid, type Issue } from './invalid.js'
import { accepts, defaultOf, hasCodec, type JsonSchema, someSchema } from './json-schema.js'
import { byIndex, declaredMembers, hasOtherMembers, memberSchemas } from './members.js'
import { inOnePass } from './pass.js'
import { planner, type Step } from './plan.js'
import { meantBranch, outlineTest } from './unions.js'

/** Where in a value decoding is, and what it has found wrong. */
export interface Reading {
  readonly path: (string | number)[]
  readonly issues: Issue[]
  readonly maxIssues: number
}

const fillsDefaults = (schema: JsonSchema): boolean =>
  Object.values(schema.properties ?? {}).some(property => defaultOf(property) !== undefined)

/** Whether a handler's value can differ from the one that was sent. */
export function needsDecoding(schema: JsonSchema): boolean {
  return someSchema(schema, node => hasCodec(node) || fillsDefaults(node))
}

export function descend(step: Step<Reading>, value: unknown, key: string | number, run: Reading): unknown {
  run.path.push(key)
  const decoded = step(value, run)
  run.path.pop()
  return decoded
}

/** Works on a copy: `request.body` stays as it was sent, and another argument may read it again. */
function content(facets: readonly JsonSchema[]): Step<Reading> {
  const stepIfNeeded = (schemas: readonly JsonSchema[]): Step<Reading> | undefined =>
    schemas.some(needsDecoding) ? stepFor(schemas) : undefined
  const itemAt = byIndex(facets, stepIfNeeded)
  const declared = declaredMembers(facets).map(member => ({ ...member, step: stepIfNeeded(member.schemas) }))
  const members = declared.filter(({ step, fallback }) => step !== undefined || fallback !== undefined)
  const keys = new Set(declared.map(({ key }) => key))
  const records = facets.filter(facet => hasOtherMembers(facet) && needsDecoding(facet))

  return (value, run) => {
    if (Array.isArray(value)) {
      return value.map((item: unknown, index) => {
        const step = itemAt(index)
        return step === undefined ? item : descend(step, item, index, run)
      })
    }
    if (!isObject(value)) return value
    const copy = { ...value }
    for (const { key, step, fallback } of members) {
      let member = Object.hasOwn(value, key) ? value[key] : undefined
      if (member === undefined) member = typeof fallback === 'object' ? structuredClone(fallback) : fallback
      if (member !== undefined) copy[key] = step === undefined ? member : descend(step, member, key, run)
    }
    for (const key of records.length === 0 ? [] : Object.keys(value)) {
      const schemas = keys.has(key) ? [] : records.flatMap(facet => memberSchemas(facet, key))
      if (schemas.length > 0) copy[key] = descend(stepFor(schemas), value[key], key, run)
    }
    return copy
  }
}

const stepFor = planner<Reading>({
  content,
  transform: (codec, inner) => (value, run) => {
    const { issues, path, maxIssues } = run
    const before = issues.length
    value = inner(value, run)
    if (issues.length > before || before >= maxIssues) return value
    try {
      value = codec.decode(value)
      if (value instanceof Date && Number.isNaN(value.getTime())) throw new RangeError('is not a valid date')
    } catch (error) {
      issues.push({ path: [...path], reason: messageOf(error) })
    }
    return value
  },
  chooser(branches) {
    const outlines = new Map(branches.map(branch => [branch, outlineTest(branch)]))
    return value => {
      // The value is valid, so a branch that is left alone needs no further test.
      const possible = branches.filter(branch => outlines.get(branch)?.(value))
      if (possible.length === 1) return possible[0]
      const valid = possible.filter(branch => accepts(branch, value))
      return valid.length > 1 && typeof value === 'object' ? meantBranch(valid, value) : valid[0]
    }
  }
})

/** Fills the defaults of a valid value and applies its transforms, innermost first. One that throws gives `Invalid`. */
export function decoder(root: JsonSchema, maxIssues: number): (value: unknown) => unknown {
  const step = stepFor([root])
  const decode = (value: unknown): unknown => {
    const run: Reading = { path: [], issues: [], maxIssues }
    const decoded = step(value, run)
    return run.issues.length === 0 ? decoded : new Invalid(run.issues)
  }
  // Choosing a branch at each level of a recursive value tests the levels below it again.
  return someSchema(root, node => node.$ref !== undefined) ? value => inOnePass(() => decode(value)) : decode
}
