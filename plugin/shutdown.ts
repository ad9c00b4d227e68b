import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Environment } from '../resolvers/environment.js'

const responseFinished = 'http.server.response.finish'
const pollInterval = 10
/** Milliseconds to wait for clean-up. A handler that never settles must not keep the server from closing. */
const longestWait = 2000

interface Finished {
  readonly server: unknown
  /** `_httpMessage` is the response that has the socket next, if the client has pipelined its requests. */
  readonly socket: Socket & { readonly _httpMessage?: unknown }
}

/** Lets `app.close()` finish: running requests complete, event streams end, and no idle connection is waited for. */
export function closeGracefully({ app, openStreams, unfinished }: Environment): void {
  let sweeper: NodeJS.Timeout | undefined
  const endStreams = (): void => {
    for (const end of openStreams) end()
    openStreams.clear()
  }
  // Node closes the idle connections once, and one that was busy then would stay until its keep-alive ends. To call
  // `closeIdleConnections` again would cut off a response that is still being written to a slow client.
  const closeIfIdle = (message: unknown): void => {
    const { server, socket } = message as Finished
    if (server === app.server) setImmediate(() => socket._httpMessage || socket.destroySoon?.())
  }
  app.addHook('preClose', done => {
    subscribe(responseFinished, closeIfIdle)
    endStreams()
    sweeper = setInterval(endStreams, pollInterval).unref() // a running request may yet open one
    done()
  })
  app.addHook('onClose', async () => {
    unsubscribe(responseFinished, closeIfIdle)
    clearInterval(sweeper)
    for (let waited = 0; unfinished.count > 0 && waited < longestWait; waited += pollInterval) await sleep(pollInterval)
  })
}
