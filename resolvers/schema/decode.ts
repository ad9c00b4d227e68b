import { messageOf } from '../errors.js'
import { isObject } from '../support.js'
import type { Issue, Path } from './invalid.js'
import { branchesOf, itemOf, type JsonSchema, kCodec, kTarget } from './json-schema.js'
import { memberSchemas, type Validator } from './validator.js'

/** Applies the transforms of a schema to a valid value, innermost first. One that throws adds to `issues`. */
export function decode(root: JsonSchema, input: unknown, validator: Validator, issues: Issue[]): unknown {
  // `original` is `value` before any transform: branches are chosen by it, and no member is decoded twice.
  function visit(schema: JsonSchema, original: unknown, value: unknown, path: Path): unknown {
    const before = issues.length
    const branch = branchesOf(schema).find(candidate => validator.test(candidate)(original))
    for (const facet of [schema[kTarget], ...(schema.allOf ?? []), branch]) {
      if (facet !== undefined) value = visit(facet, original, value, path)
    }
    const member = (subschema: JsonSchema | undefined, was: unknown, is: unknown, step: string | number): unknown =>
      subschema === undefined || (typeof was !== 'object' && is !== was)
        ? is
        : visit(subschema, was, is, [...path, step])

    if (Array.isArray(value) && Array.isArray(original)) {
      value = value.map((item, index) => member(itemOf(schema, index), original[index], item, index))
    } else if (isObject(value) && isObject(original) && value.constructor !== Date) {
      const entries = Object.entries(value)
      value = Object.fromEntries(
        entries.map(([key, item]) => [key, member(memberSchemas(schema, key)[0], original[key], item, key)])
      )
    }
    const codec = schema[kCodec]
    if (codec === undefined || issues.length > before) return value
    try {
      value = codec.decode(value)
      if (value instanceof Date && Number.isNaN(value.getTime())) issues.push({ path, reason: 'is not a valid date' })
    } catch (error) {
      issues.push({ path, reason: messageOf(error) })
    }
    return value
  }
  return visit(root, input, input, [])
}
