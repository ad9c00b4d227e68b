// What the option `authorize` takes. A rule is only a declaration: start-up checks it, and the dispatch enforces it.
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { MaybePromise } from '../support.js'
import type { ArgsDeclaration, ValuesOf } from './argument.js'
import type { Authenticator } from './user.js'

/**
 * Says who may call a mapping: an `authentication`, its `hasAuthority`, a `policy`, or `permitAll`.
 *
 * @example
 * const writers: readonly Rule[] = [user.hasAuthority('pets:write'), isKeeper]
 */
export interface Rule<Args = unknown, Statuses = number> {
  /** This exists only as a type: the arguments that the rule reads, and the statuses with which it refuses. */
  readonly '~rule': { readonly args: Args; readonly statuses: Statuses }
}

export interface UserDemand {
  readonly authenticator: Authenticator
  /** The authorities that the user must all have. Nothing if any user will do. */
  readonly authorities: readonly string[] | undefined
}

export interface PolicyDemand {
  readonly args: ArgsDeclaration
  readonly test: (values: Record<string, unknown>, request: FastifyRequest, reply: FastifyReply) => unknown
}

export type Demand = UserDemand | PolicyDemand | 'nothing'

const demands = new WeakMap<object, Demand>()

/** Makes `rule` a rule. */
export function demanding<T>(demand: Demand, rule: object = {}): T {
  demands.set(rule, demand)
  return rule as T
}

/** What a rule asks of a request. Nothing for a value that is no rule. */
export const demandOf = (rule: unknown): Demand | undefined => demands.get(rule as object)

/**
 * A rule on converted values and loaded records. Only `true` lets the request in, and anything else is a 403. It runs
 * after the body has been read, and before any transaction or cache that wraps the handler.
 *
 * @example
 * const isKeeper = policy({ user, pet }, ({ user, pet }) => pet.keeper === user.id)
 */
export function policy<const Args extends ArgsDeclaration>(
  args: Args,
  test: (values: ValuesOf<Args>, request: FastifyRequest, reply: FastifyReply) => MaybePromise<boolean>
): NoInfer<Rule<Args, 403>> {
  return demanding({ args, test } as PolicyDemand)
}

/**
 * The rule that lets anyone in. On a mapping it lifts the rules of its controller.
 *
 * @example
 * getMapping('/health', { authorize: permitAll }, () => 'ok')
 */
export const permitAll: Rule<unknown, never> = demanding('nothing')
