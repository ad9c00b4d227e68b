import type { FastifyRequest } from 'fastify'
import { type Interceptor, ResponseStatusError, type WrittenResponse } from 'fastify-mvc'
import { digest } from './digest.js'
import type { Database } from './shelter/database.js'

export interface IdempotencyOptions {
  /** The request's key. One without a key is served each time. */
  keyOf(request: FastifyRequest): string | undefined
  /** Whose key it is, so that nobody can fetch another's response by sending the same key. */
  callerOf(request: FastifyRequest): string | Promise<string>
}

const lifetime = '24 hours'

/** Tells one request from another. */
export const fingerprintOf = ({ method, url, body }: FastifyRequest) => digest(JSON.stringify([method, url, body]))

/** The keys in the database. Each is `[caller, mapping, key]`. */
function keysIn(database: Database) {
  const isKey = '(caller, mapping, key) = ($1, $2, $3)'
  return {
    /** Whether the key was free, or had expired. If another transaction has claimed it, this waits for that one's end. */
    async claim(key: string[], fingerprint: string) {
      const sql = `insert into idempotency_keys as old (caller, mapping, key, fingerprint, expires_at)
                   values ($1, $2, $3, $4, now() + $5::interval)
                   on conflict (caller, mapping, key) do update set fingerprint = $4, expires_at = excluded.expires_at
                   where old.expires_at <= now() returning key`
      return (await database.query(sql, [...key, fingerprint, lifetime])).length > 0
    },

    async find(key: string[]) {
      const sql = `select fingerprint, status, headers, body from idempotency_keys where ${isKey}`
      return (await database.query<WrittenResponse & { fingerprint: string }>(sql, key))[0]
    },

    async store(key: string[], { status, headers, body = '', isStreamed }: WrittenResponse) {
      if (isStreamed) throw new Error('A streamed response cannot be stored for a retry')
      const sql = `update idempotency_keys set (status, headers, body) = ($4, $5, $6) where ${isKey}`
      await database.query(sql, [...key, status, headers, Buffer.from(body)])
    },

    /** Each new key clears a few old ones away, so no timer is needed. */
    async clearExpired() {
      await database.query(`delete from idempotency_keys where ctid in
        (select ctid from idempotency_keys where expires_at <= now() limit 10 for update skip locked)`)
    }
  }
}

/**
 * Makes a retry safe: a request that repeats a key gets the first one's response, and its handler does not run. The key
 * and the response are stored in the transaction that does the work, so after a failure or a crash there is neither.
 */
export function idempotency(database: Database, options: IdempotencyOptions): Interceptor {
  const keys = keysIn(database)
  return {
    name: 'idempotency',
    async aroundResponse(request, _reply, handler, proceed) {
      const sent = options.keyOf(request)
      if (sent === undefined) return proceed()
      const key = [await options.callerOf(request), handler.name, sent]
      const fingerprint = fingerprintOf(request)

      return database.transaction(async () => {
        if (await keys.claim(key, fingerprint)) {
          const response = await proceed()
          await keys.store(key, response)
          await keys.clearExpired()
          return response
        }
        const first = await keys.find(key)
        if (first?.fingerprint !== fingerprint) {
          throw new ResponseStatusError(422, 'This key has been used for another request', { code: 'KEY_REUSED' })
        }
        return first
      })
    }
  }
}
