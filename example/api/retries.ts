import { Type } from '@sinclair/typebox'
import { type Interceptor, requestHeader, ResponseStatusError } from 'fastify-mvc'
import { idempotency } from '../idempotency.js'
import type { Database } from '../shelter/database.js'
import { user } from './auth.js'

const keyPattern = '^[!-~]{1,255}$'

/** The interceptor reads the header. A mapping takes this argument to show it in OpenAPI. */
export const idempotencyKey = requestHeader(
  'Idempotency-Key',
  Type.Optional(Type.String({ pattern: keyPattern, description: 'Any unique text. A repeat gets the first response.' }))
)

/** Lets a client send any POST again, with the same `Idempotency-Key`. */
export const safeRetries = (database: Database): Interceptor => ({
  ...idempotency(database, {
    keyOf({ headers: { 'idempotency-key': key } }) {
      if (key === undefined || (typeof key === 'string' && new RegExp(keyPattern).test(key))) return key
      throw new ResponseStatusError(400, 'Idempotency-Key must be from 1 to 255 visible ASCII characters')
    },
    async callerOf(request) {
      const caller = await user.of(request)
      if (caller === undefined) throw new ResponseStatusError(400, 'An Idempotency-Key needs a token')
      return caller.name
    }
  }),
  methods: ['POST']
})
