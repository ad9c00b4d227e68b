import type { FastifyReply, FastifyRequest } from 'fastify'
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

/** The part of @fastify/session's session that the plugin uses. */
export interface HostSession {
  [key: string]: unknown
  readonly sessionId?: string
  readonly reload: () => Promise<void>
  readonly save: () => Promise<void>
  readonly isModified: () => boolean
  readonly isSaved: () => boolean
}

export const dataOf = (session: object): [string, unknown][] =>
  Object.entries(session).filter(([key]) => !['cookie', 'sessionId', 'encryptedSessionId'].includes(key))

export function setData(session: HostSession, data: readonly [string, unknown][]): void {
  for (const [key] of dataOf(session)) Reflect.deleteProperty(session, key)
  for (const [key, value] of data) session[key] = value
}

/** `null` once the session has been destroyed. */
export function sessionOf(request: FastifyRequest): HostSession | null {
  return (request as unknown as { session?: HostSession | null }).session ?? null
}

export function readStored(request: FastifyRequest): Stored {
  return sessionOf(request)?.[sessionKey] ?? {}
}

/**
 * Replaces the stored value and never changes it in place: the memory store shares it between requests. Members that
 * this release does not know are kept, since a later one may be serving the same session.
 */
export function updateStored(request: FastifyRequest, change: Stored): void {
  const session = sessionOf(request)
  if (session === null) return
  const next: Record<string, unknown> = { ...readStored(request), ...change }
  for (const [name, part] of Object.entries(change)) if (Object.keys(part as object).length === 0) delete next[name]
  if (Object.keys(next).length === 0) return void Reflect.deleteProperty(session, sessionKey)
  if (session.sessionId === undefined) {
    throw fault('FST_MVC_SESSION_FAILED', "The request has no session: its path is outside the session cookie's")
  }
  session[sessionKey] = next
}

function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value)
  if (typeof value !== 'object') return value === undefined || typeof value === 'string' || typeof value === 'boolean'
  return value === null || Array.isArray(value) || isPlainObject(value) || Object.keys(value).length > 0
}

/** A copy as any store would give it back. What JSON would lose without a word, such as a `Map`, is refused. */
export function toJson(name: string, value: unknown): unknown {
  const text = JSON.stringify({ value }, function (this: Record<string, unknown>, key, member: unknown) {
    if (isJson(member) && !ArrayBuffer.isView(this[key])) return member
    throw fault('FST_MVC_SESSION_FAILED', `'${name}' cannot be kept in the session: '${key}' in it is not plain JSON`)
  })
  return (JSON.parse(text) as { value?: unknown }).value
}
