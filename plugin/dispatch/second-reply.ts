import type { FastifyReply } from 'fastify'
import { destroyIfStream } from '../../resolvers/results/stream.js'

/**
 * Drops a call to `reply.send` for a request that has its answer. `firstStatus`, the status of that answer, replaces
 * any that was set for the dropped reply.
 */
export function dropSecondReply(reply: FastifyReply, payload: unknown, firstStatus: number | undefined): void {
  reply.log.warn('fastify-mvc: a second reply to one request was dropped')
  if (firstStatus !== undefined && !reply.raw.headersSent) reply.raw.statusCode = firstStatus
  destroyIfStream(payload)
}
