import type { FastifyReply, FastifyRequest } from 'fastify'
import { guardRenewals, type HostStore, isAbsence, readInTurn } from './renewal.js'
import { dataOf, type HostSession, sessionOf, setData } from './store.js'
import { takeTurn } from './turns.js'

interface LockExchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  onComplete(task: () => unknown): void
}

/** Leaves the request a session that it can read, and that @fastify/session will not save over a newer one. */
function detach(request: FastifyRequest, session: HostSession): void {
  const copy = Object.create(Object.getPrototypeOf(session) as object, { sessionId: { value: undefined } }) as object
  Object.assign(request, { session: Object.assign(copy, session) })
}

/** Reads the session again. What an earlier hook has changed in it is kept, unless another request got in between. */
async function refresh(request: FastifyRequest, loaded: HostSession): Promise<void> {
  const changed = loaded.isModified() ? dataOf(loaded) : undefined
  await loaded.reload().catch((error: unknown) => {
    if (isAbsence(error)) return
    detach(request, loaded) // the failure has left an empty session, which the error's response would save
    throw error
  })
  if (changed === undefined) return
  // A session knows only whether its data is what it was loaded with, so that is how the two are compared.
  setData(loaded, dataOf(sessionOf(request) as HostSession))
  if (loaded.isModified()) {
    return request.log.warn('fastify-mvc: a change made to the session before its lock was taken has been dropped')
  }
  setData(loaded, changed)
  Object.assign(request, { session: loaded })
}

/** Waits until no other synchronized request of this process uses the session, and holds it until it has been saved. */
export async function lockSession(exchange: LockExchange): Promise<void> {
  const { request, reply } = exchange
  const loaded = sessionOf(request)
  const id = loaded?.sessionId
  // No other request can know the id of a session that has just been made.
  if (loaded === null || id === undefined || request.headers.cookie === undefined) return

  guardRenewals((request as unknown as { sessionStore: HostStore }).sessionStore)
  const { previous, release } = takeTurn(id)

  exchange.onComplete(async () => {
    const session = sessionOf(request)
    try {
      if (session?.sessionId === undefined) return
      // If the client left, nothing has saved the handler's changes yet, and nothing may once the lock is gone.
      if (!reply.raw.writableEnded) detach(request, session)
      if (session.isModified()) await session.save()
    } finally {
      release()
    }
  })

  detach(request, loaded) // an early answer, such as a timeout's, must not save the old copy
  await previous
  await refresh(request, loaded)
  readInTurn.add(sessionOf(request) as HostSession)
  // A stream starts after the session was saved, and may stay open for hours.
  reply.raw.once('pipe', () => {
    const session = sessionOf(request)
    if (session !== null) detach(request, session)
    release()
  })
}
