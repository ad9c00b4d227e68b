import { createHash } from 'node:crypto'
import { argument, type Interceptor, ResponseStatusError } from 'fastify-mvc'

export interface User {
  readonly name: string
}

declare module 'fastify' {
  interface FastifyRequest {
    staff: User | null
  }
}

const security = [{ token: [] }]

/** Marks a controller or a mapping: `meta` is for the interceptor, and `openapi` shows the padlock in Swagger UI. */
export const staffOnly = { meta: { staffOnly: true }, openapi: { security } }

const unauthorized = () =>
  new ResponseStatusError(401, 'Send a staff token as "Authorization: Bearer <token>"', {
    headers: { 'www-authenticate': 'Bearer' }
  })

// Tokens are looked up by their digest, so that the time a look-up takes says nothing about them.
const digest = (token: string) => createHash('sha256').update(token).digest('hex')

/** Runs before the body is read, so a stranger's upload is never parsed. */
export function tokenAuthentication(usersByToken: Readonly<Record<string, User>>): Interceptor {
  const users = new Map(Object.entries(usersByToken).map(([token, user]) => [digest(token), user]))
  return {
    name: 'tokenAuthentication',
    preHandle(request, _reply, handler) {
      const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1]
      request.staff = (token && users.get(digest(token))) || null
      if (handler.meta.staffOnly && request.staff === null) throw unauthorized()
    }
  }
}

/** A custom argument. It has the type that the function returns, and puts the padlock on each mapping that takes it. */
export const currentUser = () =>
  argument(
    ({ staff }) => {
      if (staff === null) throw unauthorized()
      return staff
    },
    { security }
  )
