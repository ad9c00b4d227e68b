import { once } from 'node:events'
import {
  controller,
  Emitter,
  getMapping,
  postMapping,
  redirectAttributes,
  ServerSentEvent,
  uriBuilder
} from 'fastify-mvc'
import t from 'tap'
import { listen, send } from '../support/app.js'
import { echo, sessions } from '../views/support.js'
import { startNginx } from './servers.js'

const feed = new Emitter()
const site = controller('/pets', {
  list: getMapping('', { name: 'list' }, () => 'list'),
  all: getMapping('/all', () => 'forward:/pets'),
  add: postMapping('', { args: { redirect: redirectAttributes() } }, ({ redirect }) => {
    redirect.flash('message', 'Added')
    return 'redirect:/pets'
  }),
  url: getMapping('/url', { responseBody: true, args: { uri: uriBuilder() } }, ({ uri }) => uri.absoluteUrlFor('list')),
  events: getMapping('/events', () => feed)
})
const app = await listen(
  t,
  { controllers: [site], viewResolvers: [echo], forwardedPrefix: true, cors: { '/**': { origins: [] } } },
  { server: { trustProxy: '127.0.0.2' }, before: sessions() }
)

// The proxy has an address of its own, so that the test's is not trusted.
const port = await startNginx(
  t,
  `location /shop/ {
    proxy_pass http://127.0.0.1:${app.server.address().port}/;
    proxy_bind 127.0.0.2;
    proxy_set_header X-Forwarded-Host $host;
    proxy_set_header X-Forwarded-Port $server_port;
    proxy_set_header X-Forwarded-Proto $scheme;
    proxy_set_header X-Forwarded-Prefix /shop;
  }`
)
const origin = `http://127.0.0.1:${port}`

t.test('a form from the own origin is redirected within the prefix, to its flash message', async t => {
  const post = headers => fetch(`${origin}/shop/pets`, { method: 'POST', headers, redirect: 'manual' })
  const added = await post({ origin, 'x-forwarded-prefix': '/other' })
  t.strictSame([added.status, added.headers.get('location')], [302, '/shop/pets'])
  const cookie = added.headers.get('set-cookie').split(';')[0]
  const page = await fetch(new URL(added.headers.get('location'), origin), { headers: { cookie } })
  t.has(await page.json(), { view: 'list', model: { message: 'Added' } })
  t.equal((await post({ origin: 'http://127.0.0.1' })).status, 403, 'another port is another origin')
})

t.test('a built URL leads back through the proxy, and a forward stays behind it', async t => {
  const url = await (await fetch(`${origin}/shop/pets/url`)).text()
  t.equal(url, `${origin}/shop/pets`)
  for (const one of [url, `${url}/all`]) t.has(await (await fetch(one)).json(), { view: 'list' })
})

t.test('the same headers count for nothing from a client that goes around the proxy', async t => {
  const headers = { host: 'a.test', 'x-forwarded-prefix': '/shop', 'x-forwarded-port': '81' }
  t.equal((await send(app, { url: '/pets/url', headers })).body, 'http://a.test/pets')
})

t.test('each event comes through before the next is sent, and leaving ends the stream', async t => {
  const response = await fetch(`${origin}/shop/pets/events`, { headers: { accept: 'text/event-stream' } })
  t.equal(response.headers.get('cache-control'), 'no-cache, no-transform')
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
  for (const name of ['Rex', 'Zoë']) {
    await feed.send(new ServerSentEvent(name, { event: 'pet' }))
    t.equal((await reader.read()).value, `event: pet\ndata: ${name}\n\n`)
  }
  await Promise.all([once(feed.signal, 'abort'), reader.cancel()])
  t.equal(await feed.send('late'), false)
})
