// What the plugin asks of a schema library. Each file beside this one answers for one library.
import type { MaybePromise } from '../../support.js'
import type { JsonSchema, Side } from '../json-schema.js'
import type { IssueReader, StandardIssue } from './standard-issues.js'

export type StandardResult =
  { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] }

export type Validate = (value: unknown) => MaybePromise<StandardResult>

type Describe = (options: { target: string; libraryOptions: object }) => JsonSchema

/** A schema of any library that follows https://standardschema.dev, such as zod or valibot. */
export interface StandardSchema {
  readonly '~standard': {
    readonly vendor: string
    readonly validate: Validate
    readonly jsonSchema?: { readonly input: Describe; readonly output: Describe }
  }
}

/** How the rest of the plugin must treat a library's schemas. */
export interface LibraryTraits {
  /** Whether an argument that was not sent is given to the schema as `undefined`, which may then fill or refuse it. */
  readonly decidesAbsence: boolean
  /** Whether the schema may refuse a value that its JSON Schema allows. */
  readonly hasHiddenChecks: boolean
  /** Whether a handler's value can be turned back into the one that was sent. */
  readonly undoesTransforms: boolean
  /** Whether an upload must be a web `File`. */
  readonly takesWebFiles: boolean
}

/** The adapter for one library. `S` is its kind of schema. */
export interface SchemaLibrary<S extends object = object> {
  readonly traits: LibraryTraits
  owns(schema: object): boolean
  /** The JSON Schema of what a schema takes or gives. It gives nothing, or throws, if the library cannot tell. */
  describe(schema: S, side: Side): JsonSchema | undefined
  /** Whether a schema holds one of another library. It is asked only to explain why the schema has failed. */
  holdsForeignSchema?(schema: S): boolean
  /** The JSON Schema of a result whose codecs are run backwards, for `encoded`. Each codec is at its node's `~codec`. */
  describeEncoded?(schema: S): JsonSchema | undefined
  /** What a user can do about a schema that has no description. */
  readonly remedy?: string
  /** Whether validation drops the fields that an object does not declare, unless the schema asks to keep them. */
  readonly stripsItself?: boolean
  /** The library's own validation, which may stop at `limit` issues. Without it, Ajv validates by the description. */
  validator?(schema: S, limit?: number): Validate
  /** For a result that has no description, if `validator` is asynchronous or keeps undeclared fields. */
  resultValidator?(schema: S): Validate
  /** For a large value, if `validator` does not stop by itself: one that stops at about `limit` issues. */
  stoppingValidator?(schema: S, limit: number): Validate
  /** A copy of a schema that lacks its `readOnly` fields. Without it, such a field must be optional to be stripped. */
  withoutReadOnlyFields?(schema: S): S
  /** The schema, made to pass a `KeptFile` by. Without it, the library checks the file that an entity has already. */
  sparingKeptFiles?(schema: S): S | undefined
  /** Gives the library's issues the codes of JSON Schema. Without it, each has the code `invalid`. */
  readonly issues?: IssueReader
  /** The schema of one field of an object, so that the valid fields of a refused form can still be decoded. */
  fieldOf?(schema: S, name: string): unknown
}
