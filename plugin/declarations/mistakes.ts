// Types that put a sentence with the fix in the first line of the compiler's message.
import type { OpenApiOptions } from './options.js'
import type { ArgsDeclaredIn, EachPath, VariablesOf } from './types.js'

/** The variable that a `pathVariable` asks for, or those that a derived argument does. A record without a name takes them all. */
type VariableOf<A, Key> = A extends {
  readonly '~declared': { kind: 'pathVariable'; name: infer Name }
  readonly '~value': infer Value
}
  ? Name extends string
    ? string extends Name
      ? never
      : Name
    : string extends keyof Value
      ? never
      : Key
  : A extends { readonly '~declared': { kind: 'derived'; args: infer Inputs } }
    ? {
        [K in keyof Inputs]: Inputs[K] extends { readonly '~declared': unknown } ? VariableOf<Inputs[K], K> : K
      }[keyof Inputs]
    : never

/** What to tell the user about an entry of `args`, if it is wrong. Some libraries' schemas are functions. */
type Fault<A, Key, Variables> = A extends { readonly '~standard': unknown }
  ? never
  : A extends (...args: never[]) => unknown
    ? 'Call this function to make the argument'
    : `The pattern has no {${Exclude<VariableOf<A, Key>, Variables> & string}}; add it, or correct the name`

type Faults<Args, Variables> = { [K in keyof Args]: Fault<Args[K], K, Variables> }

/** Inference would let a misspelt option pass. Held against `Known`, it gets the compiler's own "Did you mean". */
export type Exactly<Options, Known> = keyof Options | StrayNotes<Options> extends keyof Known ? Options : Known
type StrayNotes<Options> = Options extends { readonly openapi: infer Notes }
  ? keyof Notes extends keyof OpenApiOptions
    ? never
    : 'stray'
  : never

/** Any name may be a variable where a pattern is no literal, or the controller is not in sight. Start-up checks those. */
type KnownVariables<Path, Outer> = [Outer] extends [never]
  ? string
  : string extends Path | Outer
    ? string
    : VariablesOf<Path | Outer>

type IsClean<Found> = [Found[keyof Found]] extends [never] ? true : false

type Reported<Found, Otherwise> =
  IsClean<Found> extends true
    ? Otherwise
    : NoInfer<{
        readonly args: { [K in keyof Found]: [Found[K]] extends [never] ? unknown : Found[K] }
        readonly [option: string]: unknown
      }>

/**
 * The options of a mapping, or if an argument is wrong, a type that has a sentence in its place. The controller's path
 * is looked at only if the mapping's own does not do, since it may be a type parameter.
 */
export type Checked<Options, Known, Path, Outer> =
  IsClean<Faults<ArgsDeclaredIn<Options>, VariablesOf<Path>>> extends true
    ? Exactly<Options, Known>
    : Reported<Faults<ArgsDeclaredIn<Options>, KnownVariables<Path, Outer>>, Exactly<Options, Known>>

/** What users of Fastify's own routes are apt to write among a mapping's options. */
export interface Misplaced {
  readonly body?: 'Move this into args, as in args: { body: requestBody(schema) }'
  readonly query?: 'Move this into args, as in args: { query: schema }'
  readonly querystring?: 'Move this into args, as in args: { query: schema }'
  readonly response?: 'Write returns in place of response'
  readonly schema?: 'Put the schemas of the request in args, and that of the result in returns'
}

type ColonNames<Path> = Path extends `${string}/:${infer Rest}`
  ? Exclude<Rest extends `${infer Name}/${string}` ? Name : Rest, '' | `${string}{${string}`> | ColonNames<Rest>
  : never
type ColonsIn<P> = ColonNames<`/${EachPath<P> & string}`>
type HasColons<P> = P extends unknown ? ([ColonsIn<P>] extends [never] ? 'no' : 'yes') : never

/** Refuses `/:id`. Unlike a conditional type, a look-up lets a path pass that is a type parameter. */
export type Braced<P> =
  HasColons<P> extends 'no' ? P : { no: P; yes: `Write {${ColonsIn<P>}} in place of :${ColonsIn<P>}` }[HasColons<P>]
