import type { Exchange } from '../exchange.js'
import { sessionOf } from './store.js'

/** For each session in use, the promise that its last waiting request will settle. */
const queues = new Map<string, Promise<void>>()

/** Waits until no other synchronized request of this process uses the session, and holds it until completion. */
export async function lockSession(exchange: Exchange): Promise<void> {
  const { request } = exchange
  const id = sessionOf(request)?.sessionId
  // No other request can know the id of a session that has just been made.
  if (id === undefined || !request.headers.cookie?.includes(encodeURIComponent(id))) return

  const previous = queues.get(id)
  let release = (): void => undefined
  const turn = new Promise<void>(resolve => (release = resolve))
  queues.set(id, turn)
  exchange.onComplete(async () => {
    try {
      // If the client left, nothing has saved the handler's changes yet.
      if (sessionOf(request)?.isModified()) await sessionOf(request)?.save()
    } finally {
      if (queues.get(id) === turn) queues.delete(id)
      release()
    }
  })

  // While it waits, the request holds an old copy, which an early answer such as a timeout must not save.
  const stale = sessionOf(request)
  Object.assign(request, { session: null })
  await previous
  await stale?.reload()
}
