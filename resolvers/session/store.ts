import type { FastifyRequest } from 'fastify'
import { fault } from '../errors.js'
import { isPlainObject } from '../support.js'

/** Everything that the plugin keeps in a session is under this key. A new format takes a new key, and a migration. */
const sessionKey = 'fastify-mvc:v1'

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
}

/** `null` once the session has been destroyed. */
export function sessionOf(request: FastifyRequest): HostSession | null {
  return (request as unknown as { session?: HostSession | null }).session ?? null
}

export function readStored(request: FastifyRequest): Stored {
  return sessionOf(request)?.[sessionKey] ?? {}
}

/** Replaces the stored value and never changes it in place: the memory store shares it between requests. */
export function updateStored(request: FastifyRequest, change: Stored): void {
  const session = sessionOf(request)
  if (session === null) return
  const parts = Object.entries({ ...readStored(request), ...change }).filter(([, part]) => Object.keys(part).length > 0)
  if (parts.length > 0) session[sessionKey] = Object.fromEntries(parts)
  else Reflect.deleteProperty(session, sessionKey)
}

function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value)
  if (typeof value !== 'object') return value === undefined || typeof value === 'string' || typeof value === 'boolean'
  return value === null || Array.isArray(value) || isPlainObject(value) || Object.keys(value).length > 0
}

/** A copy as any store would give it back. What JSON would lose without a word, such as a `Map`, is refused. */
export function toJson(name: string, value: unknown): unknown {
  const text = JSON.stringify({ value }, (key, member: unknown) => {
    if (isJson(member)) return member
    throw fault('FST_MVC_SESSION_FAILED', `'${name}' cannot be kept in the session: '${key}' in it is not plain JSON`)
  })
  return (JSON.parse(text) as { value?: unknown }).value
}
