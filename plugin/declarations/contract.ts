// A controller's declaration apart from its handlers, as Spring's `@HttpExchange` interface is.
import { invalidDeclaration } from '../../resolvers/errors.js'
import type { Uninferred } from '../../resolvers/schema/infer.js'
import { isObject, toList } from '../../resolvers/support.js'
import type { HandlerFunction, Member } from './members.js'
import type { Braced, Exactly } from './mistakes.js'
import type { ControllerOptions } from './options.js'
import { type ConditionsIn, type MembersWithin, type Sharers, sharing } from './sharing.js'
import type { EachPath, Paths } from './types.js'

/** What `restContract` gives. Its members are there to be given to `urlFor`. */
export class Contract<Path = string, Members = unknown, Conditions = unknown> {
  /** These exist only as types, for the typed client. */
  declare readonly '~path'?: Path
  declare readonly '~conditions'?: Conditions
  readonly kind = 'restContract'
  readonly members: Members
  /** @internal */
  readonly paths: readonly string[]
  /** @internal */
  readonly options: ControllerOptions

  /** @internal */
  constructor(paths: Paths, options: ControllerOptions, members: Members) {
    this.paths = toList(paths)
    this.options = options
    this.members = sharing(members, options)
  }
}

/** A mapping that has a handler has `true` in this place. */
type Declarations<Path, Shared = unknown> = MembersWithin<Path, Shared, string>

/** `(path or paths, [options], members)` */
export interface ContractFactory {
  <const P extends Paths, Members extends Declarations<EachPath<P>>>(
    path: Braced<P>,
    members: Members & NoInfer<Declarations<EachPath<P>>>
  ): Uninferred<Contract<EachPath<P>, Members>>
  <
    const P extends Paths,
    const Options extends ControllerOptions,
    Members extends Declarations<EachPath<P>, Shared>,
    const Shared = unknown
  >(
    path: Braced<P>,
    options: Exactly<Options, ControllerOptions> & { readonly args?: Shared },
    members: Members & NoInfer<Declarations<EachPath<P>, Shared>>
  ): Uninferred<Contract<EachPath<P>, Sharers<Members, Shared, Options>, ConditionsIn<Options>>>
}

/**
 * Declares a controller whose mappings have no handlers. `@RestController(contract)` and
 * `restController(contract, handlers)` serve it, and `createClient<typeof contract>` calls it.
 *
 * @example
 * const pets = restContract('/pets', { show: getMapping('/{id}', { args: { id: Type.Integer() }, returns: Pet }) })
 */
export const restContract: ContractFactory = (path: Paths, ...rest: unknown[]): never => {
  const members = rest.at(-1)
  if (!isObject(members)) throw invalidDeclaration('restContract takes a path, options if it has any, and members')
  for (const [key, member] of Object.entries(members as Record<string, Member | undefined>)) {
    if (member?.kind === 'mapping' && member.handler !== undefined)
      throw invalidDeclaration(`${key}: a mapping of a contract has no handler; give that to what serves the contract`)
  }
  return new Contract(path, (rest.length > 1 && (rest[0] as object)) || {}, members) as never
}

type AnyMembers = Record<string, Member>

/**
 * The members of a contract, each mapping with the handler that `handlerOf` gives for its key. That calls one of
 * `targets`.
 */
export function servedMembers(
  { members }: Contract,
  handlerOf: (key: string) => HandlerFunction,
  targets: Readonly<Record<string, unknown>> = {}
): AnyMembers {
  const serve = (key: string, member: Member): Member =>
    member?.kind === 'mapping'
      ? {
          ...member,
          handler: handlerOf(key),
          target: targets[key],
          original: [member, ...toList(member.original)],
          isOfContract: true
        }
      : member
  return Object.fromEntries(Object.entries(members as AnyMembers).map(([key, member]) => [key, serve(key, member)]))
}

/** Throws unless `owner`, which is what serves a contract, has a function for the mapping `key`. */
export function checkHandler(owner: object, key: string): void {
  const handler: unknown = Reflect.get(owner, key)
  if (typeof handler !== 'function' || handler === Reflect.get(Object.prototype, key))
    throw invalidDeclaration(`the contract has this mapping, but its handler is missing; add the method ${key}`)
}
