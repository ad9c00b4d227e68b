// What a schema means, worked out once. A Shape has no `$ref` and no `allOf`, so the many ways to spell a schema give
// the same one. Whether a value is valid is still for Ajv or the schema's library to say.
import type { Codec, JsonSchema, Test } from '../json-schema.js'
import type { Clause } from './clauses.js'
import type { Types } from './types.js'

export interface ShapeBase {
  /** The JSON types that validation lets through. `{ properties }` with no `type` lets all of them through. */
  readonly types: Types
  /** The types that the schema names or implies, in its order and with `null` last. None means that it does not say. */
  readonly named: readonly string[]
  /** Whether `null` is named. A union of one thing and `null` is that thing, with this set. */
  readonly nullable: boolean
  /** The only values allowed, if the schema lists them: by `const`, by `enum`, or as a union of those. */
  readonly values: readonly unknown[] | undefined
  /** The `default`, as it travels. A default inside one branch of a union is not the union's. */
  readonly fallback: unknown
  /** Whether a library allows `undefined` here, even in a field that it lists as required. */
  readonly mayBeAbsent: boolean
  /** The nodes that hold for every value other than `null`. They are for annotations, such as `errorMessage`. */
  readonly sources: readonly JsonSchema[]
  /** Ajv's verdict on a value as it travels. */
  readonly accepts: Test
  /** What the shape was built from, by which shapes are combined. */
  readonly clauses: readonly Clause[]
}

/** `any` says nothing of the type. `never` is no value at all, as with `Type.Never()` and `Type.Undefined()`. */
export interface PlainShape extends ShapeBase {
  readonly kind: 'any' | 'never'
  readonly format: string | undefined
}

export interface ScalarShape extends ShapeBase {
  readonly kind: 'scalar'
  /** `byte` stands for `contentEncoding: 'base64'` too. */
  readonly format: string | undefined
}

/** Text that is a `Date` in the handler. */
export interface DateShape extends ShapeBase {
  readonly kind: 'date'
  /** There is none for a library's `Date`, which takes a day or an instant. */
  readonly format: string | undefined
  /** There is none for a library's `Date`, which is made before the library validates. */
  readonly codec: Codec | undefined
}

/** A string of the format `binary`. */
export interface FileShape extends ShapeBase {
  readonly kind: 'file'
  readonly format: 'binary'
  /** Whether the schema cannot mean text: it is typed as bytes or as a file, or counts bytes. */
  readonly isUpload: boolean
  readonly minBytes: number
  readonly maxBytes: number
}

export interface ListShape extends ShapeBase {
  readonly kind: 'list'
  /** The places of a tuple. */
  readonly prefix: readonly Shape[]
  /** Every item after those. There is none for a tuple that takes no more. */
  readonly rest: Shape | undefined
  readonly maxItems: number
}

export interface Field {
  readonly shape: Shape
  /** A field with a default is `defaulted`, whichever part of an intersection requires it. */
  readonly presence: 'required' | 'optional' | 'defaulted'
  /** One marked branch is enough, as in a nullable password. Write-only items make their list write-only. */
  readonly access: 'both' | 'readOnly' | 'writeOnly'
}

export interface ObjectShape extends ShapeBase {
  readonly kind: 'object'
  /** The fields that are declared one by one. */
  readonly fields: ReadonlyMap<string, Field>
  /** The names in `required`, declared or not, and with or without a default. */
  readonly required: ReadonlySet<string>
  /** The names that only `required`, an `if` or a dependent schema speaks of. */
  readonly mentioned: ReadonlySet<string>
  readonly maxFields: number
  /** The only keys allowed, for a record over an enum. */
  readonly keys: readonly string[] | undefined
  /** The shape for each pattern of keys. With any, what `member` gives for an undeclared key depends on that key. */
  readonly patterns: readonly Shape[]
  /** The members that no name and no pattern covers, if the schema provides for any. For `true` it is `anything`. */
  readonly rest: Shape | undefined
  /** What the schema says of such members. `bare` is `{ type: 'object' }`, which lists no fields either. */
  readonly others: 'allowed' | 'refused' | 'unstated' | 'bare'
  /** The names that a client may not set, although the object takes others. */
  readonly withheld: readonly string[]
  /** The field of any key: declared, matched by a pattern, or among the rest. */
  member(key: string): Field | undefined
}

/** A field that some branches of a union confine to listed values, as `kind: 'cat'` does. */
export interface Tag {
  readonly name: string
  /** For each branch, the values as they travel. A branch that lists none has `undefined`. */
  readonly byBranch: readonly (readonly unknown[] | undefined)[]
  /** Whether it tells all the object branches apart: there are several, each lists values, and no two share one. */
  readonly isDecisive: boolean
}

/** A choice among two or more branches. Those for `null` and `undefined` are not among them. */
export interface UnionShape extends ShapeBase {
  readonly kind: 'union'
  /** Each branch together with all that stands beside the union. Intersections multiply, so these are made on first use. */
  readonly branches: readonly Shape[]
  /** Each branch by itself, in the same order. Choose by these. */
  readonly options: readonly Shape[]
  /** What stands beside the union, and holds whichever branch is chosen. */
  readonly common: Shape
  readonly tags: readonly Tag[]
}

/** An `if`, or what an object must fit once it has a certain field. */
export interface WhenShape extends ShapeBase {
  readonly kind: 'when'
  readonly test: Test
  /** Like the branches of a union, these two include all that stands beside the condition. */
  readonly then: Shape
  readonly else: Shape
  /** `then` and `else`, each by itself. */
  readonly options: readonly Shape[]
  readonly common: Shape
}

/** A transform. If it is nullable and `inner` is not, `null` goes around it. */
export interface CodecShape extends ShapeBase {
  readonly kind: 'codec'
  readonly inner: Shape
  readonly codec: Codec
}

/** A shape with no choice left to make, and no transform around it. */
export type SettledShape = PlainShape | ScalarShape | DateShape | FileShape | ListShape | ObjectShape

export type Shape = SettledShape | UnionShape | WhenShape | CodecShape
