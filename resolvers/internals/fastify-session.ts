// Touches: the session objects of @fastify/session, which are copied with their private symbols, and its store's `set`.
// Why: it saves the whole session after every request, so an old copy would overwrite an update made under a lock. It
// has no way to skip a save, or to renew only the expiry. Only `synchronizeOnSession` comes here.
// If that changes: overlapping requests of one session can undo each other's updates, as they do with no lock.
import type { FastifyRequest } from 'fastify'
import { promisify } from 'node:util'

export interface ServerSession {
  [key: string]: unknown
  /** Absent outside the cookie's path, and after `preventSave`. */
  readonly sessionId?: string
  readonly reload: () => Promise<void>
  readonly save: () => Promise<void>
  readonly isModified: () => boolean
  readonly isSaved: () => boolean
}

interface Store {
  get(id: string, done: (error: unknown, session?: object | null) => void): void
  set(id: string, session: ServerSession, done: (error?: unknown) => void): void
}

export type SessionRequest = FastifyRequest & { session: ServerSession | null; readonly sessionStore: Store }

const reloaded = new WeakSet<ServerSession>()
/** For each session that was read under a lock, the saves that have been started. */
const saves = new WeakMap<ServerSession, Promise<unknown>>()
const wrappedStores = new WeakSet<Store>()

const dataOf = (session: object): [string, unknown][] =>
  Object.entries(session).filter(([key]) => !['cookie', 'sessionId', 'encryptedSessionId'].includes(key))

function setData(session: ServerSession, data: readonly [string, unknown][]): ServerSession {
  for (const [key] of dataOf(session)) Reflect.deleteProperty(session, key)
  for (const [key, value] of data) session[key] = value
  return session
}

const copyOf = (session: ServerSession, overrides: PropertyDescriptorMap = {}): ServerSession =>
  Object.assign(Object.create(Object.getPrototypeOf(session) as object, overrides) as object, session)

/** Some stores say with this error that they do not have a session. */
function ignoreMissing(error: unknown): void {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error
}

/** Leaves the request a copy of its session that it can read, and that @fastify/session will not save. */
export function preventSave(request: SessionRequest, session = request.session): void {
  if (session !== null) request.session = copyOf(session, { sessionId: { value: undefined } })
}

/** Reads the session again. What a hook has changed in `loaded` is kept, unless another request has saved since. */
export async function reloadSession(request: SessionRequest, loaded: ServerSession): Promise<void> {
  const changed = loaded.isModified() ? dataOf(loaded) : undefined
  try {
    await loaded.reload().catch(ignoreMissing)
  } catch (error) {
    preventSave(request, loaded) // the failure has left an empty session, which the error's response would save
    throw error
  }
  if (changed !== undefined) {
    // A session knows only whether its data is what it was loaded with, so that is how the two are compared.
    const isStale = setData(loaded, dataOf(request.session as ServerSession)).isModified()
    if (isStale)
      request.log.warn('fastify-mvc: a change made to the session before its lock was taken has been dropped')
    else request.session = setData(loaded, changed)
  }
  reloaded.add(request.session as ServerSession)
}

/** Settles when the store has done the saves of a session that are under way. */
export const pendingSaves = (session: ServerSession): Promise<unknown> | undefined => saves.get(session)

/** What to save so as to renew `session`: its new expiry with the stored data, or nothing if it has been destroyed. */
async function renewed(store: Store, id: string, session: ServerSession): Promise<ServerSession | undefined> {
  const stored = await promisify(store.get.bind(store))(id).catch(ignoreMissing)
  if (session.isModified()) return session
  if (stored) return setData(copyOf(session), dataOf(stored))
  return dataOf(session).length === 0 ? session : undefined
}

/**
 * With `rolling`, every request saves its session, on any route. From now on, the save of an unchanged session renews
 * only its expiry, and does so inside `ifUnlocked`.
 */
export function renewExpiryOnly(
  store: Store,
  ifUnlocked: (id: string, renew: () => Promise<void>) => Promise<void>
): void {
  if (wrappedStores.has(store)) return
  wrappedStores.add(store)
  const set = store.set.bind(store)
  const saveUnderLock: Store['set'] = (id, session, done) => {
    let onSaved = (): void => undefined
    const saved = new Promise<void>(resolve => (onSaved = resolve))
    set(id, session, error => (onSaved(), done(error)))
    saves.set(session, Promise.all([saves.get(session), saved]))
  }
  store.set = (id, session, done) => {
    const { isModified, isSaved } = session as Partial<ServerSession> // an application may store plain objects too
    const isUnchanged = isModified?.call(session) === false && isSaved?.call(session) === false
    if (reloaded.has(session)) return saveUnderLock(id, session, done)
    if (!isUnchanged) return set(id, session, done)
    const renew = (): Promise<void> =>
      renewed(store, id, session).then(current => current && promisify(set)(id, current))
    ifUnlocked(id, renew).then(() => done(), done)
  }
}
