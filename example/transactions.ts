import type { Interceptor } from 'fastify-mvc'
import type { Database } from './shelter/database.js'

/**
 * Runs each request that writes in one transaction, which lasts until its response has been written. So a client that
 * gets a success has a commit behind it, and one that gets 400 or more has none. The body has been read by then, so a
 * slow client holds no connection.
 */
export const transactions = (database: Database): Interceptor => ({
  name: 'transactions',
  methods: ['POST', 'PUT', 'PATCH', 'DELETE'],
  aroundResponse: (_request, _reply, _handler, proceed) => database.transaction(proceed)
})
