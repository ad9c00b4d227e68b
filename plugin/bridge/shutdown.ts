import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { EventEmitter } from 'node:events'
import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Environment } from '../../resolvers/environment.js'
import { hasNextResponse } from '../../resolvers/internals/node-response.js'
import { entryOf } from '../../resolvers/support.js'

const responseFinished = 'http.server.response.finish'
const pollInterval = 25
/** Milliseconds to wait for clean-up. A handler that never settles must not keep the server from closing. */
const longestWait = 2000

interface Finished {
  readonly server: unknown
  readonly socket: Socket
}

const socketsByServer = new WeakMap<EventEmitter, Set<Socket>>()

function trackSockets(server: EventEmitter): Set<Socket> {
  const sockets = new Set<Socket>()
  server.on('connection', (socket: Socket) => sockets.add(socket.once('close', () => sockets.delete(socket))))
  return sockets
}

/** Lets `app.close()` finish: running requests complete, event streams end, and no idle connection is waited for. */
export function closeGracefully({ app, openStreams, unfinished }: Environment): void {
  const sockets = entryOf(socketsByServer, app.server, trackSockets)
  let sweeper: NodeJS.Timeout | undefined
  const sweep = (): void => {
    for (const end of openStreams) end()
    openStreams.clear()
    // Node waits for a connection that has yet to send a byte. Clients open such spares, as when a stream is cancelled.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy()
  }
  // Node closes the idle connections once, and one that was busy then would stay until its keep-alive ends. To call
  // `closeIdleConnections` again would cut off a response that is still being written to a slow client.
  const closeIfIdle = (message: unknown): void => {
    const { server, socket } = message as Finished
    if (server === app.server) setImmediate(() => hasNextResponse(socket) || socket.destroySoon?.())
  }
  app.addHook('preClose', done => {
    subscribe(responseFinished, closeIfIdle)
    sweep()
    sweeper = setInterval(sweep, pollInterval).unref() // a running request may yet open a stream
    done()
  })
  app.addHook('onClose', async () => {
    unsubscribe(responseFinished, closeIfIdle)
    clearInterval(sweeper)
    for (let waited = 0; unfinished.count > 0 && waited < longestWait; waited += pollInterval) await sleep(pollInterval)
  })
}
