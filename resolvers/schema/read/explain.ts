// Turns Ajv's "no" into a list of issues. It follows the schema as its author wrote it, since that decides their order
// and whose `errorMessage` counts, and asks each node's Shape what the node means.
import type { ErrorObject } from 'ajv'
import { entryOf, isObject } from '../../support.js'
import { issue, type Issue, type Path, placed } from '../invalid.js'
import type { JsonSchema } from '../json-schema.js'
import { stepsOfPath } from '../json/error-path.js'
import type { Validator } from '../json/validator.js'
import { memberOf } from '../member-access.js'
import { inOnePass } from '../pass.js'
import { defaultReason } from '../reasons.js'
import { unknownTag } from '../shape/tags.js'
import { mismatchOf, notAmong, ownReason } from './mismatch.js'
import { type Outline, outlineOf } from './outline.js'

/** Ajv's names for a tuple that is too long. */
const tooManyItems = ['additionalItems', 'unevaluatedItems', 'items']

function fromAjv(
  { keyword = 'invalid', params = {}, instancePath = '', message }: Partial<ErrorObject>,
  node: JsonSchema,
  value: unknown
): Issue {
  const { unevaluatedProperty, missingProperty, propertyName, limit } = params as Record<string, string | undefined>
  const steps = stepsOfPath(instancePath, value)
  const key = unevaluatedProperty ?? missingProperty ?? propertyName
  const code = tooManyItems.includes(keyword) ? 'maxItems' : keyword
  const isBare = key !== undefined || code === 'oneOf'
  const own = code === 'multipleOf' || code === 'format' ? { [code]: node[code] } : undefined
  const facts = own?.[code] !== undefined ? own : limit !== undefined ? { limit } : isBare ? {} : params
  return placed(issue(code, facts, defaultReason(code, facts) ?? message), [...steps, key ?? []].flat())
}

/** What is wrong with a value none of whose parts is at fault. */
function ownIssue(validator: Validator, outline: Outline, value: unknown): Issue {
  const { node, shape, branches } = outline
  const mismatch = mismatchOf(shape)
  const { allowedValue, allowedValues = [allowedValue] } = mismatch.params as Record<string, unknown[] | undefined>
  if (mismatch.code !== 'type' && !allowedValues.includes(value)) return mismatch
  if (branches.length > 0 && outline.meantBranch(value) === undefined) return mismatch
  return fromAjv(validator.errorOf(node, value) ?? {}, node, value)
}

/** The issues of a value that is not valid. It walks down the failing parts alone, until it has `limit` of them. */
export function explain(validator: Validator, schema: JsonSchema, root: unknown, limit: number): Issue[] {
  // The members of an intersection may lead to the same part, and find the same fault in it.
  const found: Issue[] = []
  const visited = new Map<Outline, Set<unknown>>()
  let faults = 0

  /** Adds an issue, in the words of the first of `authors` that has an `errorMessage` for it. */
  function report(fault: Issue, path: Path, authors: readonly JsonSchema[]): void {
    faults++
    const own = placed(fault, path, ownReason(authors, fault.code))
    const isSame = (other: Issue): boolean =>
      other.path.length === path.length &&
      other.reason === own.reason &&
      other.path.every((step, at) => step === path[at])
    if (found.length < limit && !found.some(isSame)) found.push(own)
  }

  function check(outline: Outline, value: unknown, path: Path, step?: string | number, outer?: JsonSchema[]): void {
    if (found.length >= limit || outline.test(value)) return
    faults++
    visit(outline, value, step === undefined ? path : [...path, step], outer)
  }

  function visitMembers(outline: Outline, value: Record<string, unknown>, path: Path): void {
    const { fieldAuthors } = outline
    for (const key of outline.required) {
      if (memberOf(value, key) !== undefined) continue
      report(issue('required'), [...path, key], [...(outline.member(key)[0]?.authors ?? []), ...fieldAuthors])
    }
    for (const key in value) {
      if (found.length >= limit) return
      const member = value[key]
      if (member === undefined || !Object.prototype.hasOwnProperty.call(value, key)) continue
      const outlines = outline.member(key)
      if (outlines.length === 0 && outline.isClosed) report(issue('additionalProperties'), [...path, key], fieldAuthors)
      for (const one of outlines) check(one, member, path, key)
    }
  }

  /** The other schemas that hold for the same value. `authors` are those that led here, this one included. */
  function visitBeside(outline: Outline, value: unknown, path: Path, authors: JsonSchema[]): void {
    const { node, conjuncts, branches } = outline
    const also = (next: Outline): void => check(next, value, path, undefined, authors)
    conjuncts.forEach(also)
    if (branches.length > 0 && !branches.some(branch => branch.test(value))) {
      const tag = isObject(value) ? unknownTag(outline, value) : undefined
      const meant = tag ? undefined : outline.meantBranch(value)
      if (tag !== undefined) report(notAmong(tag.values), [...path, tag.name], authors)
      else if (meant !== undefined && !meant.isListed) also(meant)
    }
    const conditional = node.if && (validator.test(node.if)(value) ? node.then : node.else)
    if (conditional !== undefined) also(outlineOf(conditional))
  }

  function visitItems(outline: Outline, items: readonly unknown[], path: Path): void {
    for (let index = 0; index < items.length && found.length < limit; index++) {
      const item = outline.item(index)
      if (item !== undefined) check(item, items[index], path, index)
    }
  }

  /** Finds the faults of a refused value. `outer` are the references and unions that led to this node. */
  function visit(outline: Outline, value: unknown, path: Path, outer: JsonSchema[] = []): void {
    if (typeof value === 'object' && value !== null) {
      const seen = entryOf(visited, outline, () => new Set())
      if (seen.has(value)) return
      seen.add(value)
    }
    const before = faults
    if (outline.leadsOn) visitBeside(outline, value, path, [...outer, outline.node])
    if (Array.isArray(value)) visitItems(outline, value, path)
    else if (isObject(value)) visitMembers(outline, value, path)
    if (faults > before) return
    const fault = ownIssue(validator, outline, value)
    report(fault, [...path, ...fault.path], [...outer, ...outline.authors])
  }

  inOnePass(visit, outlineOf(schema), root, [])
  return found
}

/** Validates a value, and explains it only if it is not valid. */
export function issuesOf(validator: Validator, schema: JsonSchema, value: unknown, limit: number): Issue[] {
  return validator.test(schema)(value) ? [] : explain(validator, schema, value, limit)
}
