import { type Interceptor, permitAll } from 'fastify-mvc'
import { digest } from '../digest.js'
import { fingerprintOf, idempotency } from '../idempotency.js'
import type { Shelter } from '../shelter/shelter.js'

/**
 * A second click gets the first one's redirect. Each showing of a form has a CSRF token of its own, so its fields are its
 * key: one that is shown anew, or is changed after going back, is a new request.
 */
const doubleClicks = ({ database }: Shelter): Interceptor => ({
  ...idempotency(database, { keyOf: fingerprintOf, callerOf: ({ session }) => digest(session.sessionId) }),
  methods: ['POST', 'DELETE']
})

/** The options of a controller with forms. The lock keeps a second click from undoing the first one's flash message. */
export const formPages = (shelter: Shelter) => ({
  name: 'pages',
  authorize: permitAll,
  interceptors: [doubleClicks(shelter)],
  synchronizeOnSession: true,
  openapi: { hidden: true }
})
