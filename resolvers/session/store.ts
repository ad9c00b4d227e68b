import type { FastifyReply, FastifyRequest } from 'fastify'
import { isDeepStrictEqual } from 'node:util'
import { fault } from '../errors.js'
import type { ModelState } from '../model.js'
import { isPlainObject } from '../support.js'

/** Everything that the plugin keeps in a session is under this key. A new format takes a new key, and a migration. */
const sessionKey = 'fastify-mvc:v1'

/** What flash and session attributes need of the request's state. */
export interface ModelExchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly model: ModelState
}

export interface Flash {
  /** The decoded path, and the query parameters, that a request must have to receive the attributes. */
  readonly path: string
  readonly query: readonly (readonly [string, string])[]
  /** Milliseconds since the epoch. */
  readonly expires: number
  readonly attributes: Record<string, unknown>
}

export interface Stored {
  readonly flash?: readonly Flash[]
  readonly model?: Readonly<Record<string, unknown>>
}

/** Both @fastify/session and @fastify/secure-session let values be read and set as properties. */
type Session = Record<string, unknown>

/** The most that browsers keep of a cookie, less some room for its name and signature. */
const cookieSize = 4000

/** `null` once a session of @fastify/session has been destroyed. */
export function sessionOf(request: FastifyRequest): Session | null {
  return (request as { session?: Session | null }).session ?? null
}

/** @fastify/secure-session has no store, and keeps the whole session in its cookie. */
const isInCookie = (request: FastifyRequest): boolean =>
  !('sessionStore' in request) && 'encodeSecureSession' in request.server

/** Whether the session has been destroyed or deleted, so that nothing put in it would be kept. */
export function isSessionEnded(request: FastifyRequest): boolean {
  const session = sessionOf(request)
  return session === null || (isInCookie(request) && session.deleted === true)
}

/** A value in the session. As a property, a name such as `data` would give a member of @fastify/secure-session's. */
export function sessionValue(request: FastifyRequest, name: string): unknown {
  const session = sessionOf(request)
  return typeof session?.get === 'function' ? (session as { get(name: string): unknown }).get(name) : session?.[name]
}

export function readStored(request: FastifyRequest): Stored {
  return sessionOf(request)?.[sessionKey] ?? {}
}

/** A browser drops a cookie that is too large, and with it every change to the session. */
function writeToCookie({ server }: FastifyRequest, session: Session, next: Stored | undefined): void {
  const previous = session[sessionKey]
  if (isDeepStrictEqual(previous, next)) return // any write sends the cookie again
  session[sessionKey] = next
  const cookie = (server as unknown as { encodeSecureSession(session: unknown): string }).encodeSecureSession(session)
  if (next === undefined || encodeURIComponent(cookie).length <= cookieSize) return
  session[sessionKey] = previous
  throw fault('FST_MVC_SESSION_FAILED', 'The session would not fit in its cookie; keep less, or use @fastify/session')
}

/**
 * Replaces the stored value and never changes it in place: the memory store shares it between requests. Members that
 * this release does not know are kept, since a later one may be serving the same session.
 */
export function updateStored(request: FastifyRequest, change: Stored): void {
  if (isSessionEnded(request)) return
  const session = sessionOf(request) as Session
  const next: Record<string, unknown> = { ...readStored(request), ...change }
  for (const [name, part] of Object.entries(change)) if (Object.keys(part as object).length === 0) delete next[name]
  const isEmpty = Object.keys(next).length === 0
  if (isInCookie(request)) return writeToCookie(request, session, isEmpty ? undefined : next)
  if (isEmpty) return void Reflect.deleteProperty(session, sessionKey)
  if (session.sessionId === undefined) {
    throw fault('FST_MVC_SESSION_FAILED', "The request has no session: its path is outside the session cookie's")
  }
  session[sessionKey] = next
}

/**
 * Gives a function that puts flash and session attributes back as they are now. `isSaved` tells it that the session has
 * been saved since, as it is when a stream begins. Nothing for a request without a session.
 */
export function undoPoint(request: FastifyRequest): ((isSaved: boolean) => void) | undefined {
  const session = sessionOf(request)
  if (session === null) return undefined
  const before = session[sessionKey] as Stored | undefined
  return isSaved => {
    const now = sessionOf(request)
    if (now === null || now[sessionKey] === before) return
    // A session that has been regenerated since must not get what the old one had.
    const { flash = [], model = {} } = (now === session && before) || {}
    updateStored(request, { flash, model })
    const saving = isSaved && !isInCookie(request) ? (now as { save?(): Promise<void> }).save?.() : undefined
    saving?.catch((err: unknown) => request.log.error({ err }, 'fastify-mvc: the session could not be rolled back'))
  }
}

function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value)
  if (typeof value !== 'object') return value === undefined || typeof value === 'string' || typeof value === 'boolean'
  return value === null || Array.isArray(value) || isPlainObject(value) || Object.keys(value).length > 0
}

/** A copy as any store would give it back. What JSON would lose without a word, such as a `Map`, is refused. */
export function storableCopy(name: string, value: unknown): unknown {
  const text = JSON.stringify({ value }, function (this: Record<string, unknown>, key, member: unknown) {
    if (isJson(member) && !ArrayBuffer.isView(this[key])) return member
    throw fault('FST_MVC_SESSION_FAILED', `'${name}' cannot be kept in the session: '${key}' in it is not plain JSON`)
  })
  return (JSON.parse(text) as { value?: unknown }).value
}
