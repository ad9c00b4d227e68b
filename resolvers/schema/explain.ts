import type { ErrorObject } from 'ajv'
import { entryOf, isObject, unique } from '../support.js'
import { memberOf } from './content.js'
import { issue, type Issue, type Path, placed } from './invalid.js'
import { branchesOf, choicesOf, facetsOf, itemOf, type JsonSchema, kTarget, type Test, typesOf } from './json-schema.js'
import { memberSchemas } from './members.js'
import { inOnePass } from './pass.js'
import { defaultReason, nameTypes } from './reasons.js'
import { requiredOf } from './required.js'
import { meantBranch, unknownTag } from './unions.js'

/** What explaining needs of a validator. */
export interface Judge {
  test(schema: JsonSchema): Test
  errorOf(schema: JsonSchema, value: unknown): Partial<ErrorObject> | undefined
}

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

const requiredKeys = new WeakMap<JsonSchema, readonly string[]>()
const facetLists = new WeakMap<JsonSchema, readonly JsonSchema[]>()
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
  const steps = instancePath.split('/').map(step => step.replaceAll('~1', '/').replaceAll('~0', '~'))
  const key = unevaluatedProperty ?? missingProperty ?? propertyName
  const code = tooManyItems.includes(keyword) ? 'maxItems' : keyword
  const isBare = key !== undefined || code === 'oneOf'
  const facts =
    code === 'multipleOf' ? { multipleOf: node.multipleOf } : limit !== undefined ? { limit } : isBare ? {} : params
  return placed(issue(code, facts, defaultReason(code, facts) ?? message), [...steps.slice(1), key ?? []].flat())
}

/** What is wrong with a value none of whose parts is at fault. */
function ownIssue(judge: Judge, node: JsonSchema, value: unknown): Issue {
  const mismatch = mismatchOf(node)
  const { allowedValue, allowedValues = [allowedValue] } = mismatch.params as Record<string, unknown[] | undefined>
  if (mismatch.code !== 'type' && !allowedValues.includes(value)) return mismatch
  const branches = branchesOf(node)
  if (branches.length > 0 && meantBranch(branches, value) === undefined) return mismatch
  return fromAjv(judge.errorOf(node, value) ?? {}, node)
}

/** The issues of a value that is not valid. It walks down the failing parts alone, until it has `limit` of them. */
export function explain(judge: Judge, schema: JsonSchema, root: unknown, limit: number): Issue[] {
  // The members of an intersection may lead to the same part, and find the same fault in it.
  const found: Issue[] = []
  const visited = new Map<JsonSchema, Set<unknown>>()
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

  function check(
    node: JsonSchema | undefined,
    value: unknown,
    path: Path,
    step?: string | number,
    outer?: JsonSchema[]
  ): void {
    if (node === undefined || found.length >= limit || judge.test(node)(value)) return
    faults++
    visit(node, value, step === undefined ? path : [...path, step], outer)
  }

  function visitMembers(node: JsonSchema, value: Record<string, unknown>, path: Path): void {
    // A plain text on the object is about the object, and not about a field that it lacks or should not have.
    const byCode = isObject(node.errorMessage) ? [node] : []
    for (const key of entryOf(requiredKeys, node, requiredOf)) {
      if (memberOf(value, key) !== undefined) continue
      const property = memberSchemas(node, key)[0] ?? {}
      report(issue('required'), [...path, key], [...facetsOf(property), ...byCode])
    }
    for (const key of Object.keys(value)) {
      if (found.length >= limit) return
      const member = value[key]
      if (member === undefined) continue
      const schemas = memberSchemas(node, key)
      if (schemas.length === 0 && node.additionalProperties === false) {
        report(issue('additionalProperties'), [...path, key], byCode)
      }
      for (const schema of schemas) check(schema, member, path, key)
    }
  }

  /** `outer` are the schemas that led to `node` for the same value. */
  function visit(node: JsonSchema, value: unknown, path: Path, outer: JsonSchema[] = []): void {
    if (typeof value === 'object' && value !== null) {
      const parts = entryOf(visited, node, () => new Set())
      if (parts.has(value)) return
      parts.add(value)
    }
    const before = faults
    const also = (next: JsonSchema | undefined): void => next && check(next, value, path, undefined, [...outer, node])
    also(node[kTarget])
    node.allOf?.forEach(also)
    const branches = branchesOf(node)
    if (branches.length > 0 && !branches.some(branch => judge.test(branch)(value))) {
      const tag = isObject(value) ? unknownTag(branches, value) : undefined
      const meant = tag || branches.every(choicesOf) ? undefined : meantBranch(branches, value)
      if (tag !== undefined) report(notAmong(tag.tags), [...path, tag.name], [...outer, node])
      else if (meant !== undefined && choicesOf(meant) === undefined) also(meant)
    }
    also(node.if && (judge.test(node.if)(value) ? node.then : node.else))
    if (Array.isArray(value)) value.forEach((item, index) => check(itemOf(node, index), item, path, index))
    else if (isObject(value)) visitMembers(node, value, path)
    if (faults > before) return
    const fault = ownIssue(judge, node, value)
    report(fault, [...path, ...fault.path], [...outer, ...entryOf(facetLists, node, facetsOf)])
  }

  inOnePass(visit, schema, root, [])
  return found
}
