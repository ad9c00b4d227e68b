// TypeBox has one set of types for `import` and one for `require`, and neither knows the other's symbols.
import type * as Imported from '@sinclair/typebox'
import type * as CommonJs from '@sinclair/typebox' with { 'resolution-mode': 'require' }

/** A TypeBox schema, a JSON Schema written `as const`, or a Standard Schema. */
export type Schema = object

interface TypeBox {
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

type CodecSide = 'decoded' | 'encoded'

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

/** The context for typing a JSON Schema: which side of its codecs is wanted, and the definitions that a `$ref` can name. */
interface Scope<W extends CodecSide = CodecSide, Definitions = unknown> {
  readonly side: W
  readonly definitions: Definitions
}

type FromProperties<P, Required, C extends Scope> = Simplify<
  { -readonly [K in keyof P as K extends Required ? K : never]: FromJson<P[K], C> } & {
    -readonly [K in keyof P as K extends Required ? never : K]?: FromJson<P[K], C>
  }
>

type FromType<S, T, C extends Scope> = T extends keyof Primitives
  ? Primitives[T]
  : T extends 'array'
    ? S extends { items: infer I }
      ? I extends readonly unknown[]
        ? { -readonly [K in keyof I]: FromJson<I[K], C> }
        : FromJson<I, C>[]
      : unknown[]
    : S extends { properties: infer P }
      ? FromProperties<P, RequiredKeys<S>, C>
      : S extends { patternProperties: infer P }
        ? Record<string, FromJson<P[keyof P], C>>
        : Record<string, S extends { additionalProperties: infer A extends object } ? FromJson<A, C> : unknown>

type FromOwnType<S, C extends Scope> = S extends { type: infer T }
  ? string extends T
    ? unknown
    : FromType<S, T extends readonly (infer Each)[] ? Each : T, C> | (S extends { nullable: true } ? null : never)
  : unknown

type FromAny<S, C extends Scope> = S extends { anyOf: readonly (infer Branch)[] } | { oneOf: readonly (infer Branch)[] }
  ? FromJson<Branch, C>
  : unknown

type FromAll<T, C extends Scope> = T extends readonly [infer First, ...infer Rest]
  ? FromJson<First, C> & FromAll<Rest, C>
  : unknown

type FromReference<R, C extends Scope> = R extends `${infer Id}#` | `#/${'$defs' | 'definitions'}/${infer Id}`
  ? FromReference<Id, C>
  : R extends keyof C['definitions']
    ? FromJson<C['definitions'][R], C>
    : R extends keyof SharedSchemaTypes
      ? SharedSchemaTypes[R]
      : unknown

type Within<S, C extends Scope> = S extends { $defs: infer Own } | { definitions: infer Own }
  ? Scope<C['side'], C['definitions'] & Own>
  : C

type FromKeywords<S, C extends Scope> = FromOwnType<S, C> &
  FromAny<S, C> &
  (S extends { allOf: infer All } ? FromAll<All, C> : unknown) &
  (S extends { $ref: infer Reference } ? FromReference<Reference, C> : unknown)

/** A codec of `typebox` 1.x. Its types may have `decode` and `encode` swapped, so the one that gives no `unknown` is taken. */
interface WithCodec<Decoded, Encoded> {
  readonly '~codec': { decode: (value: never) => Decoded; encode: (value: never) => Encoded }
}

/** Plain JSON Schema. The types of `typebox` 1.x are written the same way, with a codec or a hint beside them. */
type FromJson<S, C extends Scope> = S extends unknown
  ? [C['side'], S] extends ['decoded', WithCodec<infer Decoded, infer Encoded>]
    ? unknown extends Decoded
      ? Awaited<Encoded>
      : Awaited<Decoded>
    : S extends { '~unsafe': infer T }
      ? T
      : S extends { const: infer Value }
        ? Value
        : S extends { enum: readonly (infer Value)[] }
          ? Value
          : FromKeywords<S, Within<S, C>>
  : never

type ByTypeBox<S, W extends CodecSide> = S extends { static: infer Plain }
  ? W extends 'encoded'
    ? Plain
    : S extends { type: keyof Primitives }
      ? Plain
      : Settled<
          S,
          S extends Imported.TSchema
            ? Imported.StaticDecode<S>
            : S extends CommonJs.TSchema
              ? CommonJs.StaticDecode<S>
              : Plain
        >
  : unknown

type ReadAll<T> = T extends [infer First, ...infer Rest] ? Read<First, 'decoded'> & ReadAll<Rest> : unknown

/** The handler gets what an async `Decode` resolves to, where TypeBox's own type `T` has the promise. */
type Settled<S, T> = S extends { allOf: infer Parts }
  ? ReadAll<Parts>
  : S extends { type: 'array'; items: infer Places }
    ? { [K in keyof Places]: Read<Places[K], 'decoded'> }
    : S extends { patternProperties: Record<string, infer Value> }
      ? { [K in keyof T]: Read<Value, 'decoded'> }
      : Awaited<T>

type OptionalKeys<P> = { [K in keyof P]: IsOptional<P[K]> extends true ? K : never }[keyof P]

type FromFields<P, Optional extends keyof P, W extends CodecSide> = Simplify<
  { [K in Exclude<keyof P, Optional>]: Read<P[K], W> } & { [K in Optional]?: Read<P[K], W> }
>

/** Objects, lists and unions are read here, at a fraction of what TypeBox's own types cost the compiler. */
type FromTypeBox<S, W extends CodecSide> = S extends { type: 'object'; properties: infer P }
  ? FromFields<P, OptionalKeys<P>, W>
  : S extends { type: 'array'; items: infer Item extends TypeBox }
    ? Read<Item, W>[]
    : S extends { anyOf: (infer Branch)[] }
      ? FromTypeBox<Branch, W>
      : S extends { const: infer Value }
        ? Value
        : ByTypeBox<S, W>

type StatusKey = number | `${number}` | `${1 | 2 | 3 | 4 | 5}${'xx' | 'XX'}` | 'default'

/** Whether a `returns` has schemas by status. Such a map is no schema, and has no value. */
export type IsByStatus<Returns> = [keyof Returns] extends [never]
  ? false
  : keyof Returns extends StatusKey
    ? Returns extends { readonly default: string | number | boolean | null | readonly unknown[] }
      ? false // the keyword of JSON Schema
      : true
    : false

type Read<S, W extends CodecSide> = S extends TypeBox
  ? FromTypeBox<S, W>
  : S extends Standard<infer Input, infer Output>
    ? W extends 'encoded'
      ? Input
      : Output
    : IsByStatus<S> extends true
      ? never
      : FromJson<S, Scope<W>>

/** The value that a handler sees for a schema, after transforms. */
export type Infer<S> = Read<S, 'decoded'>

/** The value that a client sends for a schema, before transforms. */
export type InferSent<S> = Read<S, 'encoded'>

/** The value that a client gets for a schema. TypeBox undoes its transforms, and a Standard Schema only if `encoded`. */
export type InferReceived<S> =
  S extends Standard<infer Input, infer Output>
    ? S extends { readonly '~encoded': true }
      ? Input
      : Output
    : InferSent<S>

/** Whether a schema was wrapped in `Type.Optional`, which the two TypeBox packages mark differently. */
export type IsOptional<S> = S extends { '~optional': true } ? true : IsMarked<S>

type IsMarked<S> = true extends { [K in keyof S & symbol]-?: S[K] extends 'Optional' ? true : never }[keyof S & symbol]
  ? true
  : false
