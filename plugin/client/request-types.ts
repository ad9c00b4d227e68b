import type { Declared } from '../../resolvers/arguments/argument.js'
import type { InferSent, IsOptional, Simplify } from '../../resolvers/schema/infer.js'
import type { InputsOf } from '../declarations/input-types.js'
import type { ArgsDeclaredIn, Or, VariablesOf } from '../declarations/types.js'
import type { JsonType, MediaTypes, OptionIn, Route } from './route-types.js'

/** What is sent for a value: dates as their text, and lists that need not be mutable. */
type Sent<T> = T extends string | number | boolean | null | undefined
  ? T
  : T extends Date
    ? string
    : T extends Uint8Array
      ? Uint8Array | Blob
      : T extends readonly unknown[]
        ? Readonly<{ [K in keyof T]: Sent<T[K]> }>
        : T extends object
          ? { [K in keyof T]: Sent<T[K]> }
          : T

/** `null` travels as empty text, so where any text will do, it would arrive as that. */
type Text<T> = string extends T ? Exclude<T, null> : T extends object ? { [K in keyof T]: Text<T[K]> } : T

type ValueFor<S> = S extends undefined ? string : Sent<InferSent<S>>
type IsObject<Value> = [NonNullable<Value>] extends [readonly unknown[]]
  ? false
  : [NonNullable<Value>] extends [object]
    ? true
    : false

/** One value that a request can have. */
interface Slot<Place = string, Name = PropertyKey, Value = unknown, Optional = boolean> {
  readonly place: Place
  readonly name: Name
  readonly value: Value
  readonly optional: Optional
}

/** A slot for each field of an object, in the path if that has a variable of its name. */
type Spread<Value, Place, Variables = never> = Value extends object
  ? { [K in keyof Value]-?: Slot<K extends Variables ? 'pathVariable' : Place, K, Value[K]> }[keyof Value]
  : never

type SlotsOf<Kind, Name, Key, Value, Optional, Variables> = Kind extends
  'supplied' | 'answering' | 'derived' | 'authentication'
  ? never
  : Kind extends 'multipartFile' | 'multipartFiles'
    ? Slot<'file', Or<Name, Key>, Kind extends 'multipartFile' ? Blob : readonly Blob[], Optional>
    : Kind extends 'requestBody' | 'requestPart'
      ? Slot<Kind, Or<Name, Key>, [Kind, string] extends ['requestPart', Value] ? Text<Value> : Value, Optional>
      : Kind extends 'modelAttribute'
        ? IsObject<Value> extends true
          ? Spread<Value, 'requestParam', Variables>
          : Slot<'requestParam', Or<Name, Key>, Value>
        : [Name, IsObject<Value>, string] extends [never, true, keyof NonNullable<Value>]
          ? Spread<Value, Kind>
          : Slot<Kind, Or<Name, Key>, Value>

/** `Bare` are the keys under which a bare schema is a path variable. */
type Slots<Args, Variables, Bare = Variables> = {
  [Key in keyof Args]: Args[Key] extends { readonly '~declared': infer D extends Declared }
    ? SlotsOf<D['kind'], Exclude<D['name'], undefined>, Key, ValueFor<D['schema']>, D['optional'], Variables>
    : SlotsOf<
        Key extends Bare ? 'pathVariable' : 'modelAttribute',
        never,
        Key,
        ValueFor<Args[Key]>,
        IsOptional<Args[Key]>,
        Variables
      >
}[keyof Args]

type InputSlots<Inputs, Variables> = Inputs extends unknown ? Slots<Inputs, Variables, string> : never

type At<All, Place> = All extends Slot<Place> ? All : never
type Named<Some extends Slot> = { [One in Some as One['name']]: Text<One['value']> }
type Optionally<Values> = { [K in keyof Values]?: Values[K] | undefined }

type PathPart<Variables, Values> = [Variables] extends [never]
  ? unknown
  : { path: { [K in Variables & string]: K extends keyof Values ? NonNullable<Values[K]> : string } }

type MatrixPart<Variables, Some extends Slot> = [Some] extends [never]
  ? unknown
  : { matrix?: { [K in Variables & string]?: Simplify<Optionally<Named<Some>>> } }

/** What the `params` conditions ask of the query. */
type Demanded<Params, Values> = {
  [
    P in Params & string as P extends `${string}!${string}` ? never : P extends `${infer Name}=${string}` ? Name : P
  ]: P extends `${string}=${infer Value}` ? Value : P extends keyof Values ? NonNullable<Values[P]> : string
}

/** The server takes a record of lists with its names as they come, so the caller has to spell those. */
type Parameters<Values> = string extends keyof Values
  ? [Extract<Values[keyof Values], readonly unknown[]>] extends [never]
    ? Values | URLSearchParams
    : URLSearchParams
  : Values

// A TypeBox type does not show a `default`, so only a `params` condition tells that a parameter must be there.
type QueryPart<Values, Needed> = [keyof Needed] extends [never]
  ? [keyof Values] extends [never]
    ? unknown
    : { query?: Parameters<Simplify<Optionally<Values>>> }
  : { query: Simplify<Needed & Optionally<Omit<Values, keyof Needed>>> }

type FormPart<Values, Method> = [keyof Values] extends [never]
  ? unknown
  : [Method] extends ['GET']
    ? unknown
    : { form?: Parameters<Simplify<Optionally<Values>>> }

type Parts<Some extends Slot> = Simplify<
  { [One in Some as One['optional'] extends true ? never : One['name']]: One['value'] } & {
    [One in Some as One['optional'] extends true ? One['name'] : never]?: One['value'] | undefined
  }
>
type Multipart<Key extends string, Some extends Slot> = [Some] extends [never]
  ? unknown
  : object extends Parts<Some>
    ? { [K in Key]?: Parts<Some> }
    : { [K in Key]: Parts<Some> }

type Typed<Value, Type> = Type extends 'application/json'
  ? { body: Value; contentType?: Type }
  : Type extends 'application/x-www-form-urlencoded'
    ? { form: Text<Value> }
    : Type extends `${infer Head}*${infer Tail}`
      ? { body: Value | string | Blob | Uint8Array; contentType: `${Head}${string}${Tail}` }
      : { body: Type extends JsonType ? Value : string | Blob | Uint8Array; contentType: Type }

type Content<Value, Consumes> = [Consumes] extends [never]
  ? { body: Value; contentType?: string }
  : Typed<Value, Consumes>

type BodyPart<Body extends Slot, Consumes> = [Body] extends [never]
  ? unknown
  : Body['optional'] extends true
    ? Partial<Content<Body['value'], Consumes>>
    : Content<Body['value'], Consumes>

type HeaderValue = string | number | boolean | readonly (string | number | boolean)[] | undefined

// Indexing a tuple makes messages show the parts, and not this name, at far less cost than joining them would.
type RequestOf<
  R extends Route,
  Variables = VariablesOf<R['path']>,
  All =
    Slots<ArgsDeclaredIn<R['types']['options']>, Variables> | InputSlots<InputsOf<R['types']['options']>, Variables>,
  Query = Named<At<All, 'requestParam'>>
> = [
  PathPart<Variables, Named<At<All, 'pathVariable'>>> &
    MatrixPart<Variables, At<All, 'matrixVariable'>> &
    QueryPart<Query, Demanded<OptionIn<R['types']['options'] | R['shared'], 'params'>, Query>> &
    ([At<All, 'requestBody'>] extends [never] ? FormPart<Query, R['types']['method']> : unknown) &
    Multipart<'files', At<All, 'file'>> &
    Multipart<'parts', At<All, 'requestPart'>> &
    ([At<All, 'ifMatch'>] extends [never] ? unknown : { headers: { 'If-Match': string } }) &
    BodyPart<At<All, 'requestBody'>, MediaTypes<R, 'consumes'>> & {
      /** Those that the mapping declares, and any others. */
      headers?: Optionally<Named<At<All, 'requestHeader'>>> & Readonly<Record<string, HeaderValue>>
      signal?: AbortSignal | undefined
    }
][0]

/** What a call takes. For mappings that share a pattern, what any one of them takes. */
export type RequestFor<R> = R extends Route ? RequestOf<R> : never
