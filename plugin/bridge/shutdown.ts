import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { EventEmitter } from 'node:events'
import type { Http2Session } from 'node:http2'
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

interface Connections {
  readonly sockets: Set<Socket>
  readonly sessions: Set<Http2Session>
}

const connectionsByServer = new WeakMap<EventEmitter, Connections>()

function trackOpen<T extends EventEmitter>(server: EventEmitter, event: string): Set<T> {
  const open = new Set<T>()
  server.on(event, (one: T) => open.add(one.once('close', () => open.delete(one))))
  return open
}

function trackConnections(server: EventEmitter): Connections {
  return { sockets: trackOpen(server, 'connection'), sessions: trackOpen(server, 'session') }
}

/** Lets `app.close()` finish: running requests complete, event streams end, and no idle connection is waited for. */
export function closeGracefully({ app, openStreams, unfinished }: Environment): void {
  const { sockets, sessions } = entryOf(connectionsByServer, app.server, trackConnections)
  let sweeper: NodeJS.Timeout | undefined
  const sweep = (): void => {
    for (const end of openStreams) end()
    openStreams.clear()
    // Node waits for a connection that has yet to send a byte. Clients open such spares, as when a stream is cancelled.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy()
    // Before Node 24, an HTTP/2 server waits for idle sessions too. A session that is closed lets its requests finish.
    for (const session of sessions) session.close()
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
