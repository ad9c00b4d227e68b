import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { ServerSentEvent } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'
import { build, listen, until } from '../support/app.js'
import { all, answering } from './support.js'

const resume = true
const json = 'text/event-stream; data=json'
const events = text => answering(json, [text])
const status = (status, headers) => async () => new Response(null, { status, headers })

/** A client whose requests get these answers in turn. `seen` has the headers of each. */
function scripted(answers, options) {
  const seen = []
  const fetch = (_url, { headers }) => answers[seen.push(Object.fromEntries(headers)) - 1]()
  return { seen, api: createClient({ fetch, ...options }) }
}

/** Makes the client's timers fire at once, and gives the delays that they were asked for. */
function skipWaits(t) {
  const waits = []
  t.capture(globalThis, 'setTimeout', (wake, delay) => void (waits.push(delay), queueMicrotask(wake)))
  return waits
}

function counter(handler) {
  const args = { after: mvc.requestHeader('Last-Event-ID', Type.Integer({ default: 0 })), signal: mvc.abortSignal() }
  return { controllers: [mvc.restController('', { count: mvc.getMapping('/', { args }, handler) })] }
}

t.test('goes on after each cut, with fresh headers, and stays ended', async t => {
  const app = await listen(
    t,
    counter(async function* ({ after }) {
      yield new ServerSentEvent(after + 1, { id: after + 1, retry: 1 })
      await until(() => got.includes(after + 1))
      if (after < 2) app.server.closeAllConnections()
    })
  )
  const got = []
  let asked = 0
  const baseUrl = `http://127.0.0.1:${app.server.address().port}`
  const api = createClient({ baseUrl, headers: () => ({ authorization: `t${++asked}` }) })
  for await (const item of await api.get('/', { resume }).orThrow()) got.push(item)
  t.strictSame([got, asked], [[1, 2, 3], 3])
})

t.test('a server that closes has not ended the stream, and its successor goes on', async t => {
  const live = new mvc.Emitter()
  void live.send(new ServerSentEvent('old', { id: 4, retry: 1 }))
  const servers = [
    await listen(
      t,
      counter(() => live)
    ),
    await listen(
      t,
      counter(async function* ({ after }) {
        yield `after ${after}`
      })
    )
  ]
  const ports = servers.map(({ server }) => server.address().port)
  const api = createClient({ fetch: (url, init) => fetch(`http://127.0.0.1:${ports.shift()}${url}`, init) })
  const got = []
  for await (const item of await api.get('/', { resume }).orThrow()) {
    if (got.push(item) === 1) await servers[0].close()
  }
  t.strictSame(got, ['old', 'after 4'])
})

t.test('resumes from the last whole event, also one that had only an id', async t => {
  skipWaits(t)
  const { api, seen } = scripted([
    events(''),
    events('id: 1\ndata: 1\n\nid: 2\ndata: 2\n'),
    events('id: 雪\n\n'),
    events('id:\n\n'),
    events(':end\n\n')
  ])
  t.strictSame(await all((await api.get('/', { resume, headers: { 'Last-Event-ID': 0 } })).items), [1])
  t.strictSame(
    seen.map(headers => headers['last-event-id']),
    ['0', '0', '1', Buffer.from('雪').toString('latin1'), undefined]
  )
})

t.test('keeps to retry, and waits longer while the server is away', async t => {
  const waits = skipWaits(t)
  const refused = () => Promise.reject(new TypeError('fetch failed'))
  const away = [refused, status(502), status(504), status(429, { 'retry-after': '9' })]
  const { api } = scripted([events(''), events('retry: 400\n\n'), ...away, events('retry: x\n\n'), status(204)])
  t.strictSame(await all((await api.get('/', { resume })).items), [])
  t.strictSame(waits, [1000, 400, 400, 500, 1000, 9000, 400])
})

t.test('stops at what another attempt would not mend', async t => {
  skipWaits(t)
  const reading = (answers, options) =>
    scripted([events('data: 1\n\n'), ...answers], options)
      .api.get('/', { resume })
      .orThrow()
      .then(all)
  await t.rejects(reading([status(401)]), { name: 'ClientError', status: 401 })
  await t.rejects(reading([answering('text/html', ['Sign in'])]), /text\/html, and not events/)
  await t.rejects(reading([events('data: {\n\n')]), SyntaxError)
  await t.rejects(reading([events('a'.repeat(30))], { maxEventSize: 20 }), RangeError)
  let asked = 0
  await t.rejects(
    reading([], { headers: () => (asked++ ? Promise.reject(new Error('signed out')) : {}) }),
    /signed out/
  )
})

t.test('a signal ends the wait', async t => {
  const controller = new AbortController()
  const { api, seen } = scripted([events('retry: 99999999999\n\n')])
  const reading = all((await api.get('/', { resume, signal: controller.signal })).items)
  setTimeout(() => controller.abort(), 20)
  await t.rejects(reading, { name: 'AbortError' })
  t.equal(seen.length, 1)
})

t.test('is only for a GET of events', async t => {
  const lines = mvc.requestMapping('/', { produces: 'application/x-ndjson' }, async function* () {})
  const api = createClient({ app: await build(t, { controllers: [mvc.restController('', { lines })] }) })
  await t.rejects(api.post('/', { resume }), /Only a GET can be resumed/)
  await t.rejects(api.get('/', { resume }).orThrow().then(all), /x-ndjson.*and not events$/)
})
