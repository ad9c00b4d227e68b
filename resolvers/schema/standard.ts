import { andThen, isObject, isPromise, type MaybePromise } from '../support.js'
import { Invalid, jsonPointer } from './invalid.js'
import type { JsonSchema } from './json-schema.js'
import { dateOutline } from './standard-input.js'
import { valibotOutline } from './valibot.js'

interface StandardIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
  /** From zod, for a union: the issues of each branch. */
  readonly errors?: unknown
}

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

/** zod says only "Invalid input" of a union. The branch that was meant has the fewest faults, and none in its outline. */
function ofMeantBranch(issue: StandardIssue): readonly StandardIssue[] {
  const branches = Array.isArray(issue.errors) ? (issue.errors.filter(Array.isArray) as StandardIssue[][]) : []
  const [meant] = branches
    .filter(issues => issues.length > 0 && issues.every(({ path = [] }) => path.length > 0))
    .sort((a, b) => a.length - b.length)
  if (meant === undefined) return [issue]
  return meant.flatMap(inner => ofMeantBranch({ ...inner, path: [...(issue.path ?? []), ...(inner.path ?? [])] }))
}

export function validateStandard(schema: StandardSchema, value: unknown, maxIssues: number): MaybePromise<unknown> {
  return andThen(schema['~standard'].validate(value), result => {
    if (result.issues === undefined) return result.value
    return new Invalid(
      result.issues
        .slice(0, maxIssues)
        .flatMap(ofMeantBranch)
        .slice(0, maxIssues)
        .map(({ message, path = [] }) => ({
          path: path
            .map(step => (isObject(step) ? step.key : step))
            .map(key => (typeof key === 'number' ? key : String(key))),
          reason: message
        }))
    )
  })
}

/** What a schema makes of a value, or `undefined` if it would have to be awaited. */
function validateAtOnce(schema: StandardSchema, value: unknown): { readonly value: unknown } | undefined {
  const outcome = validateStandard(schema, value, 1)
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

/** With no description to go by, only the library's own validation can drop the undeclared fields of a result. */
function throughValidation(schema: StandardSchema): JsonSchema {
  const encode = (result: unknown): unknown => {
    const outcome = validateAtOnce(schema, result)
    if (outcome === undefined) throw new TypeError('its library gives no JSON Schema, and validates asynchronously')
    if (!(outcome.value instanceof Invalid)) return outcome.value
    throw new TypeError(outcome.value.issues.map(({ path, reason }) => `${jsonPointer(path)} ${reason}`).join())
  }
  return { '~codec': { encode, decode: (value: unknown) => value } }
}

interface ZodNode {
  readonly _zod: { readonly def: { readonly type: string; readonly in?: ZodNode } }
}

type ZodVisit = { zodSchema: ZodNode; jsonSchema: JsonSchema }

/** A `Date` in a result is written as an instant, unless the schema's own metadata says otherwise. */
function describeZodResult({ zodSchema, jsonSchema }: ZodVisit): void {
  if (zodSchema._zod.def.type === 'date')
    Object.assign(jsonSchema, { type: 'string', format: 'date-time', ...jsonSchema })
}

/** Describes zod's dates as text, unless a `preprocess` in the schema may be reading them in a way of its own. */
function describeZodInput(
  describe: (options: Record<string, unknown>) => JsonSchema | undefined
): JsonSchema | undefined {
  let isPreprocessed = false
  const override = ({ zodSchema, jsonSchema }: ZodVisit): void => {
    const { def } = zodSchema._zod
    if (def.type === 'date') Object.assign(jsonSchema, dateOutline())
    isPreprocessed ||= def.in?._zod.def.type === 'transform'
  }
  const described = describe({ override })
  return isPreprocessed ? describe({}) : described
}

/** The JSON Schema of what a schema takes or gives, as far as its library can tell. */
export function describeStandard(schema: StandardSchema, side: 'input' | 'output'): JsonSchema {
  const { vendor, jsonSchema } = schema['~standard']
  try {
    // Without `unrepresentable`, zod refuses to describe an object because of one date or transform in it.
    const describe = (options: Record<string, unknown>): JsonSchema | undefined =>
      jsonSchema?.[side]({ target: 'draft-07', libraryOptions: { unrepresentable: 'any', ...options } })
    const isZod = vendor === 'zod'
    const described =
      isZod && side === 'input' ? describeZodInput(describe) : describe(isZod ? { override: describeZodResult } : {})
    if (described !== undefined) return described
    if (vendor === 'valibot') return valibotOutline(schema, side)
  } catch {
    // The library cannot describe this one. It still validates.
  }
  return side === 'output' ? throughValidation(schema) : {}
}
