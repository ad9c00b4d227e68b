// The typed client in a real browser, through a real nginx, with connections that are cut in mid-stream.
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { Type } from '@sinclair/typebox'
import { build } from 'esbuild'
import * as mvc from 'fastify-mvc'
import { getMapping, ServerSentEvent } from 'fastify-mvc'
import t from 'tap'
import { root } from '../example/support.js'
import { listen, until } from '../support/app.js'
import { startNginx } from './servers.js'
import { launch, newTab } from './support.js'

t.setTimeout(240_000)

const { outputFiles } = await build({
  stdin: { contents: "export * from 'fastify-mvc/client'", resolveDir: root },
  bundle: true,
  globalName: 'client',
  write: false
})

/** The streams that have been asked for, the latest first. */
const feeds = []
const args = {
  after: mvc.requestHeader('Last-Event-ID', { optional: true }),
  token: mvc.requestHeader('X-Token', { optional: true }),
  request: mvc.fastifyRequest()
}
function feed({ after, token, request }) {
  feeds.unshift({ after, token, socket: request.raw.socket, emitter: new mvc.Emitter() })
  return feeds[0].emitter
}
const site = mvc.restController('', {
  page: getMapping('', { produces: 'text/html' }, () => '<!doctype html><title>Client</title>'),
  events: getMapping('/events', { args, produces: 'text/event-stream' }, feed),
  lines: getMapping('/lines', { args, produces: 'application/x-ndjson' }, feed),
  show: getMapping('/pets/{id}', { args: { id: Type.Integer() } }, ({ id }) => ({ id }))
})
const methods = []
const app = await listen(
  t,
  { controllers: [site], cors: { '/**': { origins: ['*'] } } },
  { before: app => void app.server.on('request', ({ method }) => methods.push(method)) }
)
const upstream = `http://127.0.0.1:${app.server.address().port}`

// Over HTTP/1.0, nginx cannot tell a lost upstream from the end of a response.
const port = await startNginx(
  t,
  `location /1.0/ { proxy_pass ${upstream}/; proxy_http_version 1.0; }
   location /1.1/ { proxy_pass ${upstream}/; proxy_http_version 1.1; }`
)

// Stands for the network between the browser and nginx.
const wires = new Set()
const network = createServer(near => {
  const far = connect(port, '127.0.0.1')
  wires.add(near)
  near.pipe(far).pipe(near)
  near.on('error', () => {}).on('close', () => (wires.delete(near), far.destroy()))
  far.on('error', () => near.destroy())
})
await once(network.listen(0, '127.0.0.1'), 'listening')
const cutNetwork = () => wires.forEach(wire => wire.destroy())
t.teardown(() => (network.close(), cutNetwork()))

const page = await newTab(t, await launch(t))
await page.goto(`http://127.0.0.1:${network.address().port}/1.1/`)
await page.addScriptTag({ content: outputFiles[0].text })

/** Has the page read a stream. `outcome` tells how its loop ended, and `send` waits until the page has the item. */
async function reading(baseUrl, path, request, { hasToken = true } = {}) {
  feeds.length = 0
  const outcome = page.evaluate(
    async ([baseUrl, path, request, hasToken]) => {
      let asked = 0
      const api = globalThis.client.createClient({ baseUrl, headers: () => (hasToken ? { 'x-token': ++asked } : {}) })
      const got = (globalThis.got = [])
      try {
        for await (const item of await api.get(path, request).orThrow()) {
          if (got.push(item) && item === 'leave') break
        }
        return { got }
      } catch ({ message }) {
        return { got, message }
      }
    },
    [baseUrl, path, request, hasToken]
  )
  await until(() => feeds.length === 1)
  let count = 0
  async function send(data) {
    await feeds[0].emitter.send(new ServerSentEvent(data, { id: ++count, retry: 20 }))
    await page.waitForFunction(count => globalThis.got.length === count, count)
  }
  return { outcome, send }
}

for (const version of ['1.0', '1.1']) {
  t.test(`HTTP/${version}: resume goes on after a cut on either side of nginx, and stays ended`, async t => {
    const { outcome, send } = await reading(`/${version}`, '/events', { resume: true })
    await send('1')
    feeds[0].socket.destroy()
    await until(() => feeds.length === 2)
    await send({ name: 'Zoë 🐈' })
    cutNetwork()
    await until(() => feeds.length === 3)
    await send(1)
    feeds[0].emitter.complete()
    t.strictSame(await outcome, { got: ['1', { name: 'Zoë 🐈' }, 1] })
    t.strictSame(feeds.map(({ after, token }) => [after, token]).reverse(), [
      [undefined, '1'],
      ['1', '2'],
      ['2', '3']
    ])
  })
}

for (const [baseUrl, path] of [
  ['/1.0', '/events'],
  ['/1.1', '/events'],
  ['/1.1', '/lines']
]) {
  t.test(`${baseUrl}${path}: without resume, a cut throws`, async t => {
    const { outcome, send } = await reading(baseUrl, path, { stream: true })
    await send('Rex')
    feeds[0].socket.destroy()
    t.strictSame(await outcome, { got: ['Rex'], message: 'The stream was cut off before its end' })
  })
}

t.test('leaving the loop ends the stream on the server', async t => {
  const { outcome, send } = await reading('/1.1', '/events', { resume: true })
  await send('leave')
  t.strictSame(await outcome, { got: ['leave'] })
  await until(() => feeds[0].emitter.signal.aborted)
  t.equal(feeds.length, 1)
})

t.test('a stream from another origin needs no pre-flight', async t => {
  const { outcome, send } = await reading(upstream, '/events', { stream: true }, { hasToken: false })
  await send('1')
  feeds[0].emitter.complete()
  t.strictSame(await outcome, { got: ['1'] })
  t.notOk(methods.includes('OPTIONS'))
})

t.test('orThrow gives the body, or a ClientError', async t => {
  const results = await page.evaluate(async () => {
    const { createClient, ClientError } = globalThis.client
    const show = id => createClient({ baseUrl: '/1.1' }).get('/pets/{id}', { path: { id } }).orThrow()
    return [await show(7), await show('x').catch(error => [error instanceof ClientError, error.problem.errors[0].name])]
  })
  t.strictSame(results, [{ id: 7 }, [true, 'id']])
})
