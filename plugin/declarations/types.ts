import type { FastifyReply } from 'fastify'
import type { ReadableStream } from 'node:stream/web'
import type { Argument, ValueOfArgument } from '../../resolvers/arguments/argument.js'
import type { Download } from '../../resolvers/results/download.js'
import type { ModelAndView } from '../../resolvers/results/model-and-view.js'
import type { HeaderValues, Literally, ResponseEntity } from '../../resolvers/results/response-entity.js'
import type { ServerSentEvent } from '../../resolvers/results/server-sent-event.js'
import type { Infer, IsByStatus, Simplify } from '../../resolvers/schema/infer.js'
import type { Binary, Sendable } from './sendable.js'

export type Or<T, Otherwise> = [T] extends [never] ? Otherwise : T

/** `Awaited`, at a fraction of its cost to the compiler for what an async function returns. */
export type Resolved<T> = T extends Promise<infer Value> ? Value : T extends PromiseLike<unknown> ? Awaited<T> : T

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

/** Whether there are no `args`, or their keys cannot be told. */
export type IsUnknown<Args> = unknown extends Args ? true : string extends keyof Args ? true : false

/** A member's options, with the `args` of its controller under its own. */
export type Sharing<Options, Shared, Own = ArgsDeclaredIn<Options>> =
  IsUnknown<Shared> extends true
    ? Options
    : Simplify<Omit<Options, 'args'> & { readonly args: Simplify<Omit<Shared, keyof Own> & Own> }>

/** What a mapping knows of itself and of its controller. */
interface Mapped<Options, Path, Outer> {
  readonly kind: 'mapping'
  readonly '~types'?: { readonly options: Options; readonly path: Path }
  '~outer'?(path: Outer): void
}

type AsArguments<Values> = { [K in keyof Values]: Argument<Values[K]> }

/** The `args` among options, or all that the handler of a mapping gets. */
type ArgsOf<Given> = Given extends { readonly args: infer Args }
  ? Args
  : Given extends Mapped<infer Options, infer Path, infer Outer>
    ? AsArguments<ValuesFor<ArgsDeclaredIn<Options>, Path, Outer>>
    : unknown

/**
 * The parameter of a handler: its `args`, and as strings, the path variables that those leave out. It takes the options
 * of a mapping, or a member of a contract.
 *
 * @example
 * show({ id }: HandlerArgs<typeof pets.members.show>) { return store.find(id) }
 */
export type HandlerArgs<Options, Path = never, Outer = never, Args = ArgsOf<Options>> = ValuesFor<Args, Path, Outer>

type ValuesFor<Args, Path, Outer> = Simplify<
  { -readonly [K in keyof Args]: ValueOfArgument<Args[K]> } & {
    [K in Exclude<VariablesOf<Path | Outer>, keyof Args> & string]: K extends Sometimes<Path> | Sometimes<Outer>
      ? string | undefined
      : string
  }
>

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
type Numeric<Text> = Text extends `${infer N extends number}` ? N : never
// Indexing a tuple keeps these two names, which users cannot import, out of their declaration files.
export type SuccessStatus = [Numeric<`20${Digit}`> | 226][0]
export type OtherStatus = [Numeric<`30${Digit}` | `4${0 | 1 | 2 | 3 | 5}${Digit}` | `5${0 | 1}${Digit}`>][0]

type StatusesIn<Key> = Key extends `${infer First}${'xx' | 'XX'}`
  ? Extract<Numeric<`${First}${Digit}${Digit}`>, SuccessStatus | OtherStatus>
  : Numeric<`${Key & (string | number)}`>
export type ExactStatuses<Keys> = Numeric<`${Keys & (string | number)}`>

/** The statuses that a key of `returns` stands for: a status comes before its range, and that before `default`. */
export type StatusesFor<Key, Keys> = Key extends 'default'
  ? Exclude<SuccessStatus | OtherStatus, StatusesIn<Keys>>
  : Key extends number | `${number}`
    ? ExactStatuses<Key>
    : Exclude<StatusesIn<Key>, ExactStatuses<Keys>>

/**
 * Lets a handler that declares `returns` give a value for one of your `returnValueHandlers`.
 *
 * @example
 * declare module 'fastify-mvc' { interface CustomResults<Body> { outcome: Outcome<Body> } }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars -- users fill it by declaration merging
export interface CustomResults<Body> {}

/** The user's own results, and those that the schema has no say in. */
type Unchecked<Body, All = CustomResults<Body> & { readonly '~builtIn': Opaque }> = All[keyof All]
type Opaque = FastifyReply | Response | Bytes | ModelAndView | NodeJS.WritableStream
type Bytes = NodeJS.ReadableStream | ReadableStream | Download

/** A body that is sent as it is. */
export type Raw = Bytes | Binary

type Items<Body> = AsyncIterable<Body | ServerSentEvent<Body>>

/** A `ResponseEntity` that is no success. It has no body here, from which `ResponseEntity.ok` would infer its own. */
type ErrorEntity = {
  readonly statusCode: OtherStatus
  readonly headerValues: HeaderValues
}

type Entity<Body, Status extends number = number> = ResponseEntity<Body | Items<Body> | Bytes | undefined, Status>
type Immediate<Body, Entities> = Body | Items<Body> | Entities | Unchecked<Body>

// The compiler prints these two names in its messages. `Promise` is there since a mismatch with it reads far better.
type Eventually<T> = T | Promise<T> | PromiseLike<T>
// `Body` stands beside `Sendable<Body>`, and is in both, so that a handler compiles where its schema is a type parameter.
type ResultFor<Body> = Eventually<Immediate<Body | Sendable<Body>, Entity<Body | Sendable<Body>> | ErrorEntity>>
type Successes<Keys> = Or<ExactStatuses<Keys> & SuccessStatus, 200>
/** The bodies that need no entity around them. */
type PlainBodies<Bodies> = {
  [K in keyof Bodies]: [StatusesFor<K, keyof Bodies> & Successes<keyof Bodies>] extends [never] ? never : Bodies[K]
}[keyof Bodies]
type ResultByStatus<Bodies, Body> = Eventually<
  Immediate<
    Body | Sendable<PlainBodies<Bodies>>,
    | { [K in keyof Bodies]: Entity<Sendable<Bodies[K]>, StatusesFor<K, keyof Bodies>> }[keyof Bodies]
    | Entity<Body>
    // No value is of this type. It makes the compiler read an entity's body with every status in mind, not the first.
    | Entity<Body | Sendable<Bodies[keyof Bodies]>, never>
  >
>

/** A handler that is given the reply, or a way to settle the answer, may have nothing to return. */
export type Settled<Args, Each = Args[keyof Args]> = Each extends { readonly '~declared': { kind: 'answering' } }
  ? void
  : never

type Returning<Returns, Body> =
  IsByStatus<Returns> extends true
    ? ResultByStatus<{ [Status in keyof Returns]: Infer<Returns[Status]> }, Body>
    : ResultFor<Body>

/** What a handler may return. Without `returns`, anything. */
export type HandlerResult<Options, Shared = unknown> = Options extends { readonly returns: infer Returns }
  ? Returning<Returns, Infer<Returns> | Settled<ArgsDeclaredIn<Sharing<Options, Shared>>>>
  : 'returns' extends keyof Options
    ? Literally | void // options that hold a hook are inferred only after the handler has been read
    : unknown
