import type { FastifyReply } from 'fastify'
import type { ReadableStream } from 'node:stream/web'
import type { ValueOf } from '../../resolvers/arguments/argument.js'
import type { Download } from '../../resolvers/results/download.js'
import type { ModelAndView } from '../../resolvers/results/model-and-view.js'
import type { ResponseEntity } from '../../resolvers/results/response-entity.js'
import type { ServerSentEvent } from '../../resolvers/results/server-sent-event.js'
import type { Infer, Simplify } from '../../resolvers/schema/infer.js'

export type Paths = string | readonly string[]
export type EachPath<P> = P extends readonly (infer Path)[] ? Path : P

/** What follows the brace that closes a regular expression, which may hold braces of its own. */
type AfterRegex<Text> = Text extends `${infer Head}}${infer Tail}`
  ? Head extends `${string}{${string}`
    ? AfterRegex<Tail>
    : Tail
  : ''

/** The names of the variables in a pattern. */
export type VariablesOf<Path> = Path extends `${string}{${infer Inside}}${infer Tail}`
  ? Inside extends `${infer Name}:${infer Regex}`
    ? Name | VariablesOf<AfterRegex<`${Regex}}${Tail}`>>
    : (Inside extends `*${infer Name}` ? Name : Inside) | VariablesOf<Tail>
  : never

/** The variables that some of several patterns lack. */
type Sometimes<Path, All = VariablesOf<Path>> = Path extends unknown ? Exclude<All, VariablesOf<Path>> : never

export type ArgsDeclaredIn<Options> = Options extends { readonly args: infer Args } ? Args : unknown
export type ValueOfArgument<A> = A extends { readonly '~value': infer Value } ? Value : ValueOf<A>

/** The parameter of a handler: its `args`, and as strings, the path variables that those leave out. */
export type HandlerArgs<Options, Path = never, Outer = never, Args = ArgsDeclaredIn<Options>> = Simplify<
  { -readonly [K in keyof Args]: ValueOfArgument<Args[K]> } & {
    [K in Exclude<VariablesOf<Path | Outer>, keyof Args> & string]: K extends Sometimes<Path> | Sometimes<Outer>
      ? string | undefined
      : string
  }
>

/** The names that a mapping's `pathVariable` arguments ask for, and that its own patterns do not have. */
export type UnmatchedVariables<Options, Path, Args = ArgsDeclaredIn<Options>> = string extends Path
  ? never
  : Exclude<
      {
        [K in keyof Args]: Args[K] extends {
          readonly '~declared': { kind: 'pathVariable'; name: infer Name }
          readonly '~value': infer Value
        }
          ? Name extends string
            ? string extends Name
              ? never
              : Name
            : string extends keyof Value
              ? never
              : K
          : never
      }[keyof Args],
      VariablesOf<Path>
    >

/** What may be returned for a value of type `T`: lists can be read-only, and a `Date` can stand for a string. */
export type Sendable<T> = string extends T
  ? T | Date
  : T extends string | number | boolean | null | undefined | Date | Uint8Array
    ? T
    : T extends object
      ? { readonly [K in keyof T]: Sendable<T[K]> }
      : T

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
type Numeric<Text> = Text extends `${infer N extends number}` ? N : never
export type SuccessStatus = Numeric<`2${0 | 2}${Digit}`>
export type OtherStatus = Numeric<`30${Digit}` | `4${0 | 1 | 2 | 3 | 5}${Digit}` | `5${0 | 1}${Digit}`>

/**
 * Lets a handler that declares `returns` give a value for one of your `returnValueHandlers`.
 *
 * @example
 * declare module 'fastify-mvc' { interface CustomResults<Body> { outcome: Outcome<Body> } }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars -- users fill it by declaration merging
export interface CustomResults<Body> {}

type Custom<Body, All = CustomResults<Body>> = All[keyof All]

/** Results that the schema has no say in. */
type Opaque = FastifyReply | Response | NodeJS.ReadableStream | ReadableStream | Download | ModelAndView

type Items<Body> = AsyncIterable<Body | ServerSentEvent<Body>>
type Content<Body> = Body | Items<Body> | NodeJS.ReadableStream | ReadableStream | Download

type ResultFor<Body> = Body | Items<Body> | ResponseEntity<Content<Body> | undefined> | Custom<Body> | Opaque

export type IsByStatus<Returns> = [keyof Returns] extends [never] ? false : keyof Returns extends number ? true : false
type BodyOf<S> = Sendable<Infer<S>>

type ResultByStatus<Returns, Success = BodyOf<Returns[keyof Returns & SuccessStatus]>> =
  | Success
  | Items<Success>
  | { [Status in keyof Returns & number]: ResponseEntity<Content<BodyOf<Returns[Status]>>, Status> }[keyof Returns &
      number]
  | ResponseEntity<undefined>
  | Custom<Success>
  | Opaque

/** A handler that is given the reply, or a way to settle the answer, may have nothing to return. */
type Settled<Args> = {
  [K in keyof Args]: Args[K] extends { readonly '~declared': { kind: 'answering' } } ? void : never
}[keyof Args]

type Immediate<Returns, Options> =
  | (IsByStatus<Returns> extends true
      ? ResultByStatus<Returns>
      : ResultFor<BodyOf<Returns>> | ResponseEntity<unknown, OtherStatus>)
  | Settled<ArgsDeclaredIn<Options>>

/** What a handler may return. Without `returns`, anything. */
export type HandlerResult<Options> = Options extends { readonly returns: infer Returns }
  ? Immediate<Returns, Options> | PromiseLike<Immediate<Returns, Options>>
  : unknown

/** Makes a misspelt option a compile error, which inference alone would let pass. */
export type Exactly<Options, Known> = Options & {
  readonly [K in Exclude<keyof Options, keyof Known>]: `'${K & string}' is not an option here`
}
