import type { FastifyReply } from 'fastify'

/** Joins two `Vary` values, naming no header twice. */
export function mergeVary(present: string, added: string): string {
  if (added === '' || present === added) return present
  if (present === '') return added
  const names = present.toLowerCase().split(/\s*,\s*/)
  if (names.includes('*')) return present
  return [present, ...added.split(/\s*,\s*/).filter(name => !names.includes(name.toLowerCase()))].join(', ')
}

export function addVary(reply: FastifyReply, headers: string): void {
  if (headers === '') return
  const present = reply.getHeader('vary')
  reply.header('vary', present === undefined ? headers : mergeVary(String(present), headers))
}
