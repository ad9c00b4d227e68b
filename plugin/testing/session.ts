// Stands in for @fastify/session with its memory store. A mock is one visitor, so the session needs no cookie.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { randomUUID } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'

type Data = Record<string, unknown>
type Done = (error: null, data?: Data) => void

class Store {
  readonly sessions = new Map<string, Data>()
  /** The id that the visitor's next request brings. */
  currentId = randomUUID()

  get(id: string, done: Done): void {
    done(null, this.sessions.get(id))
  }

  set(id: string, session: object, done: Done): void {
    this.sessions.set(id, { ...session })
    done(null)
  }

  destroy(id: string, done: Done): void {
    this.sessions.delete(id)
    done(null)
  }
}

/** Each method takes a callback, or else gives a promise. */
const finish = (done?: Done): Promise<void> | undefined => (done ? void done(null) : Promise.resolve())

/** A symbol and not a private field, since the session lock copies a session with `Object.assign`. */
const kState = Symbol('state')

const dataOf = (session: Session): Data => Object.fromEntries(Object.entries(session))
const byRequest = new WeakMap<FastifyRequest, Session | null>()

/** A request's own copy, so that overlapping requests undo each other's changes as they would in production. */
class Session {
  [name: string]: unknown
  readonly [kState]: { readonly request: FastifyRequest; readonly store: Store; readonly id: string; saved: Data }

  constructor(request: FastifyRequest, store: Store, id: string = store.currentId) {
    this[kState] = { request, store, id, saved: store.sessions.get(id) ?? {} }
    Object.defineProperty(this, 'cookie', { value: {} })
    Object.assign(this, this[kState].saved)
    byRequest.set(request, this)
  }

  get sessionId(): string {
    return this[kState].id
  }

  get(name: string): unknown {
    return this[name]
  }

  set(name: string, value: unknown): void {
    this[name] = value
  }

  isModified(): boolean {
    return !isDeepStrictEqual(dataOf(this), this[kState].saved)
  }

  /** These two change the cookie, and there is none. */
  touch(): void {}
  options(): void {}

  save(done?: Done): Promise<void> | undefined {
    const state = this[kState]
    state.store.sessions.set(state.id, (state.saved = dataOf(this)))
    return finish(done)
  }

  reload(done?: Done): Promise<void> | undefined {
    const { request, store, id } = this[kState]
    new Session(request, store, id)
    return finish(done)
  }

  regenerate(kept?: readonly string[] | Done, done?: Done): Promise<void> | undefined {
    if (typeof kept === 'function') return this.regenerate([], kept)
    void this.destroy()
    const next = new Session(this[kState].request, this[kState].store)
    for (const name of kept ?? []) next[name] = this[name]
    return next.save(done)
  }

  destroy(done?: Done): Promise<void> | undefined {
    const { request, store, id } = this[kState]
    store.sessions.delete(id)
    store.currentId = randomUUID()
    byRequest.set(request, null)
    return finish(done)
  }
}

export function addSession(app: FastifyInstance): void {
  const store = new Store()
  app.decorateRequest<unknown, string>('sessionStore', { getter: () => store })
  // Opened on first use, so that it is there for the hooks that the app already has.
  app.decorateRequest<unknown, string>('session', {
    getter(this: FastifyRequest) {
      if (byRequest.has(this)) return byRequest.get(this)
      // The lock takes a request with no cookies for a new visitor's, which has nothing to wait for.
      if (!('cookie' in this.headers)) Object.defineProperty(this.raw.headers, 'cookie', { value: '', writable: true })
      return new Session(this, store)
    },
    setter(this: FastifyRequest, session: unknown) {
      byRequest.set(this, session as Session | null)
    }
  })
  app.addHook('onSend', (request, _reply, _payload, done) => {
    const session = byRequest.get(request)
    // The lock takes the id from a copy that must not be saved.
    if (session?.sessionId !== undefined && session.isModified()) void session.save()
    done()
  })
}
