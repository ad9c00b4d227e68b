import { fork } from 'node:child_process'
import { once } from 'node:events'
import { send } from '../support/app.js'

/** Starts a server of this folder under a 256 MB heap, by default. The result can stand for the app in `open` and `send`. */
export async function startChild(multipartOptions = {}, execArgv = ['--max-old-space-size=256'], file = 'server.js') {
  const child = fork(new URL(file, import.meta.url), [JSON.stringify(multipartOptions)], {
    execArgv,
    env: { ...process.env, NODE_OPTIONS: '' } // without the test runner's loaders
  })
  const [port] = await once(child, 'message')
  const app = {
    server: { address: () => ({ port }) },
    send: ({ payload, ...request }) => send(app, { ...request, body: payload }),
    usage: async () => (await send(app, '/usage')).json(),
    stop: () => (child.disconnect(), once(child, 'exit'))
  }
  return app
}
