import { invalidDeclaration } from '../../resolvers/errors.js'
import type { Uninferred } from '../../resolvers/schema/infer.js'
import { isObject, toList } from '../../resolvers/support.js'
import { Contract, servedMembers } from './contract.js'
import type { Faults, HandlersOf } from './handlers.js'
import {
  type ExceptionHandlerMember,
  type HandlerFunction,
  isMember,
  type Member,
  type ModelAttributeMember
} from './members.js'
import type { Braced, Exactly } from './mistakes.js'
import type { AdviceOptions, ControllerOptions } from './options.js'
import { type ConditionsIn, type MembersWithin, type Sharers, sharing } from './sharing.js'
import type { EachPath, Or, Paths } from './types.js'

export type ControllerKind = 'restController' | 'controller' | 'controllerAdvice'

/** A controller, or advice, as it was declared. Its members are there to be given to `urlFor`. */
export class ControllerDefinition<
  Path = string,
  Members = Readonly<Record<string, Member>>,
  Kind = ControllerKind,
  Conditions = unknown
> {
  /** These exist only as types, for the typed client. */
  declare readonly '~path'?: Path
  declare readonly '~conditions'?: Conditions
  readonly kind: Kind
  readonly members: Members
  /** @internal */
  readonly paths: readonly string[]
  /** @internal */
  readonly options: ControllerOptions & AdviceOptions
  /** @internal The object that has the handlers of a contract. */
  readonly handlers: object | undefined

  /** @internal */
  constructor(
    kind: Kind,
    paths: Paths,
    options: ControllerOptions | AdviceOptions | undefined,
    members: Members,
    handlers?: object
  ) {
    this.kind = kind
    this.handlers = handlers
    this.paths = toList(paths)
    this.options = options ?? {}
    this.members = sharing(members, this.options)
  }
}

/** What the second argument must be. After a contract, it is the handlers, or a sentence if one of them is wrong. */
type Serving<Given, Path, Declared, Conditions> = [Given] extends [never]
  ? Partial<HandlersOf<Path, Declared>> // handlers whose parameters are still to be inferred count as missing
  : [Given] extends [unknown]
    ? Or<Faults<Given, Path, Declared, Conditions>, unknown>
    : Given // never reached: it is here to be inferred

/** `(path or paths, [options], members)`, or for `restController`, `(contract, handlers)` */
export interface ControllerFactory<Kind> {
  // A contract shares this signature. With one of its own, any mistake would read "No overload matches this call".
  <
    const P extends Paths,
    Members extends MembersWithin<EachPath<P>>,
    Path = never,
    Declared = never,
    Conditions = never,
    Given = never
  >(
    path: [Declared] extends [never]
      ? Braced<P>
      : Kind extends 'restController'
        ? Contract<Path, Declared, Conditions>
        : never,
    members:
      | ([Declared] extends [never] ? Members & NoInfer<MembersWithin<EachPath<P>>> : never)
      | ([Declared] extends [never]
          ? never
          : Serving<Given, Uninferred<Path>, Uninferred<Declared>, Uninferred<Conditions>>)
  ): Uninferred<
    [Declared] extends [never]
      ? ControllerDefinition<EachPath<P>, Members, Kind>
      : ControllerDefinition<Path, Declared, Kind, Conditions>
  >
  // `Shared` is inferred apart, since options that hold a hook are inferred only after the members have been read.
  <
    const P extends Paths,
    const Options extends ControllerOptions,
    Members extends MembersWithin<EachPath<P>, Shared>,
    const Shared = unknown
  >(
    path: Braced<P>,
    options: Exactly<Options, ControllerOptions> & { readonly args?: Shared },
    members: Members & NoInfer<MembersWithin<EachPath<P>, Shared>>
  ): Uninferred<ControllerDefinition<EachPath<P>, Sharers<Members, Shared, Options>, Kind, ConditionsIn<Options>>>
}

/** The controller in which the functions of an object, or the methods of an instance, serve a contract. */
function serve(
  kind: ControllerKind,
  contract: Contract,
  [handlers, ...more]: readonly unknown[]
): ControllerDefinition {
  if (kind !== 'restController' || !isObject(handlers) || more.length > 0)
    throw invalidDeclaration('write restController(contract, handlers), and give any options to the contract')
  const [stray] = Object.entries(handlers).find(([, value]) => isMember(value)) ?? []
  if (stray !== undefined)
    throw invalidDeclaration(`${stray}: this is a member and no handler; move it to the contract`)
  const members = servedMembers(
    contract,
    key => args => (handlers[key] as HandlerFunction).call(handlers, args),
    handlers
  )
  return new ControllerDefinition(kind, contract.paths, contract.options, members, handlers)
}

function define(kind: ControllerKind, path: unknown, rest: readonly unknown[]): never {
  if (path instanceof Contract) return serve(kind, path as Contract, rest) as never
  return new ControllerDefinition(kind, path as Paths, rest.length > 1 ? (rest[0] as object) : {}, rest.at(-1)) as never
}

/**
 * A controller whose results are bodies. Given a contract and its handlers, it serves that.
 *
 * @example
 * restController('/pets', { list: getMapping('', () => store.all()) })
 */
export const restController: ControllerFactory<'restController'> = (path: unknown, ...rest: unknown[]) =>
  define('restController', path, rest)

/** A controller whose results are pages: a string is the name of a view, and an object is its model. */
export const controller: ControllerFactory<'controller'> = (path: unknown, ...rest: unknown[]) =>
  define('controller', path, rest)

type AdviceMembers = Readonly<Record<string, ExceptionHandlerMember | ModelAttributeMember>>
type AdviceDefinition<Members = AdviceMembers> = Uninferred<ControllerDefinition<never, Members, 'controllerAdvice'>>

/**
 * Exception handlers and model attribute methods for many controllers.
 *
 * @example
 * controllerAdvice({ gone: exceptionHandler(NoSuchPet, () => ResponseEntity.notFound()) })
 */
export function controllerAdvice<Members extends AdviceMembers>(members: Members): AdviceDefinition<Members>
export function controllerAdvice<Members extends AdviceMembers>(
  options: AdviceOptions,
  members: Members
): AdviceDefinition<Members>
export function controllerAdvice(...rest: unknown[]): AdviceDefinition {
  return define('controllerAdvice', '', rest)
}
