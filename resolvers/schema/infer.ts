// TypeBox has one set of types for `import` and one for `require`, and neither knows the other's symbols.
import type * as Imported from '@sinclair/typebox'
import type * as CommonJs from '@sinclair/typebox' with { 'resolution-mode': 'require' }

/** A TypeBox schema, a JSON Schema written `as const`, or a Standard Schema. */
export type Schema = object

interface TypeBox<Plain> {
  readonly static: Plain
  readonly params: unknown[]
}

interface Standard<Input, Output> {
  readonly '~standard': { readonly types?: { readonly input: Input; readonly output: Output } | undefined }
}

/**
 * Gives a type to the schemas that the host adds with `addSchema`, so that a `$ref` to one is typed.
 *
 * @example
 * declare module 'fastify-mvc' { interface SharedSchemaTypes { Pet: Pet } }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- users fill it by declaration merging
export interface SharedSchemaTypes {}

/** A TypeBox schema for text that is a `Date` in the handler. It fits in the schemas of either kind of module. */
export interface DateSchema
  extends Imported.TTransform<Imported.TString, Date>, CommonJs.TTransform<CommonJs.TString, Date> {}

type Side = 'decoded' | 'encoded'

export type Simplify<T> = { [K in keyof T]: T[K] } & {}

/** Like `NoInfer`, but gone once `T` is known, so that it shows in no message and no declaration file. */
export type Uninferred<T> = [T][T extends unknown ? 0 : never]

interface Primitives {
  string: string
  number: number
  integer: number
  boolean: boolean
  null: null
  undefined: undefined
  void: void
}

type RequiredKeys<S> = S extends { required: readonly (infer K)[] } ? K : never

type FromProperties<P, Required, W extends Side> = Simplify<
  { -readonly [K in keyof P as K extends Required ? K : never]: FromJson<P[K], W> } & {
    -readonly [K in keyof P as K extends Required ? never : K]?: FromJson<P[K], W>
  }
>

type FromAll<T, W extends Side> = T extends readonly [infer First, ...infer Rest]
  ? FromJson<First, W> & FromAll<Rest, W>
  : unknown

type FromType<S, T, W extends Side> = T extends keyof Primitives
  ? Primitives[T]
  : T extends 'array'
    ? S extends { items: infer I }
      ? I extends readonly unknown[]
        ? { -readonly [K in keyof I]: FromJson<I[K], W> }
        : FromJson<I, W>[]
      : unknown[]
    : S extends { properties: infer P }
      ? FromProperties<P, RequiredKeys<S>, W>
      : S extends { patternProperties: infer P }
        ? Record<string, FromJson<P[keyof P], W>>
        : Record<string, S extends { additionalProperties: infer A extends object } ? FromJson<A, W> : unknown>

type FromReference<R> = R extends `${infer Id}#`
  ? FromReference<Id>
  : R extends keyof SharedSchemaTypes
    ? SharedSchemaTypes[R]
    : unknown

/** Plain JSON Schema. The types of `typebox` 1.x are written the same way, with a codec or a hint beside them. */
type FromJson<S, W extends Side> = [W, S] extends ['decoded', { '~codec': { decode: (value: never) => infer Decoded } }]
  ? Decoded
  : S extends { '~unsafe': infer T }
    ? T
    : S extends { const: infer Value }
      ? Value
      : S extends { enum: readonly (infer Value)[] }
        ? Value
        : S extends { anyOf: readonly (infer Branch)[] } | { oneOf: readonly (infer Branch)[] }
          ? Branch extends unknown
            ? FromJson<Branch, W>
            : never
          : S extends { allOf: infer All }
            ? FromAll<All, W>
            : S extends { type: infer T }
              ? string extends T
                ? unknown
                : | FromType<S, T extends readonly (infer Each)[] ? Each : T, W>
                  | (S extends { nullable: true } ? null : never)
              : S extends { $ref: infer Reference }
                ? FromReference<Reference>
                : unknown

/** The value that a handler sees for a schema, after transforms. */
export type Infer<S> =
  S extends TypeBox<unknown>
    ? S extends Imported.TSchema
      ? Imported.StaticDecode<S>
      : S extends CommonJs.TSchema
        ? CommonJs.StaticDecode<S>
        : S['static']
    : S extends Standard<unknown, infer Output>
      ? Output
      : FromJson<S, 'decoded'>

/** The value that a client sends for a schema, before transforms. */
export type InferSent<S> =
  S extends TypeBox<infer Plain> ? Plain : S extends Standard<infer Input, unknown> ? Input : FromJson<S, 'encoded'>

/** The value that a client gets for a schema. TypeBox undoes its transforms, and a Standard Schema cannot. */
export type InferReceived<S> = S extends Standard<unknown, infer Output> ? Output : InferSent<S>

/** Whether a schema was wrapped in `Type.Optional`, which the two TypeBox packages mark differently. */
export type IsOptional<S> = S extends { '~optional': true } ? true : IsMarked<S>

type IsMarked<S> = true extends { [K in keyof S & symbol]-?: S[K] extends 'Optional' ? true : never }[keyof S & symbol]
  ? true
  : false
