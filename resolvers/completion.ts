import type { FastifyReply } from 'fastify'
import type { Http2ServerResponse } from 'node:http2'

function isClosed({ raw, request }: FastifyReply): boolean {
  const { stream } = raw as unknown as Partial<Http2ServerResponse>
  return stream === undefined ? raw.destroyed || request.raw.socket.destroyed : stream.destroyed
}

/**
 * Calls `listener` once, when the response has been sent or the client has left. Fastify's `onResponse` misses the
 * second case, and its `onRequestAbort` misses a request whose body was read.
 */
export function onClose(reply: FastifyReply, listener: () => void): void {
  if (isClosed(reply)) return listener()
  const { raw } = reply
  if (raw.socket !== null) return void raw.once('close', listener)

  // A pipelined response that is waiting for its turn has no socket yet, and is not told when that closes.
  const { socket } = reply.request.raw
  const closed = (): void => {
    raw.off('close', closed)
    socket.off('close', closed)
    listener()
  }
  raw.on('close', closed)
  socket.on('close', closed)
}

/** Runs clean-up tasks, last added first. One that fails is logged, and the rest still run. */
export function runCleanUp(tasks: (() => unknown)[], reply: FastifyReply): void {
  const report = (err: unknown): void => reply.log.error({ err }, 'fastify-mvc: clean-up after the request failed')
  for (let task = tasks.pop(); task !== undefined; task = tasks.pop()) {
    try {
      const outcome = task()
      if (outcome instanceof Promise) return void outcome.catch(report).then(() => runCleanUp(tasks, reply))
    } catch (error) {
      report(error)
    }
  }
}
