import type { FastifyRequest } from 'fastify'
import { exchangeOf } from '../exchange.js'
import { requirePlugin } from '../plugins.js'
import { sessionOf } from '../session/store.js'
import { Argument, type Supplied } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'

/** The session plugin's own type where the project has it, without this package importing an optional peer. */
type SessionOf<Request> = Request extends { session: infer Session } ? Session : Record<string, unknown>

export interface SessionStatus {
  /** Ends the form: the controller's `sessionAttributes` leave the session once the handler has returned. */
  setComplete(): void
}

/**
 * The session, of @fastify/session or @fastify/secure-session.
 *
 * @example
 * getMapping('/me', { args: { session: session() } }, ({ session }) => session.get('user'))
 */
export function session(): Supplied<SessionOf<FastifyRequest>> {
  return new Argument('session')
}

/**
 * Lets a handler end a form of several steps.
 *
 * @example
 * postMapping('/cancel', { args: { status: sessionStatus() } }, ({ status }) => status.setComplete())
 */
export function sessionStatus(): Supplied<SessionStatus> {
  return new Argument('sessionStatus')
}

export const sessionResolvers: readonly ArgumentResolver[] = [
  resolverFor('session', {
    prepare({ owner }) {
      requirePlugin(owner.environment.app, '@fastify/session')
      return sessionOf
    }
  }),
  resolverFor('sessionStatus', {
    prepare({ owner }) {
      requirePlugin(owner.environment.app, '@fastify/session')
      return (request): SessionStatus => ({
        setComplete: () => void (exchangeOf(request).model.isSessionComplete = true)
      })
    }
  })
]
