// Touches: `destroySoon` of one socket, which Node's HTTP server calls once it has written `Connection: close`.
// Why: a client that is still sending a refused body would get a reset in place of the answer.
// If that changes: the connection closes at once, and such a client may miss the answer.
import type { IncomingMessage } from 'node:http'
import { Socket } from 'node:net'

/** How long a client may go on sending, in milliseconds. */
const lingerTime = 5000

/** Keeps the connection open after the answer, until the request's body has all arrived or time is up. */
export function closeAfterBody(raw: IncomingMessage): void {
  const { socket } = raw
  if (!(socket instanceof Socket)) return // under `inject`
  const close = (): void => Socket.prototype.destroySoon.call(socket)
  socket.destroySoon = () => {
    if (raw.complete) return close()
    const timer = setTimeout(() => socket.destroy(), lingerTime).unref()
    socket.once('close', () => clearTimeout(timer))
    raw.once('end', close)
  }
}
