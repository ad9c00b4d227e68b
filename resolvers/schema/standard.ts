import { zodValidator } from '../internals/zod.js'
import { andThen, entryOf, isPromise, type MaybePromise } from '../support.js'
import { Invalid } from './invalid.js'
import type { JsonSchema } from './json-schema.js'
import { type Refused, type StandardIssue, standardIssues } from './standard-issues.js'

type StandardResult =
  { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] }
type Describe = (options: { target: string; libraryOptions: Record<string, unknown> }) => JsonSchema

/** A schema of any library that follows https://standardschema.dev, such as zod or valibot. */
export interface StandardSchema {
  readonly '~standard': {
    readonly vendor: string
    readonly validate: (value: unknown) => MaybePromise<StandardResult>
    readonly jsonSchema?: { readonly input: Describe; readonly output: Describe }
  }
}

export function isStandardSchema(schema: object): schema is StandardSchema {
  return '~standard' in schema
}

const validators = new WeakMap<StandardSchema, StandardSchema['~standard']['validate']>()

/** Gives the library's value, an `Invalid`, or a promise of either. */
export function validateStandard(schema: StandardSchema, value: unknown, refused: Refused): MaybePromise<unknown> {
  const standard = schema['~standard']
  const validate = entryOf(validators, schema, () => zodValidator(schema) ?? (given => standard.validate(given)))
  return andThen(validate(value), result =>
    result.issues === undefined ? result.value : new Invalid(standardIssues(standard.vendor, result.issues, refused))
  )
}

/** What a schema makes of a value, or `undefined` if it would have to be awaited. */
export function validateAtOnce(schema: StandardSchema, value: unknown): { readonly value: unknown } | undefined {
  const outcome = validateStandard(schema, value, { root: {}, sent: value, maxIssues: 1 })
  if (!isPromise(outcome)) return { value: outcome }
  outcome.then(undefined, () => undefined)
  return undefined
}

/** The standard has no word for "optional", so the schema is asked what it makes of nothing. */
export function isOptionalStandard(schema: StandardSchema): boolean {
  try {
    const outcome = validateAtOnce(schema, undefined)
    return outcome !== undefined && outcome.value === undefined
  } catch {
    return false
  }
}
