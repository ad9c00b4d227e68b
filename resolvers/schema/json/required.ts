import { defaultOf, type JsonSchema, kResult } from '../json-schema.js'
import { shapeOf } from '../shape/build.js'
import { accessOf } from '../shape/containers.js'
import { shapeAt } from '../shape/fields.js'
import type { Shape } from '../shape/shape.js'

const mayBeUnsent = (member: Shape | undefined): boolean =>
  member !== undefined && (member.kind === 'never' || member.mayBeAbsent || accessOf(member) === 'writeOnly')

/** The fields that validation must find: not those that get a default, nor those that a result goes without. */
export function requiredOf(schema: JsonSchema): string[] {
  const unfilled = (schema.required ?? []).filter(key => defaultOf(schema.properties?.[key] ?? {}) === undefined)
  return schema[kResult] === true ? unfilled.filter(key => !mayBeUnsent(shapeAt(shapeOf(schema), key))) : unfilled
}
