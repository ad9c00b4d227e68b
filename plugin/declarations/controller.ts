import type { Uninferred } from '../../resolvers/schema/infer.js'
import { toList } from '../../resolvers/support.js'
import type { ExceptionHandlerMember, Member, ModelAttributeMember } from './members.js'
import type { AdviceOptions, ControllerOptions } from './options.js'
import type { EachPath, Exactly, Paths } from './types.js'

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

  /** @internal */
  constructor(kind: Kind, paths: Paths, options: ControllerOptions | AdviceOptions | undefined, members: Members) {
    this.kind = kind
    this.paths = toList(paths)
    this.options = options ?? {}
    this.members = members
  }
}

/** Through this, a mapping that is written in a controller learns the controller's path, and nothing else. */
interface MappingWithin<Path> {
  readonly kind: 'mapping'
  '~outer'?(path: Path): void
}

type MembersWithin<Path> = Readonly<Record<string, MappingWithin<Path> | ExceptionHandlerMember | ModelAttributeMember>>

/** The conditions that a client has to meet. */
type ConditionsIn<Options> = {
  [K in keyof Options & ('method' | 'params' | 'consumes' | 'produces')]: Options[K]
} & {}

/** `(path or paths, [options], members)` */
export interface ControllerFactory<Kind> {
  <const P extends Paths, Members extends MembersWithin<EachPath<P>>>(
    path: P,
    members: Members & NoInfer<MembersWithin<EachPath<P>>>
  ): Uninferred<ControllerDefinition<EachPath<P>, Members, Kind>>
  <const P extends Paths, const Options extends ControllerOptions, Members extends MembersWithin<EachPath<P>>>(
    path: P,
    options: Exactly<Options, ControllerOptions>,
    members: Members & NoInfer<MembersWithin<EachPath<P>>>
  ): Uninferred<ControllerDefinition<EachPath<P>, Members, Kind, ConditionsIn<Options>>>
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
type AdviceDefinition = ControllerDefinition<never, AdviceMembers, 'controllerAdvice'>

/** Exception handlers and model attribute methods for many controllers. */
export function controllerAdvice(members: AdviceMembers): AdviceDefinition
export function controllerAdvice(options: AdviceOptions, members: AdviceMembers): AdviceDefinition
export function controllerAdvice(...rest: unknown[]): AdviceDefinition {
  return define('controllerAdvice', '', rest)
}
