// Any library that follows Standard Schema. The adapters of the best known ones start from this one.
import { andThen, isPromise, type MaybePromise } from '../../support.js'
import { jsonPointer } from '../invalid.js'
import { invalidSchema, type JsonSchema, mapSubschemas, type Side } from '../json-schema.js'
import type { SchemaLibrary, StandardResult, StandardSchema, Validate } from './library.js'
import { pathOf } from './standard-issues.js'

export const vendorOf = (schema: object): string | undefined => (schema as Partial<StandardSchema>)['~standard']?.vendor

/** What Standard JSON Schema says, where a library offers it. `libraryOptions` go to the library's own converter. */
export function describeWith(schema: StandardSchema, side: Side, libraryOptions: object): JsonSchema | undefined {
  return schema['~standard'].jsonSchema?.[side]({ target: 'draft-07', libraryOptions })
}

/** Some libraries leave defaults out of their JSON Schema, so any field that need not be sent may be filled. */
function withHiddenDefaults(source: JsonSchema): JsonSchema {
  const node = mapSubschemas(source, withHiddenDefaults)
  for (const [key, field] of Object.entries(node.properties ?? {})) field['~fills'] ??= !node.required?.includes(key)
  return node
}

export const standard = {
  traits: { decidesAbsence: true, hasHiddenChecks: true, undoesTransforms: false, takesWebFiles: true },
  owns: schema => '~standard' in schema,
  // Without `unrepresentable`, an option of zod's that others have taken up, one date leaves a whole object undescribed.
  describe(schema, side, options: object = { unrepresentable: 'any' }) {
    const described = describeWith(schema, side, options)
    return described && side === 'input' ? withHiddenDefaults(described) : described
  },
  remedy: 'use a library that offers Standard JSON Schema',
  validator({ '~standard': own }) {
    if (typeof own.validate === 'function') return value => own.validate(value)
    throw invalidSchema(`this schema of ${own.vendor} gives JSON Schema and cannot validate; make it a Standard Schema`)
  }
} satisfies SchemaLibrary<StandardSchema>

/**
 * Validates by what `create` makes, and by the schema's own `validate` wherever that gives no result. So does another
 * version of the library, for which `create` throws.
 */
export function orOwn(
  schema: StandardSchema,
  create: () => (value: unknown) => MaybePromise<StandardResult | undefined>
): Validate {
  const own = standard.validator(schema)
  try {
    const validate = create()
    return value => andThen(validate(value), result => result ?? own(value))
  } catch {
    return own
  }
}

/** What a schema makes of a value, or `undefined` if it would have to be awaited. */
export function validateAtOnce(validate: Validate, value: unknown): StandardResult | undefined {
  const result = validate(value)
  if (!isPromise(result)) return result
  result.then(undefined, () => undefined)
  return undefined
}

/** What a schema gives for `undefined`, if it takes that. Standard Schema has no other way to say "optional". */
export function valueOfNothing(validate: Validate): { readonly value: unknown } | undefined {
  try {
    const result = validateAtOnce(validate, undefined)
    return result?.issues === undefined ? result : undefined
  } catch {
    return undefined
  }
}

/** Stands in for a result's missing description. It runs the library's validation, which may drop undeclared fields. */
export function throughValidation(validate: Validate): JsonSchema {
  const encode = (value: unknown): unknown => {
    const result = validateAtOnce(validate, value)
    if (result === undefined) throw new TypeError('its library gives no JSON Schema, and validates asynchronously')
    if (result.issues === undefined) return result.value
    throw new TypeError(Array.from(result.issues, one => `${jsonPointer(pathOf(one))} ${one.message}`).join())
  }
  return { '~codec': { encode, decode: (value: unknown) => value } }
}
