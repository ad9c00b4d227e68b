import type { ExceptionHandlerMember, MappingTypes } from '../declarations/members.js'
import type { EachPath, Or, VariablesOf } from '../declarations/types.js'

interface Definition {
  readonly '~path'?: unknown
  readonly '~conditions'?: unknown
  readonly kind: string
  readonly members: unknown
}

/** The types of contracts, and of function-form controllers and advice: a union of them, or a list. */
export type Controllers = Definition | readonly Definition[]

/** One pattern of one mapping. `Shared` are the conditions of its controller, and `Handlers` its exception handlers. */
export interface Route<
  Path = string,
  Types extends MappingTypes = MappingTypes,
  Kind = unknown,
  Shared = unknown,
  Handlers = unknown
> {
  readonly path: Path
  readonly types: Types
  readonly kind: Kind
  readonly shared: Shared
  readonly handlers: Handlers
}

/** The values of an option that is a string or a list. */
export type OptionIn<Options, Name extends string> =
  Options extends Record<Name, unknown> ? EachPath<Options[Name]> : never

/** A member's `consumes` or `produces` replaces its controller's. Parameters and negations are left out. */
export type MediaTypes<R extends Route, Name extends string> = Essence<
  Or<OptionIn<R['types']['options'], Name>, OptionIn<R['shared'], Name>>
>
type Essence<Type> = Type extends `!${string}` ? never : Type extends `${infer Head};${string}` ? Head : Type

/** The result of a contract's mapping, of which only the declaration tells. */
export interface Unserved {
  readonly '~unseen': true
}

export type JsonType = `${string}/json` | `${string}+json`

/** What JSON makes of a value. */
export type Wire<T> = T extends string | number | boolean | null | undefined
  ? T
  : T extends { toJSON(): infer Json }
    ? Json
    : T extends (...args: never[]) => unknown
      ? undefined
      : T extends object
        ? { -readonly [K in keyof T]: Wire<T[K]> }
        : T

type Rooted<Path extends string> = Path extends '' | `/${string}` ? Path : `/${Path}`
type Joined<Outer extends string, Path extends string> = Path extends ''
  ? Outer extends ''
    ? '/'
    : Rooted<Outer>
  : `${Outer extends `${infer Head}/` ? Rooted<Head> : Rooted<Outer>}${Rooted<Path>}`

/** A pattern that is not a literal type, or that has a wildcard with no name, gives a call nothing to go by. */
type Callable<Path> = `/${string}` extends Path
  ? never
  : Path extends `${string}/**${string}` | `${string}/*${string}`
    ? never
    : [VariablesOf<Path>] extends [never]
      ? Exclude<Path, `${string}${'*' | '?'}${string}`>
      : Path

type RoutesAt<Path, Types extends MappingTypes, Kind, Shared, Handlers> = Path extends unknown
  ? Route<Path, Types, Kind, Shared, Handlers>
  : never

type RoutesAmong<Member, C extends Definition> = Member extends {
  readonly kind: 'mapping'
  readonly '~types'?: infer Types extends MappingTypes
}
  ? RoutesAt<Callable<Joined<C['~path'] & string, Types['path']>>, Types, C['kind'], C['~conditions'], HandlersIn<C>>
  : never

type HandlersAmong<Member> = Member extends ExceptionHandlerMember<infer Types> ? Types : never
type HandlersIn<C> = C extends Definition ? HandlersAmong<C['members'][keyof C['members']]> : never

/** The exception handlers of the advice among `C`. */
export type AdviceOf<C> = HandlersIn<Extract<EachPath<C>, { readonly kind: 'controllerAdvice' }>>

type RoutesIn<C> = C extends Definition ? RoutesAmong<C['members'][keyof C['members']], C> : never

/** A controller's `method` is added to that of each member. */
type MethodsOf<R extends Route> = R['types']['method'] | Uppercase<OptionIn<R['shared'], 'method'> & string>

/** The routes of one method, by pattern. Mappings that share a pattern make a union. */
export type RoutesOf<C, Method> = {
  [R in RoutesIn<EachPath<C>> as Method extends MethodsOf<R> ? R['path'] & string : never]: R
}

type Filled<Pattern> = Pattern extends `${infer Head}{${string}}${infer Tail}`
  ? `${Head}${string}${Filled<Tail>}`
  : Pattern
type Slashes<Path> = Path extends `${string}/${infer Tail}` ? `/${Slashes<Tail>}` : ''
type Fitting<Path, Pattern> = Pattern extends string
  ? Path extends Filled<Pattern>
    ? Slashes<Path> extends (Pattern extends `${string}{*${string}` ? string : Slashes<Pattern>)
      ? Pattern
      : never
    : never
  : never

/** In place of a path that is not among the patterns: the fix if it is one of them filled in, or else all of them. */
export type Unfilled<
  Given,
  Patterns,
  Meant = Fitting<Given extends `${infer Path}?${string}` ? Path : Given, Patterns>
> = [Meant] extends [never]
  ? Patterns
  : [Meant] extends [string]
    ? `Write the pattern ${Meant}, and give its values in path and query`
    : Given // never reached: it is here to be inferred
