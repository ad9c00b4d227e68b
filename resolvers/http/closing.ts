import type { FastifyReply } from 'fastify'
import type { Http2ServerResponse } from 'node:http2'
import type { Socket } from 'node:net'
import { entryOf } from '../support.js'

/** Node takes the socket off a request when a pipeline, or a `for await`, gives up on its body. */
const socketOf = ({ raw, request }: FastifyReply): Socket | null => raw.socket ?? request.raw.socket

/** Whether the response has been sent or the client has left. */
export function isClosed(reply: FastifyReply): boolean {
  const { stream } = reply.raw as unknown as Partial<Http2ServerResponse>
  return stream === undefined ? reply.raw.destroyed || socketOf(reply)?.destroyed === true : stream.destroyed
}

/** The listeners of the pipelined responses that wait on each socket. They share one, since a client may queue many. */
const queued = new WeakMap<Socket, Set<() => void>>()

function watch(socket: Socket): Set<() => void> {
  const listeners = new Set<() => void>()
  socket.once('close', () => listeners.forEach(listener => listener()))
  return listeners
}

/**
 * Calls `listener` once, when the response has been sent or the client has left. Fastify's `onResponse` misses the
 * second case, and its `onRequestAbort` misses a request whose body was read.
 */
export function onClose(reply: FastifyReply, listener: () => void): void {
  if (isClosed(reply)) return listener()
  const { raw } = reply
  const socket = raw.socket === null ? socketOf(reply) : null
  if (socket === null) return void raw.on('close', listener)

  // A pipelined response that is waiting for its turn has no socket yet, and is not told when that closes.
  const listeners = entryOf(queued, socket, watch)
  const closed = (): void => {
    if (listeners.delete(closed)) listener()
  }
  listeners.add(closed)
  raw.once('close', closed)
}
