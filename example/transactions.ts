import type { Interceptor } from 'fastify-mvc'
import type { Database } from './shelter/database.js'

/**
 * Runs each handler that writes in one transaction. The body has been read by then, so a slow client holds no
 * connection. An error rolls back before an exception handler answers it, and the response waits for the commit.
 */
export const transactions = (database: Database): Interceptor => ({
  name: 'transactions',
  methods: ['POST', 'PUT', 'PATCH', 'DELETE'],
  aroundHandle: (_request, _reply, _handler, proceed) => database.transaction(proceed)
})
