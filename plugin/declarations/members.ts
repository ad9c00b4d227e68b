import type { Args } from '../../resolvers/arguments/composite.js'
import { type OneOrMany, toList } from '../../resolvers/support.js'
import type { ExceptionHandlerOptions, MappingOptions, ModelAttributeMethodOptions } from './options.js'
import type { Checked, EachPath, Exactly, HandlerArgs, HandlerResult, Paths } from './types.js'

export type HandlerFunction = (this: unknown, args: Args) => unknown

/** What a mapping declares, kept as a type for `urlFor` and the typed client. */
export interface MappingTypes {
  readonly path: string
  readonly method: string
  readonly options: unknown
  readonly result: unknown
}

/** What `getMapping` and its like give. `urlFor` takes one in place of a name. */
export interface MappingMember<Types extends MappingTypes = MappingTypes, Outer = string> {
  readonly kind: 'mapping'
  /** @internal */
  readonly paths: readonly string[]
  /** @internal */
  readonly options: MappingOptions
  /** @internal */
  readonly handler: HandlerFunction
  /** These exist only as types. `Outer` is the path of the controller that the mapping is written in. */
  readonly '~types'?: Types
  '~outer'?(path: Outer): void
}

export type ErrorClass<E = unknown> = abstract new (...args: never[]) => E

/** What `exceptionHandler` gives. */
export interface ExceptionHandlerMember {
  readonly kind: 'exceptionHandler'
  /** @internal */
  readonly errors: readonly ErrorClass[]
  /** @internal */
  readonly options: ExceptionHandlerOptions
  /** @internal */
  readonly handler: HandlerFunction
}

/** What `modelAttributeMethod` gives. */
export interface ModelAttributeMember {
  readonly kind: 'modelAttributeMethod'
  /** @internal */
  readonly options: ModelAttributeMethodOptions
  /** @internal */
  readonly handler: HandlerFunction
}

export type Member = MappingMember | ExceptionHandlerMember | ModelAttributeMember

type MethodIn<Options, Fixed> = [Fixed] extends [never]
  ? Options extends { readonly method: infer Method }
    ? Uppercase<EachPath<Method> & string>
    : 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'
  : Fixed & string

export type AllowedOptions<Fixed> = [Fixed] extends [never] ? MappingOptions : Omit<MappingOptions, 'method'>

/** `(path or paths, [options], handler)` */
export interface MappingFactory<Fixed extends string = never> {
  <const P extends Paths, Result, Outer = never>(
    path: P,
    handler: (args: HandlerArgs<unknown, EachPath<P>, NoInfer<Outer>>) => Result
  ): MappingMember<
    { path: EachPath<P> & string; method: MethodIn<unknown, Fixed>; options: unknown; result: Result },
    Outer
  >
  // The whole handler is a type parameter, since only then is its result read with `returns` known, and keeps its literals.
  <
    const P extends Paths,
    const Options extends AllowedOptions<Fixed>,
    Handler extends (args: HandlerArgs<Options, EachPath<P>, Outer>) => HandlerResult<Options>,
    Outer = never
  >(
    path: P,
    options: Checked<Options, AllowedOptions<Fixed>, EachPath<P>, Outer>,
    handler: Handler
  ): MappingMember<
    {
      path: EachPath<P> & string
      method: MethodIn<Options, Fixed>
      options: Options
      result: ReturnType<Handler>
    },
    Outer
  >
}

/** The last one or two arguments of every declaration: `[options], handler`. */
function optionsAndHandler(rest: readonly unknown[]): { options: object; handler: HandlerFunction } {
  return { options: (rest.length > 1 ? rest[0] : undefined) ?? {}, handler: rest.at(-1) as HandlerFunction }
}

function mappingFactory<Fixed extends string = never>(method?: Fixed): MappingFactory<Fixed> {
  const create = (path: Paths, ...rest: unknown[]): MappingMember => {
    const { options, handler } = optionsAndHandler(rest)
    const methods = [...toList(method), ...toList((options as MappingOptions).method)]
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

export type ErrorArgs<Classes, Options> = {
  error: EachPath<Classes> extends ErrorClass<infer E> ? E : never
} & HandlerArgs<Options>

/**
 * Answers for an error of a class, or of a subclass. The status is the error's `statusCode`, or 500, unless the
 * options or the result give one.
 *
 * @example
 * exceptionHandler(NameTaken, { status: 409 }, ({ error }) => ({ taken: error.petName }))
 */
export function exceptionHandler<const Classes extends OneOrMany<ErrorClass>>(
  errors: Classes,
  handler: (args: ErrorArgs<Classes, unknown>) => unknown
): ExceptionHandlerMember
export function exceptionHandler<
  const Classes extends OneOrMany<ErrorClass>,
  const Options extends ExceptionHandlerOptions
>(
  errors: Classes,
  options: Exactly<Options, ExceptionHandlerOptions>,
  handler: NoInfer<(args: ErrorArgs<Classes, Options>) => HandlerResult<Options>>
): ExceptionHandlerMember
export function exceptionHandler(errors: OneOrMany<ErrorClass>, ...rest: unknown[]): ExceptionHandlerMember {
  return { kind: 'exceptionHandler', errors: toList(errors), ...optionsAndHandler(rest) }
}

/** Runs before each handler, and puts what it returns in the model, unless that already has a value of its name. */
export function modelAttributeMethod(handler: () => unknown): ModelAttributeMember
export function modelAttributeMethod<const Options extends ModelAttributeMethodOptions>(
  options: Exactly<Options, ModelAttributeMethodOptions>,
  handler: NoInfer<(args: HandlerArgs<Options>) => unknown>
): ModelAttributeMember
export function modelAttributeMethod(...rest: unknown[]): ModelAttributeMember {
  return { kind: 'modelAttributeMethod', ...optionsAndHandler(rest) }
}
