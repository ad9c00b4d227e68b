import type { Environment } from '../resolvers/environment.js'

/** Lets `app.close()` finish: running requests complete, event streams end, and no idle connection is waited for. */
export function closeGracefully({ app, openStreams }: Environment): void {
  let sweeper: NodeJS.Timeout | undefined
  const sweep = (): void => {
    for (const end of openStreams) end()
    openStreams.clear()
    // Node closes the idle connections once. One whose request was still running would stay until its keep-alive ends.
    if ('closeIdleConnections' in app.server) app.server.closeIdleConnections()
  }
  app.addHook('preClose', done => {
    sweep()
    sweeper = setInterval(sweep, 50).unref()
    done()
  })
  app.addHook('onClose', (_app, done) => {
    clearInterval(sweeper)
    done()
  })
}
