// What a mapping reads and refuses beyond its own `args`, for the typed client and `urlFor`.
import type { ArgsDeclaredIn, EachPath } from './types.js'

type OwnRules<Options> = Options extends { readonly authorize: infer Rules } ? EachPath<Rules> : never
type SharedRules<Options> = Options extends { readonly '~sharedRules': infer Rules } ? EachPath<Rules> : never
type Facts<Rule> = Rule extends { readonly '~rule': infer Of } ? Of : never

/** What the rules of a mapping read, and refuse with. Only `permitAll` has no status, and it lifts the controller's. */
type RulesOf<Options, Own = Facts<OwnRules<Options>>> = [Own] extends [never]
  ? Facts<SharedRules<Options>>
  : [Own] extends [{ readonly statuses: never }]
    ? never
    : Own | Facts<SharedRules<Options>>

type DeclaredIn<Args> = Args extends unknown
  ? Args[keyof Args] extends infer Each
    ? Each extends { readonly '~declared': infer Declared }
      ? Declared
      : never
    : never
  : never

/** These arguments, and those of each derived one among them, at any depth. */
type WithInputs<Args> = unknown extends Args
  ? never
  : string extends keyof Args
    ? never
    : Args | InputsBelow<DeclaredIn<Args>>
type InputsBelow<Holder> = Holder extends { readonly args: infer Args } ? WithInputs<Args> : never

/** The `args` of a mapping's derived arguments and policies, as a union. A bare schema in them is a path variable. */
export type InputsOf<Options> = InputsBelow<DeclaredIn<ArgsDeclaredIn<Options>> | RulesOf<Options>>

type StatusOfError<Class> = Class extends abstract new (...args: never[]) => { readonly statusCode: infer Status }
  ? number extends Status
    ? never
    : Status
  : never

type StatusesOf<Declared> = Declared extends { readonly throws: readonly (infer Class)[] }
  ? StatusOfError<Class>
  : Declared extends { readonly statuses: infer Statuses }
    ? number extends Statuses
      ? 401 | 403
      : Statuses
    : Declared extends { readonly kind: 'authentication'; readonly optional: false }
      ? 401
      : Declared extends { readonly kind: 'ifMatch' }
        ? 412 | 428
        : never

/** The statuses with which a mapping's rules and arguments refuse, and those of the errors that it says it throws. */
export type RefusalsOf<Options> = StatusesOf<
  Options | RulesOf<Options> | DeclaredIn<ArgsDeclaredIn<Options>> | DeclaredIn<InputsOf<Options>>
>
