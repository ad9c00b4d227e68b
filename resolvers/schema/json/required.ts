import { defaultOf, type JsonSchema, kResult } from '../json-schema.js'
import { isRequiredInResult } from '../shape.js'

/** The fields that validation must find: not those that get a default, nor those that a result goes without. */
export function requiredOf(schema: JsonSchema): string[] {
  const unfilled = (schema.required ?? []).filter(key => defaultOf(schema.properties?.[key] ?? {}) === undefined)
  return schema[kResult] === true ? unfilled.filter(key => isRequiredInResult(schema, key)) : unfilled
}
