// Start-up: from the rules of a mapping, and the arguments that it takes, to what each request has to pass.
import { checkAuthenticator } from '../../resolvers/arguments/authentication.js'
import { ArgumentComposite, type ResolvedParameter } from '../../resolvers/arguments/composite.js'
import type { ArgumentOwner } from '../../resolvers/arguments/contract.js'
import { type Demand, demandOf, type PolicyDemand, type UserDemand } from '../../resolvers/arguments/rule.js'
import type { Authenticator } from '../../resolvers/arguments/user.js'
import { declaring, invalidDeclaration } from '../../resolvers/errors.js'
import { entryOf, isObject, unique } from '../../resolvers/support.js'

/** What a mapping asks of the user of one authentication. */
export interface UserAccess {
  readonly authenticator: Authenticator
  /** `false` if only `optional` arguments take the user. */
  readonly isRequired: boolean
  /** The user must have all of them. */
  readonly authorities: readonly string[]
}

export interface PreparedPolicy {
  readonly name: string
  readonly arguments: ArgumentComposite
  readonly test: PolicyDemand['test']
}

/** Who may call a mapping. */
export interface Access {
  /** Whether it has an `authorize`, of its own or inherited, which is what `denyByDefault` asks for. */
  readonly isDeclared: boolean
  /** The authentications that its rules demand, and those that its arguments take. */
  readonly users: readonly UserAccess[]
  readonly policies: readonly PreparedPolicy[]
}

const unguarded: Access = { isDeclared: false, users: [], policies: [] }

function policyOf({ args, test }: PolicyDemand, owner: ArgumentOwner): PreparedPolicy {
  if (!isObject(args) || typeof test !== 'function')
    throw invalidDeclaration('policy takes arguments by key and a function, as in policy({ user }, ({ user }) => ...)')
  const name = `policy(${test.name || Object.keys(args).join(', ')})`
  return { name, test, arguments: declaring(name, () => new ArgumentComposite(args, { ...owner, isInput: true })) }
}

function checkAuthorities({ authenticator, authorities }: UserDemand): void {
  checkAuthenticator(authenticator)
  if (authorities === undefined) return
  if (authorities.length === 0 || authorities.some(name => typeof name !== 'string' || name === ''))
    throw invalidDeclaration("hasAuthority takes one name or more, as in hasAuthority('pets:write')")
  if (authenticator.authorities === undefined)
    throw invalidDeclaration('hasAuthority needs an authentication that has the option authorities')
}

const isPolicy = (demand: Demand): demand is PolicyDemand => typeof demand === 'object' && 'test' in demand
const isOnUser = (demand: Demand): demand is UserDemand => typeof demand === 'object' && 'authenticator' in demand

/** `parameters` are the arguments of the handler, and of the model attribute methods that run before it. */
export function accessOf(
  rules: readonly unknown[],
  parameters: readonly ResolvedParameter[],
  owner: ArgumentOwner
): Access {
  const demands = rules.map(rule => demandOf(rule) as Demand)
  const policies = demands.filter(isPolicy).map(demand => policyOf(demand, owner))
  const users = new Map<Authenticator, { isRequired: boolean; authorities: string[] }>()
  const ask = (authenticator: Authenticator, isRequired: boolean, authorities: readonly string[] = []): void => {
    const user = entryOf(users, authenticator, () => ({ isRequired, authorities: [] }))
    user.isRequired ||= isRequired
    user.authorities = unique([...user.authorities, ...authorities])
  }
  for (const demand of demands.filter(isOnUser)) {
    checkAuthorities(demand)
    ask(demand.authenticator, true, demand.authorities)
  }
  for (const { parameter, resolver } of [...policies.flatMap(one => one.arguments.parameters), ...parameters]) {
    const taken = parameter.owner.isOverridden ? undefined : resolver.user?.(parameter)
    if (taken !== undefined) ask(taken.authenticator, !taken.isOptional)
  }
  if (rules.length === 0 && users.size === 0) return unguarded
  const list = [...users].map(([authenticator, user]) => ({ authenticator, ...user }))
  return { isDeclared: rules.length > 0, users: list, policies }
}

export const userRuleName = ({ authenticator }: UserAccess): string =>
  `authenticated(${Object.keys(authenticator.schemes).join(' or ')})`

export const authorityRuleName = ({ authorities }: UserAccess): string => `hasAuthority(${authorities.join(', ')})`

/** The rules in words, in the order in which a request meets them. */
export function describeAccess({ isDeclared, users, policies }: Access): string[] {
  const names = [
    ...users.filter(user => user.isRequired).map(userRuleName),
    ...users.filter(user => user.authorities.length > 0).map(authorityRuleName),
    ...policies.map(({ name }) => name)
  ]
  return isDeclared && names.length === 0 ? ['permitAll'] : names
}
