// The headers of a proxy that Fastify does not read itself. They count from the peers that its `trustProxy` names.
import type { FastifyRequest } from 'fastify'
import { quote } from '../errors.js'

/**
 * Fastify's `ips` goes past the peer only if it trusts that peer. A proxy need not send `X-Forwarded-For`, so the
 * question is put about a request from the same socket that has one.
 */
function isFromTrustedProxy(request: FastifyRequest): boolean {
  const raw = { socket: request.socket ?? {}, headers: { 'x-forwarded-for': '0.0.0.0' } }
  const { ips = [] } = Object.create(request, { raw: { value: raw } }) as FastifyRequest
  return ips.length > 1
}

/** Of a list, only the last entry is surely the proxy's. Fastify reads the host and the protocol in the same way. */
function forwarded(request: FastifyRequest, name: string): string | undefined {
  const value = request.headers[name]
  return value && isFromTrustedProxy(request) ? String(value).split(',').at(-1)?.trim() : undefined
}

/** The scheme, host and port that the client has asked for. */
export function originOf(request: FastifyRequest): string {
  const { protocol, host } = request
  const text = forwarded(request, 'x-forwarded-port') ?? ''
  const port = /^\d+$/.test(text) ? Number(text) : 0
  if (port < 1 || port > 65_535) return `${protocol}://${host}`
  const isDefault = port === (protocol === 'https' ? 443 : 80)
  return `${protocol}://${host.replace(/:\d*$/, '')}${isDefault ? '' : `:${port}`}`
}

/** Segments that no browser reads as anything else: none is empty, has a backslash, or is `.` or `..` in any spelling. */
const plainPath = /^(?:\/(?!(?:\.|%2e){1,2}(?:[/;]|$))(?:[\w!$&()*+.:;=@~-]|%[\da-f]{2})+)*$/i

/** A request, and whether its registration has the option `forwardedPrefix`. */
export interface Proxied {
  readonly request: FastifyRequest
  readonly environment: { readonly forwardedPrefix: boolean }
}

/** What a proxy has taken off the front of the path, without a final slash. */
export function forwardedPrefix({ request, environment }: Proxied): string {
  const text = environment.forwardedPrefix ? forwarded(request, 'x-forwarded-prefix') : undefined
  if (text === undefined) return ''
  const prefix = text.replace(/\/$/, '')
  if (plainPath.test(prefix)) return prefix
  request.log.warn(`fastify-mvc: X-Forwarded-Prefix is ignored, since ${quote(text)} is not a plain path`)
  return ''
}
