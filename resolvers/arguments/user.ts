// Finds out who is calling, once for each request and authentication.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { fault, isError, MvcError } from '../errors.js'
import { type Exchange, exchangeOf } from '../exchange.js'
import { Once } from '../once.js'
import { isRedirectOrForward, ModelAndView } from '../results/model-and-view.js'
import { ResponseEntity } from '../results/response-entity.js'
import { isResponse } from '../results/stream.js'
import { entryOf, isPlainObject, type MaybePromise } from '../support.js'

/** One of OpenAPI's security scheme objects. */
export type SecurityScheme = { readonly description?: string; readonly [extension: `x-${string}`]: unknown } & (
  | { readonly type: 'http'; readonly scheme: string; readonly bearerFormat?: string }
  | { readonly type: 'apiKey'; readonly in: 'header' | 'query' | 'cookie'; readonly name: string }
  | { readonly type: 'oauth2'; readonly flows: object }
  | { readonly type: 'openIdConnect'; readonly openIdConnectUrl: string }
  | { readonly type: 'mutualTLS' }
)

/** What `authentication` was given. */
export interface Authenticator<Found = unknown, User = Found> {
  /** How a client shows who it is, by name. Any one of them will do. */
  readonly schemes: Readonly<Record<string, SecurityScheme>>
  /** Gives, or promises, the user. A falsy value means nobody. */
  readonly authenticate: (request: FastifyRequest, reply: FastifyReply) => Found
  /** Gives, or promises, the names that `hasAuthority` looks for. */
  readonly authorities?: (user: User) => MaybePromise<readonly string[]>
}

const quoted = (text: string): string => `"${text.replace(/[^ !#-[\]-~]/g, '_')}"`

function challengeOf([name, scheme]: [string, SecurityScheme]): string {
  if (scheme.type === 'apiKey') return `ApiKey name=${quoted(scheme.name)}, in=${quoted(scheme.in)}`
  if (scheme.type === 'mutualTLS') return 'MutualTLS'
  const word = scheme.type === 'http' ? scheme.scheme.toLowerCase() : 'bearer'
  return word === 'bearer' ? 'Bearer' : `${word.charAt(0).toUpperCase()}${word.slice(1)} realm=${quoted(name)}`
}

const challenges = new WeakMap<Authenticator, Record<string, string>>()

/** The header that tells a client how it can authenticate. */
export function challengeFor(authenticator: Authenticator): Readonly<Record<string, string>> {
  return entryOf(challenges, authenticator, ({ schemes }) => ({
    'www-authenticate': [...new Set(Object.entries(schemes).map(challengeOf))].join(', ')
  }))
}

export function unauthenticated(authenticator: Authenticator): MvcError {
  const headers = challengeFor(authenticator)
  return new MvcError('FST_MVC_UNAUTHENTICATED', 'The request has no valid credentials', { headers })
}

/** A refusal that was returned, and not thrown, is truthy. It must not pass for a user. */
function asUser(found: unknown): unknown {
  if (!found || isPlainObject(found)) return found || undefined
  if (isError(found)) throw found
  if (
    isRedirectOrForward(found) ||
    found instanceof ResponseEntity ||
    found instanceof ModelAndView ||
    isResponse(found)
  )
    throw fault('FST_MVC_RULE_FAILED', 'authenticate gave a response; give the user or nothing, or throw an error')
  return found
}

/** Fastify has no way from a request to its reply, so on the host's own routes there is none to pass on. */
const noReply = new Proxy({} as FastifyReply, {
  get() {
    throw fault('FST_MVC_RULE_FAILED', "authenticate uses the reply; on a route of the host's, call of(request, reply)")
  }
})

function attempt(authenticator: Authenticator, request: FastifyRequest, reply: FastifyReply): Once {
  const before = reply === noReply ? undefined : reply.raw.statusCode
  return new Once(
    () => {
      const found = authenticator.authenticate(request, reply)
      return found === reply ? undefined : found
    },
    found => {
      // After `reply.code(401)`, what the function gives is meant as the body of a refusal.
      const hasRefused = before !== undefined && reply.raw.statusCode !== before && reply.raw.statusCode >= 300
      return hasRefused ? undefined : asUser(found)
    }
  )
}

/** For the routes of the host's, whose requests have no exchange to keep their users. */
const usersElsewhere = new WeakMap<FastifyRequest, Map<object, Once>>()

/** The one attempt of a request to authenticate. Its value is the user, or `undefined` for nobody. */
export function userOf(authenticator: Authenticator, request: FastifyRequest, reply?: FastifyReply): Once {
  const exchange = exchangeOf(request) as Exchange | null | undefined
  const users = exchange ? (exchange.users ??= new Map()) : entryOf(usersElsewhere, request, () => new Map())
  let user = users.get(authenticator) as Once | undefined
  if (user !== undefined) return user
  const overrides = exchange?.environment.overrides
  user = overrides?.has(authenticator)
    ? new Once(() => overrides.get(authenticator), asUser)
    : attempt(authenticator, request, reply ?? exchange?.reply ?? noReply)
  users.set(authenticator, user)
  return user
}
