import type { FastifyReply, FastifyRequest } from 'fastify'
import { invalidDeclaration } from '../errors.js'
import { exchangeOf } from '../exchange.js'
import { checkKeys } from '../options.js'
import { andThen, isObject } from '../support.js'
import { Argument, type Declared } from './argument.js'
import { type ArgumentResolver, type Parameter, resolverFor } from './contract.js'
import { demanding, type Rule } from './rule.js'
import { type Authenticator, unauthenticated, userOf } from './user.js'

/** What `authentication` gives: an argument whose value is the user, and a rule that demands one. */
export interface Authentication<User, HasAuthorities extends boolean = true>
  extends Argument<User, Declared<'authentication', undefined, undefined, false>>, Rule<unknown, 401> {
  /** The same argument for a handler that also serves nobody. It is no rule. */
  readonly optional: Argument<User | undefined, Declared<'authentication', undefined, undefined, true>>
  /** A rule that demands a user with all of these authorities. */
  hasAuthority<Names extends readonly string[]>(
    this: void,
    ...names: HasAuthorities extends true
      ? Names & (Names extends readonly [] ? [name: string] : unknown)
      : [fix: 'Give the authentication its authorities']
  ): Rule<unknown, 401 | 403>
  /** The user, for any hook or route. On a route of the host's, pass the reply too if `authenticate` uses it. */
  of(this: void, request: FastifyRequest, reply?: FastifyReply): Promise<User | undefined>
}

type UserIn<Found> = Exclude<Awaited<Found>, null | undefined | void | false | 0 | ''>

/**
 * Declares who the callers are, and how they show it. Wherever a mapping needs the user, nobody is a 401 before the body
 * is read.
 *
 * @example
 * const user = authentication({
 *   schemes: { token: { type: 'http', scheme: 'bearer' } },
 *   authenticate: request => users.byToken(request.headers.authorization),
 *   authorities: user => user.scopes
 * })
 */
export function authentication<Found, Given extends keyof Authenticator = 'authorities'>(
  options: Authenticator<Found, NoInfer<UserIn<Found>>> & Readonly<Record<Given, unknown>>
): NoInfer<Authentication<UserIn<Found>, 'authorities' extends Given ? true : false>> {
  const authenticator = options as Authenticator
  const user = Object.assign(new Argument('authentication', undefined, undefined, { authenticator }), {
    optional: new Argument('authentication', undefined, undefined, { authenticator, optional: true }),
    hasAuthority: (...authorities: string[]) => demanding({ authenticator, authorities }),
    of: async (request: FastifyRequest, reply?: FastifyReply) => await userOf(authenticator, request, reply).get()
  })
  return demanding({ authenticator, authorities: undefined }, user)
}

/** The members that OpenAPI requires of a security scheme, by its type. */
const schemeMembers: Readonly<Record<string, readonly string[]>> = {
  http: ['scheme'],
  apiKey: ['in', 'name'],
  oauth2: ['flows'],
  openIdConnect: ['openIdConnectUrl'],
  mutualTLS: []
}

export function checkAuthenticator(authenticator: Authenticator): Authenticator {
  if (!isObject(authenticator)) throw invalidDeclaration('authentication takes { schemes, authenticate, authorities }')
  checkKeys(authenticator, ['schemes', 'authenticate', 'authorities'])
  const { schemes, authenticate, authorities = authenticate } = authenticator
  if (typeof authenticate !== 'function' || typeof authorities !== 'function')
    throw invalidDeclaration('authenticate and authorities must be functions')
  if (!isObject(schemes) || Object.keys(schemes).length === 0)
    throw invalidDeclaration("an authentication needs schemes, such as { token: { type: 'http', scheme: 'bearer' } }")
  for (const [name, scheme] of Object.entries(schemes)) {
    const members = schemeMembers[scheme?.type]
    if (members === undefined)
      throw invalidDeclaration(`schemes.${name}.type must be one of ${Object.keys(schemeMembers).join(', ')}`)
    const missing = members.find(member => !Reflect.get(scheme, member))
    if (missing !== undefined) throw invalidDeclaration(`schemes.${name} needs '${missing}', as in OpenAPI`)
  }
  return authenticator
}

const authenticatorOf = ({ options }: Parameter): Authenticator => options.authenticator as Authenticator

export const authenticationResolver: ArgumentResolver = resolverFor('authentication', {
  user: parameter => ({ authenticator: authenticatorOf(parameter), isOptional: parameter.options.optional === true }),
  prepare(parameter) {
    const authenticator = checkAuthenticator(authenticatorOf(parameter))
    const isOptional = parameter.options.optional === true
    const demand = (user: unknown): unknown => {
      if (user === undefined) throw unauthenticated(authenticator)
      return user
    }
    return (request, reply) => {
      const exchange = exchangeOf(request)
      // The answer to an error must not wait for, or fail with, the very attempt that has timed out or thrown.
      const isLost = exchange.answer.failures > 0 && exchange.users?.get(authenticator)?.hasValue === false
      const user = isLost ? undefined : userOf(authenticator, request, reply).get()
      return isOptional ? user : andThen(user, demand)
    }
  }
})
