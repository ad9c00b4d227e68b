import type { FastifyRequest } from 'fastify'
import { unescape } from 'node:querystring'
import { fault } from '../errors.js'
import { forwardedPrefix, type Proxied } from '../http/forwarded.js'
import { type Flash, isSessionEnded, type ModelExchange, readStored, storableCopy, updateStored } from './store.js'

/** As in Spring: long enough for a slow redirect, short enough not to surprise a later visit. */
const lifetime = 180_000
const mostPending = 20

/** Where `url` leads from this request, once a proxy has taken `prefix` off again. */
function targetOf(url: string, request: FastifyRequest, prefix = ''): Pick<Flash, 'path' | 'query'> {
  const here = new URL(request.originalUrl.replace(/^[/\\]+/, '/'), 'http://host')
  if (prefix !== '') here.pathname = prefix + here.pathname
  const { pathname, searchParams } = new URL(url, here)
  const path = `${pathname}/`.startsWith(`${prefix}/`) ? pathname.slice(prefix.length) : pathname
  return { path: unescape(path).replace(/\/$/, ''), query: [...searchParams] }
}

/** Leaves what the handler has flashed for the request that follows `location`. */
export function saveFlash(exchange: ModelExchange & Proxied, location: string): void {
  const { request, model } = exchange
  if (model.flash.size === 0) return
  if (isSessionEnded(request)) {
    throw fault(
      'FST_MVC_SESSION_FAILED',
      'Flash attributes need a session; call regenerate() in place of destroy() or delete()'
    )
  }
  const copyOf = (name: string, value: unknown): unknown =>
    storableCopy(name, value === model.values[name] ? model.keptForm(name, value) : value)
  const attributes = Object.fromEntries([...model.flash].map(([name, value]) => [name, copyOf(name, value)]))
  const target = targetOf(location, request, forwardedPrefix(exchange))
  const flash = { ...target, expires: Date.now() + lifetime, attributes }
  updateStored(request, { flash: [...(readStored(request).flash ?? []), flash].slice(-mostPending) })
}

/** Removes from the session, and returns, the attributes that a redirect left for this request. */
export function takeFlash(request: FastifyRequest): Record<string, unknown> | undefined {
  const { flash } = readStored(request)
  if (flash === undefined) return undefined
  const { path, query } = targetOf('', request)
  const pending = flash.filter(({ expires }) => expires > Date.now())
  const [taken] = pending
    .filter(entry => entry.path === path)
    .filter(entry => entry.query.every(([name, value]) => query.some(pair => pair[0] === name && pair[1] === value)))
    .sort((a, b) => b.query.length - a.query.length)
  if (taken !== undefined || pending.length < flash.length) {
    updateStored(request, { flash: pending.filter(entry => entry !== taken) })
  }
  return structuredClone(taken?.attributes)
}
