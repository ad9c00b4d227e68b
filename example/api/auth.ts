import type { FastifyInstance } from 'fastify'
import { authentication } from 'fastify-mvc'
import { digest } from '../digest.js'

const authoritiesByRole = {
  staff: ['pets:write', 'adoptions'],
  volunteer: ['pets:write']
}

export interface User {
  readonly name: string
  readonly role: keyof typeof authoritiesByRole
}

declare module 'fastify' {
  interface FastifyInstance {
    userByToken(token: string): User | undefined
  }
}

/** Stands in for your user store. A token is looked up by its digest, so that the time this takes says nothing about it. */
export function addUsers(app: FastifyInstance, usersByToken: Readonly<Record<string, User>>) {
  const users = new Map(Object.entries(usersByToken).map(([token, user]) => [digest(token), user]))
  app.decorate('userByToken', (token: string) => users.get(digest(token)))
}

/**
 * An argument that gives the caller, and a rule that demands one. It also puts the padlock in Swagger UI. It is asked
 * before the body is read, so a stranger's upload is never parsed.
 */
export const user = authentication({
  schemes: { token: { type: 'http', scheme: 'bearer' } },
  authenticate({ headers, server }) {
    const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1]
    return token === undefined ? undefined : server.userByToken(token)
  },
  authorities: ({ role }) => authoritiesByRole[role]
})
