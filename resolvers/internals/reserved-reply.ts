// Fastify goes on to a route's next hook, and its handler, unless `reply.sent` is true. `hijack` would make it true, but
// nothing could then be sent. So a reply whose answer is still being made reports `sent` early. If a release of Fastify
// no longer asks `sent`, a hook has to return the reply to stop the request.
import type { FastifyReply } from 'fastify'
import { replaceMethod } from './replace-method.js'

const reserved = new WeakSet<FastifyReply>()

/** Whether `reply.sent` is true only because `reserveReply` has made it so. */
export const isReserved = (reply: FastifyReply): boolean => reserved.has(reply)

/** Runs `answer`. If that leaves the sending for later, `reply.sent` is true until `send` or `hijack` is called. */
export function reserveReply(reply: FastifyReply, answer: () => void): void {
  const [send, hijack, then] = [reply.send.bind(reply), reply.hijack.bind(reply), reply.then.bind(reply)]
  let isReleased = false
  const release = (): void => {
    isReleased = true
    reserved.delete(reply)
  }
  replaceMethod(reply, 'send', payload => (release(), send(payload)))
  replaceMethod(reply, 'hijack', () => (release(), hijack()))
  // Code that awaits the reply must still wait for the response.
  replaceMethod(reply, 'then', (fulfilled, rejected) => {
    const wasReserved = reserved.delete(reply)
    then(fulfilled, rejected)
    if (wasReserved) reserved.add(reply)
  })
  answer()
  if (isReleased) return

  reserved.add(reply)
  const inherited = Object.getPrototypeOf(reply) as FastifyReply
  const get = (): boolean => reserved.has(reply) || Reflect.get(inherited, 'sent', reply)
  Object.defineProperty(reply, 'sent', { get, configurable: true })
}
