import { andThen, isObject, isPromise, type MaybePromise } from '../support.js'
import { Invalid } from './invalid.js'
import type { JsonSchema } from './json-schema.js'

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
export function validateAtOnce(schema: StandardSchema, value: unknown): { readonly value: unknown } | undefined {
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
