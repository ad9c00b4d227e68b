import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildApp, demoToken } from '../../dist/example/app.js'

export const root = join(import.meta.dirname, '../..')
export const staff = { authorization: `Bearer ${demoToken}` }

/** A picture of one pixel. */
export const png = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==',
  'base64'
)

export async function example(t, options) {
  const app = await buildApp(options)
  t.teardown(() => app.close())
  return app
}

/** Starts a program that is ended with the test, and waits until what it has printed matches `ready`. */
export async function start(t, command, args, { ready, env, cwd = root }) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] })
  const ended = once(child, 'close')
  t.teardown(() => (child.kill('SIGKILL'), ended.catch(() => {})))
  let output = ''
  const match = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', text => ready.test((output += text)) && resolve(ready.exec(output)))
    }
    ended.then(([code]) => reject(new Error(`${command} ended with ${code}: ${output}`)), reject)
  })
  return { child, ended, match, output: () => output }
}

/** The server of `npm start`, on a free port. It leaves out npm's build step, which would rewrite dist/ under other tests. */
export async function startExample(t, env) {
  const [, ...args] = JSON.parse(readFileSync(join(root, 'package.json'))).scripts.start.split(' ')
  const settings = { PORT: '0', API_TOKEN: undefined, REDIS_URL: undefined, SESSION_SECRET: undefined, ...env }
  const server = await start(t, process.execPath, args, { env: settings, ready: /listening on (\S+)\n[^]*arrivals\n/ })
  return { ...server, url: server.match[1] }
}
