import { isObject } from '../../support.js'
import { jsonTypeOf } from '../json-schema.js'
import type { Shape } from './shape.js'

const otherTag = -1000
const missingMember = -1.5

function memberLikeness(shape: Shape, member: unknown, depth: number): number {
  const listed = shape.kind === 'scalar' ? shape.values : undefined
  if (listed === undefined) return Math.max(1 + likeness(shape, member, depth - 1), 0.25)
  return listed.includes(member) ? 4 : listed.length === 1 ? otherTag : 0.25
}

/** A score for how much a value looks like a shape, down to `depth` levels of members. */
function likeness(shape: Shape, value: unknown, depth: number): number {
  if (value === null && shape.nullable) return 1
  if (shape.kind === 'codec') return likeness(shape.inner, value, depth)
  if (shape.kind === 'when') return likeness(shape.common, value, depth)
  if (shape.kind === 'union') {
    return likeness(shape.common, value, depth) + Math.max(...shape.options.map(one => likeness(one, value, depth)))
  }
  const { named, values } = shape
  if (named.length === 0) return 0
  const type = jsonTypeOf(value)
  if (!named.includes(type) && !(type === 'number' && named.includes('integer'))) return -Infinity
  let score = values?.includes(value) === false ? otherTag : 1
  if (depth === 0) return score
  if (shape.kind === 'list' && Array.isArray(value)) {
    const { prefix, rest } = shape
    if (prefix.length === 0 && rest && value.length > 0)
      score += Math.max(likeness(rest, value[0], depth - 1), otherTag)
    for (const [index, place] of prefix.entries()) {
      score += index < value.length ? memberLikeness(place, value[index], depth) : missingMember
    }
  } else if (shape.kind === 'object' && isObject(value)) {
    for (const [name, field] of shape.fields) {
      if (value[name] !== undefined) score += memberLikeness(field.shape, value[name], depth)
      else if (shape.required.has(name)) score += missingMember
    }
  }
  return score
}

/** How far down branches are compared. Each level multiplies the work in a union that refers to itself. */
const comparedLevels = 2

/**
 * The branch of a union that a value was meant for, whether or not it is valid: the one with its type, its tags and
 * most of its properties.
 */
export function meantBranch(options: readonly Shape[], value: unknown): Shape | undefined {
  const scores = options.map(option => likeness(option, value, comparedLevels))
  const top = Math.max(...scores)
  return top === -Infinity ? undefined : options[scores.indexOf(top)]
}
