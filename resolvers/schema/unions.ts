import { isObject } from '../support.js'
import { branchesOf, choicesOf, conjunctsOf, type JsonSchema, jsonTypeOf, kCodec, ownTypesOf } from './json-schema.js'

function hasType(schema: JsonSchema, value: unknown): boolean {
  const types = ownTypesOf(schema)
  const actual = value instanceof Date ? 'string' : jsonTypeOf(value)
  return types.length === 0 || types.includes(actual) || (actual === 'number' && types.includes('integer'))
}

/** Whether a property is a tag, such as `kind: 'cat'`, and if so whether `value` carries it. */
function carriesTag(property: JsonSchema, value: unknown): boolean | undefined {
  const branches = branchesOf(property)
  const choices = (branches.length > 0 ? branches : [property]).map(choicesOf)
  return choices.includes(undefined) ? undefined : choices.flat().includes(value)
}

function likeness(schema: JsonSchema, value: unknown, isDecoded: boolean): number {
  let score = 0
  for (const conjunct of conjunctsOf(schema)) {
    // What a transform made of a value can have any shape: it fits weakly, whatever it is.
    if (isDecoded && conjunct[kCodec] !== undefined) {
      if (value === null) return -Infinity
      return !hasType(conjunct, value) || value instanceof Date ? 0.5 : -0.5
    }
    if (!hasType(conjunct, value)) return -Infinity
    if (ownTypesOf(conjunct).length > 0 && !(value instanceof Date)) score += 1
    if (choicesOf(conjunct)?.includes(value) === false) score -= 1000
    const branches = branchesOf(conjunct)
    if (branches.length > 0) score += Math.max(...branches.map(branch => likeness(branch, value, isDecoded)))
    if (Array.isArray(value) && value.length > 0 && isObject(conjunct.items)) {
      score += Math.max(likeness(conjunct.items, value[0], isDecoded), -1000)
    }
    if (!isObject(value)) continue
    for (const [name, property] of Object.entries(conjunct.properties ?? {})) {
      const member = value[name]
      if (member === undefined) {
        if (conjunct.required?.includes(name)) score -= 1.5
        continue
      }
      const tag = carriesTag(property, member)
      if (tag !== undefined) score += tag ? 2 : -1000
      else score += property[kCodec] !== undefined || hasType(property, member) ? 2 : 0.25
    }
  }
  return score
}

/**
 * The branch of a union that a value was meant for, whether or not it is valid: the one with its type, its tags and
 * most of its properties. `isDecoded` says that the value is a handler's, with transforms applied.
 */
export function meantBranch(
  branches: readonly JsonSchema[],
  value: unknown,
  isDecoded: boolean
): JsonSchema | undefined {
  let best: JsonSchema | undefined
  let bestScore = -Infinity
  for (const branch of branches) {
    const score = likeness(branch, value, isDecoded)
    if (score > bestScore) [best, bestScore] = [branch, score]
  }
  return best
}
