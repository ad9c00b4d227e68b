import type { FastifyReply } from 'fastify'

/** Joins two `Vary` values, naming no header twice. */
export function mergeVary(present: string, added: string): string {
  if (added === '' || present === added) return present
  if (present === '') return added
  const names = present.toLowerCase().split(/\s*,\s*/)
  if (names.includes('*')) return present
  return [present, ...added.split(/\s*,\s*/).filter(name => !names.includes(name.toLowerCase()))].join(', ')
}

/** The reply decoration that holds the headers on which the plugin has made the answer depend. */
export const kVary = Symbol('fastify-mvc.vary')

type Varying = FastifyReply & { [kVary]?: string }

export function extendVary(reply: FastifyReply, headers: string): void {
  if (headers === '') return
  const present = reply.getHeader('vary')
  if (present !== headers) reply.header('vary', present === undefined ? headers : mergeVary(String(present), headers))
}

/** Says that the answer depends on these headers, whatever a hook or the handler goes on to set. */
export function addVary(reply: Varying, headers: string): void {
  if (headers === '') return
  reply[kVary] = mergeVary(reply[kVary] ?? '', headers)
  extendVary(reply, headers)
}

/** `reply.header('vary', ...)` replaces the list, and a cache would then give one client's answer to another. */
export function restoreVary(reply: Varying): void {
  extendVary(reply, reply[kVary] ?? '')
}
