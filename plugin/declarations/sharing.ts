// What a controller or a contract passes on to its members.
import type { Simplify } from '../../resolvers/schema/infer.js'
import { isObject } from '../../resolvers/support.js'
import { type Generation, generationOf } from './generation.js'
import type { MappingMember, Member } from './members.js'
import type { ControllerOptions } from './options.js'
import type { IsUnknown, Sharing } from './types.js'

/** The rules of a controller go with its members, also into another controller that takes them. */
function generationsOf(member: MappingMember, controller: ControllerOptions): Generation[] {
  if (member.generations === undefined) return [generationOf(controller, [member.options ?? {}])]
  return [...member.generations, generationOf(controller, [])]
}

/**
 * Gives copies that have the controller's `args` and rules too, since a member may serve other controllers. A method of a
 * class has a list of members.
 */
export function sharing<Members>(members: Members, controller: ControllerOptions): Members {
  const { args } = controller
  if (args === undefined && !('authorize' in controller)) return members
  const share = (member: Member | Member[]): unknown => {
    if (Array.isArray(member)) return member.map(share)
    if (!isObject(member)) return member // start-up reports it
    const own = member.options?.args ?? {}
    const added = Object.keys(args ?? {}).filter(key => !Object.hasOwn(own, key))
    return {
      original: member,
      ...member,
      ...(args && { options: { ...member.options, args: { ...args, ...own } } }),
      ...(member.kind === 'mapping' && { generations: generationsOf(member, controller) }),
      ...(member.kind === 'exceptionHandler' && { sharedKeys: [...(member.sharedKeys ?? []), ...added] })
    }
  }
  const entries = Object.entries({ ...members } as Record<string, Member>)
  return Object.fromEntries(entries.map(([key, one]) => [key, share(one)])) as Members
}

/** Through this, a member that is written in a controller learns the controller's path and `args`, and nothing else. */
interface MemberWithin<Path, Shared, Handled> {
  readonly kind: Member['kind']
  readonly '~handler'?: Handled
  '~outer'?(path: Path): void
  '~shared'?(args: Shared): void
}

export type MembersWithin<Path, Shared = unknown, Handled = true> = Readonly<
  Record<string, MemberWithin<Path, Shared, Handled>>
>

type WithRules<Options, Outer> = Outer extends { readonly authorize: infer Rules }
  ? Options & { readonly '~sharedRules': Rules }
  : Options

type Passes<Shared, Options> =
  IsUnknown<Shared> extends true ? (Options extends { readonly authorize: unknown } ? true : false) : true

/** The members with the controller's `args` and rules among their own, wherever they were written. */
export type Sharers<Members, Shared, Options> =
  Passes<Shared, Options> extends false
    ? Members
    : {
        [K in keyof Members]: Members[K] extends MappingMember<infer Types, infer Outer, unknown, infer Handled>
          ? MappingMember<
              Simplify<Omit<Types, 'options'> & { options: WithRules<Sharing<Types['options'], Shared>, Options> }>,
              Outer,
              unknown,
              Handled
            >
          : Members[K]
      }

/** The conditions that a client has to meet. The test always holds, and keeps this name out of declaration files. */
export type ConditionsIn<Options> = [Options] extends [unknown]
  ? { [K in keyof Options & ('method' | 'params' | 'consumes' | 'produces')]: Options[K] }
  : never
