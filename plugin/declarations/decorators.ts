import { invalidDeclaration } from '../../resolvers/errors.js'
import type { OneOrMany } from '../../resolvers/support.js'
import type { ControllerKind } from './controller.js'
import * as members from './members.js'
import type { AllowedOptions, ErrorArgs, ErrorClass, HandlerFunction, Member } from './members.js'
import { type Class, declareClass, declareMethod } from './metadata.js'
import type {
  AdviceOptions,
  ControllerOptions,
  ExceptionHandlerOptions,
  ModelAttributeMethodOptions
} from './options.js'
import type { Checked, EachPath, Exactly, HandlerArgs, HandlerResult, Paths } from './types.js'

/** Works as a standard decorator and under `experimentalDecorators`. */
export type ControllerDecorator = (target: Class, context?: ClassDecoratorContext) => void

/** Checks the method's parameter and result, as a standard decorator and under `experimentalDecorators`. */
export interface HandlerDecorator<Args, Result> {
  (
    method: (args: Args) => Result,
    context: { readonly kind: 'method'; readonly static: false; readonly private: false }
  ): void
  (
    prototype: object & { readonly prototype?: never },
    key: string,
    descriptor: { readonly value?: (args: Args) => Result }
  ): void
}

export interface MappingDecorator<Fixed = never> {
  <const P extends Paths = ''>(path?: P): NoInfer<HandlerDecorator<HandlerArgs<unknown, EachPath<P>>, unknown>>
  <const P extends Paths, const Options extends AllowedOptions<Fixed>>(
    path: P,
    options: Checked<Options, AllowedOptions<Fixed>, EachPath<P>, never>
  ): NoInfer<HandlerDecorator<HandlerArgs<Options, EachPath<P>>, HandlerResult<Options>>>
}

/** Without them, the function would be given the class or the method, and what it returns would take their place. */
function checkCalled(first: unknown, second?: unknown): void {
  if (typeof first === 'function' || typeof second === 'string')
    throw invalidDeclaration('a decorator needs its parentheses, as in @RestController() or @GetMapping()')
}

function classDecorator(
  kind: ControllerKind,
  path: Paths,
  options?: ControllerOptions | AdviceOptions
): ControllerDecorator {
  checkCalled(kind === 'controllerAdvice' ? options : path)
  return target => declareClass(target, { kind, path, options })
}

/** The class form of `restController`. */
export function RestController(path: Paths = '', options?: ControllerOptions): ControllerDecorator {
  return classDecorator('restController', path, options)
}

/** The class form of `controller`. */
export function Controller(path: Paths = '', options?: ControllerOptions): ControllerDecorator {
  return classDecorator('controller', path, options)
}

/** The class form of `controllerAdvice`. */
export function ControllerAdvice(options?: AdviceOptions): ControllerDecorator {
  return classDecorator('controllerAdvice', '', options)
}

/** A decorator that declares its method by calling `factory` with the given arguments, and then the method. */
function methodDecorator(factory: unknown, ...given: unknown[]): never {
  const create = (handler: HandlerFunction): Member => (factory as (...all: unknown[]) => Member)(...given, handler)
  return ((target: object, context: string, descriptor?: PropertyDescriptor) =>
    declareMethod(create, target, context, descriptor)) as never
}

function mappingDecorator(factory: unknown): (path?: Paths, options?: object) => never {
  return (path = '', options = {}) => {
    checkCalled(path, options)
    return methodDecorator(factory, path, options)
  }
}

/** The class form of `requestMapping`. */
export const RequestMapping: MappingDecorator = mappingDecorator(members.requestMapping)
/** The class form of `getMapping`. */
export const GetMapping: MappingDecorator<'GET'> = mappingDecorator(members.getMapping)
/** The class form of `postMapping`. */
export const PostMapping: MappingDecorator<'POST'> = mappingDecorator(members.postMapping)
/** The class form of `putMapping`. */
export const PutMapping: MappingDecorator<'PUT'> = mappingDecorator(members.putMapping)
/** The class form of `patchMapping`. */
export const PatchMapping: MappingDecorator<'PATCH'> = mappingDecorator(members.patchMapping)
/** The class form of `deleteMapping`. */
export const DeleteMapping: MappingDecorator<'DELETE'> = mappingDecorator(members.deleteMapping)

/** The class form of `exceptionHandler`. */
export function ExceptionHandler<
  const Classes extends OneOrMany<ErrorClass>,
  const Options extends ExceptionHandlerOptions = object
>(
  errors: Classes,
  options?: Exactly<Options, ExceptionHandlerOptions>
): NoInfer<HandlerDecorator<ErrorArgs<Classes, Options>, HandlerResult<Options>>> {
  return methodDecorator(members.exceptionHandler, errors, options)
}

/** The class form of `modelAttributeMethod`. */
export function ModelAttributeMethod<const Options extends ModelAttributeMethodOptions = object>(
  options?: Exactly<Options, ModelAttributeMethodOptions>
): NoInfer<HandlerDecorator<HandlerArgs<Options>, unknown>> {
  return methodDecorator(members.modelAttributeMethod, options)
}
