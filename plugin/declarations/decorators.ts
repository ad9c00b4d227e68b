import { invalidDeclaration } from '../../resolvers/errors.js'
import type { OneOrMany } from '../../resolvers/support.js'
import { Contract } from './contract.js'
import type { ControllerKind } from './controller.js'
import type { Faults } from './handlers.js'
import * as members from './members.js'
import type { AllowedOptions, ErrorArgs, HandlerFunction, Member } from './members.js'
import { type Class, declareClass, declareMethod } from './metadata.js'
import type {
  AdviceOptions,
  ControllerOptions,
  ErrorClass,
  ExceptionHandlerOptions,
  ModelAttributeMethodOptions
} from './options.js'
import type { Braced, Checked, Exactly } from './mistakes.js'
import type { ArgsDeclaredIn, EachPath, HandlerArgs, HandlerResult, Paths } from './types.js'

/** A method's decorator cannot see that of its class, so a class repeats the type of its `args` in this field. */
type SharedIn<Instance> = Instance extends { readonly controllerArgs: infer Shared } ? Shared : unknown
type Method<Args, Result, Instance = unknown, Shared = HandlerArgs<{ args: SharedIn<Instance> }>> =
  unknown extends SharedIn<Instance> ? (args: Args) => Result : (args: Args & Omit<Shared, keyof Args>) => Result

/** Works as a standard decorator and under `experimentalDecorators`. */
export type ControllerDecorator<Shared = unknown> = <Instance extends object>(
  target: Class<Instance> &
    ([Shared] extends [SharedIn<Instance>]
      ? unknown
      : { fix: "Give controllerArgs the type of the controller's args" }),
  context?: ClassDecoratorContext
) => void

/** Checks the method's parameter and result, as a standard decorator and under `experimentalDecorators`. */
export interface HandlerDecorator<Args, Result> {
  <Instance>(
    method: NoInfer<Method<Args, Result, Instance>>,
    context: {
      readonly kind: 'method'
      readonly static: false
      readonly private: false
      readonly access?: { has(object: Instance): boolean }
    }
  ): void
  <Instance extends object>(
    prototype: Instance & { readonly prototype?: never },
    key: string,
    descriptor: { readonly value?: NoInfer<Method<Args, Result, Instance>> }
  ): void
}

// A decorator without parentheses shares the signature that takes one argument. With one of its own, the message for
// any mistake would begin with "No overload matches this call".
type Bare = (args: object) => unknown
type Called<First, Decorator> = First extends string | readonly string[] ? Decorator : void

/**
 * The compiler begins any complaint about a decorator's argument with "Unable to resolve signature". So this one takes
 * any class, and has a sentence as its result if a handler is missing or does not fit.
 */
export type ContractDecorator<Path, Members, Conditions> = <Instance extends object>(
  target: Class<Instance>,
  context?: ClassDecoratorContext
) => Verdict<Faults<Instance, Path, Members, Conditions>>

// The compiler would print a bare sentence as `string`.
type Verdict<Sentence> = [Sentence] extends [never] ? void : { fix: Sentence }

export interface ControllerDecoratorFactory<Servable = never> {
  <const P extends Paths | Class | Servable = ''>(
    path?: Braced<P>
  ): P extends Contract<infer Path, infer Members, infer Conditions>
    ? ContractDecorator<Path, Members, Conditions>
    : Called<P, ControllerDecorator>
  <const P extends Paths, const Options extends ControllerOptions = object>(
    path: Braced<P> | undefined,
    options: Exactly<Options, ControllerOptions> | undefined
  ): ControllerDecorator<ArgsDeclaredIn<Options>>
}

export interface MappingDecorator<Fixed = never> {
  <const P extends Paths | Bare = ''>(
    path?: Braced<P>
  ): Called<P, HandlerDecorator<HandlerArgs<unknown, EachPath<P>>, unknown>>
  <const P extends Paths, const Options extends AllowedOptions<Fixed>>(
    path: Braced<P>,
    options: Checked<Options, AllowedOptions<Fixed>, EachPath<P>, never>
  ): NoInfer<HandlerDecorator<HandlerArgs<Options, EachPath<P>>, HandlerResult<Options>>>
  (prototype: object, key: string, descriptor: { readonly value?: Bare }): void
}

type Decorator = (...target: never[]) => void

/** Whether these are the arguments of a decorator itself. No path or options are a function, or come before a name. */
const isBare = ([first, second]: readonly unknown[]): boolean =>
  typeof first === 'function' || typeof second === 'string'

/** Lets the decorator stand without its parentheses too. */
function callableOrBare(create: (...given: never[]) => Decorator): never {
  return ((...given: never[]) => (isBare(given) ? create()(...given) : create(...given))) as never
}

function classDecorator(
  kind: ControllerKind,
  path: Paths | Contract = '',
  options?: ControllerOptions | AdviceOptions
): Decorator {
  if (!(path instanceof Contract)) return (target: Class) => declareClass(target, { kind, path, options })
  if (kind !== 'restController' || options !== undefined)
    throw invalidDeclaration('write @RestController(contract), and give any options to the contract')
  return (target: Class) => declareClass(target, { kind, path: path.paths, options: path.options, contract: path })
}

/** The class form of `restController`. Given a contract, the class's methods serve that. */
export const RestController: ControllerDecoratorFactory<Contract<unknown>> = callableOrBare((path, options) =>
  classDecorator('restController', path, options)
)
/** The class form of `controller`. */
export const Controller: ControllerDecoratorFactory = callableOrBare((path, options) =>
  classDecorator('controller', path, options)
)
/** The class form of `controllerAdvice`. */
export const ControllerAdvice: ControllerDecorator & ((options?: AdviceOptions) => ControllerDecorator) =
  callableOrBare(options => classDecorator('controllerAdvice', '', options))

/** A decorator that declares its method by calling `factory` with the given arguments, and then the method. */
function methodDecorator(factory: unknown, ...given: unknown[]): never {
  const create = (handler: HandlerFunction): Member => (factory as (...all: unknown[]) => Member)(...given, handler)
  return ((target: object, context: string, descriptor?: PropertyDescriptor) =>
    declareMethod(create, target, context, descriptor)) as never
}

function mappingDecorator(factory: unknown): never {
  return callableOrBare((path: Paths = '', options?: object) => methodDecorator(factory, path, options))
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
  if (typeof options === 'string' || (options as { kind?: unknown } | undefined)?.kind === 'method')
    throw invalidDeclaration('this decorator needs an error class, as in @ExceptionHandler(NoSuchPet)')
  return methodDecorator(members.exceptionHandler, errors, options)
}

type AttributeDecorator<Options> = NoInfer<HandlerDecorator<HandlerArgs<Options>, unknown>>

export interface ModelAttributeDecorator {
  <const Options extends ModelAttributeMethodOptions = object>(
    options?: Exactly<Options, ModelAttributeMethodOptions>
  ): AttributeDecorator<Options>
  <const Options extends Pick<ModelAttributeMethodOptions, 'args'> = object>(
    name: string,
    options?: Exactly<Options, Pick<ModelAttributeMethodOptions, 'args'>>
  ): AttributeDecorator<Options>
}

/** The class form of `modelAttributeMethod`. It takes the name in the model, or options, or both. */
export const ModelAttributeMethod: HandlerDecorator<object, unknown> & ModelAttributeDecorator = callableOrBare(
  (first?: string | object, options?: object) =>
    methodDecorator(members.modelAttributeMethod, typeof first === 'string' ? { ...options, name: first } : first)
)
