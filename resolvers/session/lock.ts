import type { FastifyReply, FastifyRequest } from 'fastify'
import {
  pendingSaves,
  preventSave,
  reloadSession,
  renewExpiryOnly,
  type SessionRequest
} from '../internals/fastify-session.js'

interface LockExchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  onClose(listener: () => unknown): void
  onComplete(task: () => unknown): void
}

/** For each locked session, a promise that settles when the last request in its queue releases it. */
const queues = new Map<string, Promise<void>>()

/** Joins the queue for a session. The lock is held once `acquired` has settled. */
function acquire(id: string): { acquired: Promise<void> | undefined; release: () => void } {
  const acquired = queues.get(id)
  let wakeNext = (): void => undefined
  const released = new Promise<void>(resolve => (wakeNext = resolve))
  queues.set(id, released)
  return {
    acquired,
    release() {
      if (queues.get(id) === released) queues.delete(id)
      wakeNext()
    }
  }
}

/** A locked session is renewed by the request that holds it. */
async function ifUnlocked(id: string, renew: () => Promise<void>): Promise<void> {
  if (queues.has(id)) return
  const { release } = acquire(id)
  await renew().finally(release)
}

/**
 * A pipelined response is sent only after those before it on its connection. If it took the lock ahead of one of them,
 * each would wait for the other.
 */
function turnOnConnection(exchange: LockExchange): Promise<void> {
  return new Promise(resolve => {
    exchange.reply.raw.once('socket', () => resolve())
    exchange.onClose(resolve)
  })
}

/** Waits until no other synchronized request of this process uses the session, and holds it until it has been saved. */
export async function lockSession(exchange: LockExchange): Promise<void> {
  const request = exchange.request as SessionRequest
  const response = exchange.reply.raw
  const loaded = request.session
  // No other request can know the id of a session that has just been made.
  if (loaded?.sessionId === undefined || request.headers.cookie === undefined) return

  renewExpiryOnly(request.sessionStore, ifUnlocked)
  preventSave(request) // an early answer, such as a timeout's, must not save the old copy
  if (response.socket === null) await turnOnConnection(exchange)
  const { acquired, release } = acquire(loaded.sessionId)

  exchange.onComplete(async () => {
    const { session } = request
    try {
      if (session?.sessionId === undefined) return
      // If the client left, nothing has saved the handler's changes yet, and nothing may once the lock is gone.
      if (!response.writableEnded) preventSave(request)
      await pendingSaves(session) // one that landed after the lock was gone would undo the next request's changes
      if (session.isModified()) await session.save()
    } finally {
      release()
    }
  })

  await acquired
  await reloadSession(request, loaded)
  // A stream starts after the session was saved, and may stay open for hours.
  response.once('pipe', () => {
    preventSave(request)
    release()
  })
}
