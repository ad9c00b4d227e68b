// With `rolling`, its default, @fastify/session renews a session by saving the whole of it after every request. A request
// that takes no turn, even one for a static file, would so write its old copy over a synchronized update. The store is
// the one place that all those saves go through, whichever route they come from.
import { promisify } from 'node:util'
import { dataOf, type HostSession, setData } from './store.js'
import { isInUse, takeTurn } from './turns.js'

export interface HostStore {
  get(id: string, done: (error: unknown, session?: object | null) => void): void
  set(id: string, session: HostSession, done: (error?: unknown) => void): void
}

/** The sessions that were read in a turn, and so are up to date. */
export const readInTurn = new WeakSet<HostSession>()

const guarded = new WeakSet<HostStore>()

/** How some stores say that they do not have a session. */
export const isAbsence = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT'

/** The application may also give its store plain objects of its own. */
const isUnchanged = (session: Partial<HostSession>): boolean =>
  session.isModified?.() === false && session.isSaved?.() === false

/** What to save so as to renew `session`: its new expiry with the stored data, or nothing if it has been destroyed. */
async function renewed(store: HostStore, id: string, session: HostSession): Promise<HostSession | undefined> {
  const stored = await promisify(store.get.bind(store))(id).catch((error: unknown) => {
    if (!isAbsence(error)) throw error
  })
  if (session.isModified()) return session
  if (!stored) return dataOf(session).length === 0 ? session : undefined
  const copy = Object.assign(Object.create(Object.getPrototypeOf(session) as object) as HostSession, session)
  setData(copy, dataOf(stored))
  return copy
}

/** Makes the save of a session that has not been changed renew it, and leave its data as the store has it. */
export function guardRenewals(store: HostStore): void {
  if (guarded.has(store)) return
  guarded.add(store)
  const set = store.set.bind(store)
  store.set = (id, session, done) => {
    if (readInTurn.has(session) || !isUnchanged(session)) return set(id, session, done)
    if (isInUse(id)) return done() // the request whose turn it is renews it
    const { release } = takeTurn(id)
    void renewed(store, id, session)
      .then(current => current && promisify(set)(id, current))
      .finally(release)
      .then(() => done(), done)
  }
}
