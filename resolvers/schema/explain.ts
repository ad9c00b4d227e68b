import type { ErrorObject } from 'ajv'
import { entryOf, isObject, unique } from '../support.js'
import { memberOf } from './content.js'
import { issue, type Issue, type Path, placed, unescapeStep } from './invalid.js'
import { choicesOf, facetsOf, type JsonSchema, typesOf } from './json-schema.js'
import { itemOf } from './members.js'
import type { Outline } from './outline.js'
import { inOnePass } from './pass.js'
import { defaultReason, nameTypes } from './reasons.js'
import { meantBranch, unknownTag } from './unions.js'
import type { Validator } from './validator.js'

/** The first `errorMessage` among `schemas` that has a text for `code`. */
export function ownReason(schemas: readonly JsonSchema[], code: string): string | undefined {
  for (const { errorMessage } of schemas) {
    const text = isObject(errorMessage) ? errorMessage[code] : errorMessage
    if (typeof text === 'string') return text
  }
  return undefined
}

export function notAmong(choices: readonly unknown[]): Issue {
  return choices.length === 1 ? issue('const', { allowedValue: choices[0] }) : issue('enum', { allowedValues: choices })
}

const mismatches = new WeakMap<JsonSchema, Issue>()

/** The issue of a value that has none of a schema's listed values, and none of its types. */
export function mismatchOf(schema: JsonSchema): Issue {
  return entryOf(mismatches, schema, () => {
    const facets = facetsOf(schema)
    const choices = unique(facets.flatMap(facet => choicesOf(facet) ?? []))
    const types = [...typesOf(schema)]
    if (choices.length === 0) return issue('type', { type: types.length === 1 ? types[0] : types })
    const { code, params, reason } = notAmong(choices)
    const open = schema.type === undefined ? facets.flatMap(facet => (choicesOf(facet) ? [] : (facet.type ?? []))) : []
    return issue(code, params, open.length === 0 ? reason : `${reason}, or ${nameTypes(unique(open))}`)
  })
}

/** Ajv's names for a tuple that is too long. */
const tooManyItems = ['additionalItems', 'unevaluatedItems', 'items']

function fromAjv(
  { keyword = 'invalid', params = {}, instancePath = '', message }: Partial<ErrorObject>,
  node: JsonSchema
): Issue {
  const { unevaluatedProperty, missingProperty, propertyName, limit } = params as Record<string, string | undefined>
  const steps = instancePath.split('/').map(unescapeStep)
  const key = unevaluatedProperty ?? missingProperty ?? propertyName
  const code = tooManyItems.includes(keyword) ? 'maxItems' : keyword
  const isBare = key !== undefined || code === 'oneOf'
  const facts =
    code === 'multipleOf' ? { multipleOf: node.multipleOf } : limit !== undefined ? { limit } : isBare ? {} : params
  return placed(issue(code, facts, defaultReason(code, facts) ?? message), [...steps.slice(1), key ?? []].flat())
}

/** What is wrong with a value none of whose parts is at fault. */
function ownIssue(validator: Validator, { node, branches }: Outline, value: unknown): Issue {
  const mismatch = mismatchOf(node)
  const { allowedValue, allowedValues = [allowedValue] } = mismatch.params as Record<string, unknown[] | undefined>
  if (mismatch.code !== 'type' && !allowedValues.includes(value)) return mismatch
  if (branches.length > 0 && meantBranch(branches, value) === undefined) return mismatch
  return fromAjv(validator.errorOf(node, value) ?? {}, node)
}

/** The issues of a value that is not valid. It walks down the failing parts alone, until it has `limit` of them. */
export function explain(validator: Validator, schema: JsonSchema, root: unknown, limit: number): Issue[] {
  // The members of an intersection may lead to the same part, and find the same fault in it.
  const found: Issue[] = []
  const visited = new Map<Outline, Set<unknown>>()
  let faults = 0

  /** `authors` are the schemas whose `errorMessage` counts. */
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
      report(issue('required'), [...path, key], [...(outline.member(key)[0]?.facets ?? []), ...fieldAuthors])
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
  function visitBeside(
    { node, conjuncts, branches }: Outline,
    value: unknown,
    path: Path,
    authors: JsonSchema[]
  ): void {
    const also = (next: JsonSchema | undefined): void =>
      next && check(validator.outline(next), value, path, undefined, authors)
    conjuncts.forEach(also)
    if (branches.length > 0 && !branches.some(branch => validator.test(branch)(value))) {
      const tag = isObject(value) ? unknownTag(branches, value) : undefined
      const meant = tag || branches.every(choicesOf) ? undefined : meantBranch(branches, value)
      if (tag !== undefined) report(notAmong(tag.tags), [...path, tag.name], authors)
      else if (meant !== undefined && choicesOf(meant) === undefined) also(meant)
    }
    also(node.if && (validator.test(node.if)(value) ? node.then : node.else))
  }

  function visitItems({ node }: Outline, items: readonly unknown[], path: Path): void {
    items.forEach((item, index) => {
      const schema = itemOf(node, index)
      if (schema !== undefined && found.length < limit) check(validator.outline(schema), item, path, index)
    })
  }

  /** `outer` are the schemas that led to this one for the same value. */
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
    report(fault, [...path, ...fault.path], [...outer, ...outline.facets])
  }

  inOnePass(visit, validator.outline(schema), root, [])
  return found
}

/** The issues of a value that may be valid, and then has none. */
export function issuesOf(validator: Validator, schema: JsonSchema, value: unknown, limit: number): Issue[] {
  return validator.test(schema)(value) ? [] : explain(validator, schema, value, limit)
}
