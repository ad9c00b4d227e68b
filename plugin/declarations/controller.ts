import type { Simplify, Uninferred } from '../../resolvers/schema/infer.js'
import { isObject, toList } from '../../resolvers/support.js'
import type { ExceptionHandlerMember, MappingMember, Member, ModelAttributeMember } from './members.js'
import type { Braced, Exactly } from './mistakes.js'
import type { AdviceOptions, ArgsDeclaration, ControllerOptions } from './options.js'
import type { EachPath, IsUnknown, Paths, Sharing } from './types.js'

export type ControllerKind = 'restController' | 'controller' | 'controllerAdvice'

/** Copies, since a member may serve other controllers too. A method of a class has a list of members. */
function sharing(members: object, args: ArgsDeclaration): never {
  const share = (member: Member | Member[]): unknown => {
    if (Array.isArray(member)) return member.map(share)
    if (!isObject(member)) return member // start-up reports it
    return { original: member, ...member, options: { ...member.options, args: { ...args, ...member.options?.args } } }
  }
  return Object.fromEntries(Object.entries<Member>({ ...members }).map(([key, one]) => [key, share(one)])) as never
}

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

  /** @internal */
  constructor(kind: Kind, paths: Paths, options: ControllerOptions | AdviceOptions | undefined, members: Members) {
    this.kind = kind
    this.paths = toList(paths)
    this.options = options ?? {}
    this.members = this.options.args === undefined ? members : sharing(members as object, this.options.args)
  }
}

/** Through this, a member that is written in a controller learns the controller's path and `args`, and nothing else. */
interface MemberWithin<Path, Shared> {
  readonly kind: Member['kind']
  '~outer'?(path: Path): void
  '~shared'?(args: Shared): void
}

type MembersWithin<Path, Shared = unknown> = Readonly<Record<string, MemberWithin<Path, Shared>>>

/** The members with the controller's `args` among their own, wherever they were written. */
type Sharers<Members, Shared> =
  IsUnknown<Shared> extends true
    ? Members
    : {
        [K in keyof Members]: Members[K] extends MappingMember<infer Types, infer Outer>
          ? MappingMember<Simplify<Omit<Types, 'options'> & { options: Sharing<Types['options'], Shared> }>, Outer>
          : Members[K]
      }

/** The conditions that a client has to meet. */
type ConditionsIn<Options> = {
  [K in keyof Options & ('method' | 'params' | 'consumes' | 'produces')]: Options[K]
} & {}

/** `(path or paths, [options], members)` */
export interface ControllerFactory<Kind> {
  <const P extends Paths, Members extends MembersWithin<EachPath<P>>>(
    path: Braced<P>,
    members: Members & NoInfer<MembersWithin<EachPath<P>>>
  ): Uninferred<ControllerDefinition<EachPath<P>, Members, Kind>>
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
  ): Uninferred<ControllerDefinition<EachPath<P>, Sharers<Members, Shared>, Kind, ConditionsIn<Options>>>
}

function define(kind: ControllerKind, path: Paths, rest: readonly unknown[]): never {
  return new ControllerDefinition(kind, path, rest.length > 1 ? (rest[0] as object) : {}, rest.at(-1)) as never
}

/**
 * A controller whose results are bodies.
 *
 * @example
 * restController('/pets', { list: getMapping('', () => store.all()) })
 */
export const restController: ControllerFactory<'restController'> = (path: Paths, ...rest: unknown[]) =>
  define('restController', path, rest)

/** A controller whose results are pages: a string is the name of a view, and an object is its model. */
export const controller: ControllerFactory<'controller'> = (path: Paths, ...rest: unknown[]) =>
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
