// Enforces a mapping's rules. The user and the authorities are checked before the body is read, and policies after it.
import type { Args } from '../../resolvers/arguments/composite.js'
import { derive } from '../../resolvers/arguments/derived.js'
import { invalidArguments } from '../../resolvers/arguments/invalid-arguments.js'
import { challengeFor, unauthenticated, userOf } from '../../resolvers/arguments/user.js'
import { fault, MvcError } from '../../resolvers/errors.js'
import type { ModelState } from '../../resolvers/model.js'
import { BadArgument } from '../../resolvers/schema/invalid.js'
import { andThen } from '../../resolvers/support.js'
import { type Access, authorityRuleName, type PreparedPolicy, type UserAccess, userRuleName } from '../access/access.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { awaitable, Failure } from './runner.js'

/** The 403 of any rule. It does not say which rule has refused, since that may tell a caller more than they should know. */
const forbidden = (): Failure => new Failure(new MvcError('FST_MVC_FORBIDDEN', 'The caller may not do this'))

function authenticate(user: UserAccess): Stage[] {
  const { authenticator } = user
  // A library may throw a 401 of its own, as @fastify/jwt does. HTTP wants a challenge with every 401.
  const challenge = ({ reply }: Dispatch, error: unknown): never => {
    if ((error as { statusCode?: unknown } | undefined)?.statusCode === 401 && !reply.hasHeader('www-authenticate'))
      reply.headers(challengeFor(authenticator))
    throw error
  }
  const demand = (found: unknown): unknown => found ?? new Failure(unauthenticated(authenticator))
  const run = (dispatch: Dispatch): unknown => {
    try {
      const found = userOf(authenticator, dispatch.request, dispatch.reply).get()
      return found instanceof Promise ? found.then(demand, error => challenge(dispatch, error)) : demand(found)
    } catch (error) {
      return challenge(dispatch, error)
    }
  }
  return user.isRequired ? [stage({ name: userRuleName(user), run })] : []
}

function checkAuthorities(user: UserAccess): Stage[] {
  const { authenticator, authorities } = user
  const check = (granted: unknown): unknown => {
    if (Array.isArray(granted)) return authorities.every(name => granted.includes(name)) || forbidden()
    throw fault('FST_MVC_RULE_FAILED', `authorities must give a list of names, and gave ${typeof granted}`)
  }
  const run = ({ request }: Dispatch): unknown =>
    andThen(authenticator.authorities?.(userOf(authenticator, request).get()), check)
  return authorities.length > 0 ? [stage({ name: authorityRuleName(user), run })] : []
}

/** Every authentication comes before any authority, so that missing credentials are always a 401. */
export const applyUserRules = ({ users }: Access): Stage[] => [
  ...users.flatMap(authenticate),
  ...users.flatMap(checkAuthorities)
]

/** What travels through the stages of the policies: the arguments of each, and the model that they have put aside. */
interface Trial {
  readonly args: (Args | BadArgument)[]
  readonly model: ModelState | undefined
}

const isBad = (args: unknown): args is BadArgument => args instanceof BadArgument

/**
 * Binds the plain inputs of all policies, for one 400. A form that a policy binds goes to a model of its own: in the
 * handler's, it would take the place of the entity that a model attribute method is to load.
 */
function bindInputs(policies: readonly PreparedPolicy[]): Stage {
  function bindRest(dispatch: Dispatch, trial: Trial): unknown {
    const { args } = trial
    while (args.length < policies.length) {
      const bound = (policies[args.length] as PreparedPolicy).arguments.gather(dispatch.request, dispatch.reply)
      if (bound instanceof Promise) return bound.then((later: Args) => (args.push(later), bindRest(dispatch, trial)))
      args.push(bound as Args)
    }
    if (!args.some(isBad)) return trial
    const errors = args.filter(isBad).flatMap(bad => bad.errors)
    return new Failure(invalidArguments(errors, dispatch))
  }
  return stage({ run: dispatch => bindRest(dispatch, { args: [], model: dispatch.swapModel(undefined) }) })
}

/** A policy's records are loaded only once the policies before it have let the request in. */
function applyPolicy({ name, test }: PreparedPolicy, index: number): Stage[] {
  const load = (dispatch: Dispatch, trial: Trial): unknown => {
    const loaded = derive(trial.args[index] as Args, dispatch)
    return loaded instanceof Promise ? loaded.then(() => trial) : trial
  }
  const decide = (dispatch: Dispatch, trial: Trial): unknown => {
    const verdict = awaitable(test(trial.args[index] as Args, dispatch.request, dispatch.reply), dispatch)
    if (verdict instanceof Promise) return verdict.then(later => (later === true ? trial : forbidden()))
    return verdict === true ? trial : forbidden()
  }
  return [stage({ run: load }), stage({ name, run: decide })]
}

const restoreModel = stage({ run: (dispatch, { model }: Trial) => void dispatch.swapModel(model) })

export const applyPolicies = ({ policies }: Access): Stage[] =>
  policies.length === 0 ? [] : [bindInputs(policies), ...policies.flatMap(applyPolicy), restoreModel]
