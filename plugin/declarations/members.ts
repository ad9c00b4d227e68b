import type { Args } from '../../resolvers/arguments/composite.js'
import type { Uninferred } from '../../resolvers/schema/infer.js'
import { isObject, type OneOrMany, toList } from '../../resolvers/support.js'
import type { Generation } from './generation.js'
import type { Braced, Checked, Exactly, Misplaced } from './mistakes.js'
import type { ErrorClass, ExceptionHandlerOptions, MappingOptions, ModelAttributeMethodOptions } from './options.js'
import type { Spelt } from './result-mistakes.js'
import type { EachPath, HandlerArgs, HandlerResult, Paths, Sharing } from './types.js'

export type HandlerFunction = (this: unknown, args: Args) => unknown

/** What a mapping declares, kept as a type for `urlFor` and the typed client. */
export interface MappingTypes {
  readonly path: string
  readonly method: string
  readonly options: unknown
  readonly result: unknown
}

/** What `getMapping` and its like give. `urlFor` takes one in place of a name. */
export interface MappingMember<
  Types extends MappingTypes = MappingTypes,
  Outer = string,
  Shared = unknown,
  Handled = true
> {
  readonly kind: 'mapping'
  /** @internal */
  readonly paths: readonly string[]
  /** @internal */
  readonly options: MappingOptions
  /** @internal */
  readonly handler: HandlerFunction
  /** @internal Whether a contract has declared it, so that its handler is to be found by its key. */
  readonly isOfContract?: true
  /** @internal The members that this is a copy of, which `urlFor` may be given too. */
  readonly original?: OneOrMany<MappingMember>
  /** @internal The user's own function, if `handler` only calls it by name. OpenAPI asks whether it is a generator. */
  readonly target?: unknown
  /** @internal For a member that can inherit rules: what each generation has declared, the eldest first. */
  readonly generations?: readonly Generation[]
  /** These exist only as types. `Outer` and `Shared` are the path and the `args` of the controller around it. */
  readonly '~types'?: Types
  readonly '~handler'?: Handled
  '~outer'?(path: Outer): void
  '~shared'?(args: Shared): void
}

/** What an exception handler declares, kept as a type for the typed client. */
export interface ExceptionTypes {
  readonly error: unknown
  readonly options: unknown
  readonly result: unknown
}

/** What `exceptionHandler` gives. */
export interface ExceptionHandlerMember<Types extends ExceptionTypes = ExceptionTypes, Shared = unknown> {
  readonly kind: 'exceptionHandler'
  /** @internal */
  readonly errors: readonly ErrorClass[]
  /** @internal */
  readonly options: ExceptionHandlerOptions
  /** @internal The keys of `args` that are its controller's. */
  readonly sharedKeys?: readonly string[]
  /** @internal */
  readonly handler: HandlerFunction
  readonly '~types'?: Types
  '~shared'?(args: Shared): void
}

/** What `modelAttributeMethod` gives. */
export interface ModelAttributeMember<Shared = unknown> {
  readonly kind: 'modelAttributeMethod'
  /** @internal */
  readonly options: ModelAttributeMethodOptions
  /** @internal */
  readonly handler: HandlerFunction
  '~shared'?(args: Shared): void
}

export type Member = MappingMember | ExceptionHandlerMember | ModelAttributeMember

const memberKinds: readonly unknown[] = ['mapping', 'exceptionHandler', 'modelAttributeMethod']

export const isMember = (value: unknown): value is Member => memberKinds.includes((value as Member | undefined)?.kind)

type MethodIn<Options, Fixed> = [Fixed] extends [never]
  ? Options extends { readonly method: infer Method }
    ? Uppercase<EachPath<Method> & string>
    : 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'
  : Fixed & string

export type AllowedOptions<Fixed> = ([Fixed] extends [never] ? MappingOptions : Omit<MappingOptions, 'method'>) &
  Misplaced

type AnyFunction = (...args: never[]) => unknown

/** Options in the place of the handler. `Second` is the argument as it was written. */
type Unhandled<Second, Options> = [Second] extends [AnyFunction] ? never : [Second] extends [unknown] ? Options : Second // never reached: it is here to be inferred

/** A handler may also be of a type parameter or of no known type, or show only by an explicit `Result`. */
type IfHandled<Second, Result, Then, Else> = Second extends AnyFunction
  ? Then
  : unknown extends Result
    ? unknown extends Second
      ? Then
      : Else
    : Then

type OptionsIf<Second, Options> = [Second] extends [AnyFunction | undefined] ? unknown : Options

/** `(path or paths, [options], handler)`, or in a contract, `(path or paths, [options])` */
export interface MappingFactory<Fixed extends string = never> {
  // A contract's options share this signature. With one of their own, any mistake would read "No overload matches this
  // call".
  <
    const P extends Paths,
    Result,
    Outer = never,
    Shared = unknown,
    const Options extends AllowedOptions<Fixed> = AllowedOptions<Fixed>,
    Second = undefined
  >(
    path: Braced<P>,
    handlerOrOptions?:
      | ((args: HandlerArgs<Sharing<unknown, Uninferred<Shared>>, EachPath<P>, NoInfer<Outer>>) => Result)
      | Unhandled<Second, Checked<Options, AllowedOptions<Fixed>, EachPath<P>, Outer>>
  ): MappingMember<
    {
      path: EachPath<P> & string
      method: MethodIn<OptionsIf<Second, Options>, Fixed>
      options: OptionsIf<Second, Options>
      result: IfHandled<Second, Result, Result, { readonly '~unseen': true }>
    },
    Outer,
    Shared,
    IfHandled<Second, Result, true, 'This mapping has no handler; add one, or move it to a restContract'>
  >
  // The whole handler is a type parameter, since only then is its result read with `returns` known, and keeps its literals.
  <
    const P extends Paths,
    const Options extends AllowedOptions<Fixed>,
    Handler extends (args: HandlerArgs<Sharing<Options, Shared>, EachPath<P>, Outer>) => HandlerResult<Options, Shared>,
    Outer = never,
    Shared = unknown,
    Given = never
  >(
    path: Braced<P>,
    options: Checked<Options, AllowedOptions<Fixed>, EachPath<P>, Outer>,
    handler: Spelt<Handler, Given, Options>
  ): MappingMember<
    {
      path: EachPath<P> & string
      method: MethodIn<Options, Fixed>
      options: Options
      result: ReturnType<Handler>
    },
    Outer,
    Shared
  >
}

/** The last one or two arguments of every declaration: `[options], handler`. */
function optionsAndHandler(rest: readonly unknown[]): { options: object; handler: HandlerFunction } {
  return { options: (rest.length > 1 ? rest[0] : undefined) ?? {}, handler: rest.at(-1) as HandlerFunction }
}

function mappingFactory<Fixed extends string = never>(method?: Fixed): MappingFactory<Fixed> {
  const fixed = toList(method)
  const create = (path: Paths, ...rest: unknown[]): MappingMember => {
    // In a contract, the options come last.
    const { options, handler } = optionsAndHandler(rest.length === 1 && isObject(rest[0]) ? [...rest, undefined] : rest)
    const { method: more } = options as MappingOptions
    const methods = more === undefined ? fixed : [...fixed, ...toList(more)]
    return { kind: 'mapping', paths: toList(path), options: { ...options, method: methods }, handler }
  }
  return create as MappingFactory<Fixed>
}

/**
 * Maps requests to a handler. Without `method`, it takes every method but OPTIONS.
 *
 * @example
 * requestMapping('/{id}', { method: ['PUT', 'PATCH'], args: { id: Type.Integer() } }, ({ id }) => save(id))
 */
export const requestMapping: MappingFactory = mappingFactory()
/** Maps GET, and with it HEAD. */
export const getMapping: MappingFactory<'GET'> = mappingFactory('GET')
/** Maps POST. */
export const postMapping: MappingFactory<'POST'> = mappingFactory('POST')
/** Maps PUT. */
export const putMapping: MappingFactory<'PUT'> = mappingFactory('PUT')
/** Maps PATCH. */
export const patchMapping: MappingFactory<'PATCH'> = mappingFactory('PATCH')
/** Maps DELETE. */
export const deleteMapping: MappingFactory<'DELETE'> = mappingFactory('DELETE')

type ErrorOf<Classes> = EachPath<Classes> extends ErrorClass<infer E> ? E : never
export type ErrorArgs<Classes, Options> = { error: ErrorOf<Classes> } & HandlerArgs<Options>

/**
 * Answers for an error of a class, or of a subclass. The status is the error's `statusCode`, or 500, unless the
 * options or the result give one.
 *
 * @example
 * exceptionHandler(NameTaken, { status: 409 }, ({ error }) => ({ taken: error.petName }))
 */
export function exceptionHandler<const Classes extends OneOrMany<ErrorClass>, Result = unknown, Shared = unknown>(
  errors: Classes,
  handler: (args: ErrorArgs<Classes, Sharing<unknown, Uninferred<Shared>>>) => Result
): ExceptionHandlerMember<{ error: ErrorOf<Classes>; options: unknown; result: Result }, Shared>
export function exceptionHandler<
  const Classes extends OneOrMany<ErrorClass>,
  const Options extends ExceptionHandlerOptions,
  Handler extends (args: ErrorArgs<Classes, Sharing<Options, Shared>>) => HandlerResult<Options, Shared>,
  Shared = unknown,
  Given = never
>(
  errors: Classes,
  options: Exactly<Options, ExceptionHandlerOptions>,
  handler: Spelt<Handler, Given, Options>
): ExceptionHandlerMember<{ error: ErrorOf<Classes>; options: Options; result: ReturnType<Handler> }, Shared>
export function exceptionHandler(errors: OneOrMany<ErrorClass>, ...rest: unknown[]): ExceptionHandlerMember {
  return { kind: 'exceptionHandler', errors: toList(errors), ...optionsAndHandler(rest) }
}

/** Runs before each handler, and puts what it returns in the model, unless that already has a value of its name. */
export function modelAttributeMethod<Shared = unknown>(
  handler: NoInfer<(args: HandlerArgs<Sharing<unknown, Shared>>) => unknown>
): ModelAttributeMember<Shared>
export function modelAttributeMethod<const Options extends ModelAttributeMethodOptions, Shared = unknown>(
  options: Exactly<Options, ModelAttributeMethodOptions>,
  handler: NoInfer<(args: HandlerArgs<Sharing<Options, Shared>>) => unknown>
): ModelAttributeMember<Shared>
export function modelAttributeMethod(...rest: unknown[]): ModelAttributeMember {
  return { kind: 'modelAttributeMethod', ...optionsAndHandler(rest) }
}
