import { once } from 'node:events'
import { connect } from 'node:http2'
import { PassThrough, Readable } from 'node:stream'
import { finished, pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { abortSignal, Emitter, fastifyReply, getMapping, responseStream, restController } from 'fastify-mvc'
import { listen, until } from '../support/app.js'
import { dial, dialHttp2, gate, message, turns, watchProcess } from './wire.js'

t.setTimeout(240_000)
const escaped = watchProcess()

const request = url => message({ url, headers: { connection: 'keep-alive' } })

/** With Fastify's own way to close. A connection that was left to its keep-alive would outlast the test. */
const serve = (t, members, more, server) =>
  listen(
    t,
    { controllers: [restController('', members)], ...more },
    { server: { forceCloseConnections: undefined, keepAliveTimeout: 3_600_000, ...server } }
  )

/** A handler that waits to be released. */
function held(result) {
  const release = gate()
  const state = { calls: 0, release: release.open, handler: () => (state.calls++, release.then(result)) }
  return state
}

async function beginClosing(app) {
  const closed = app.close()
  await until(() => !app.server.listening)
  return { closed }
}

t.test('running requests finish, pipelined ones too, and their connection is not waited for', async t => {
  const [first, second] = [held(() => 'one'), held(() => 'two')]
  const app = await serve(t, { first: getMapping('/1', first.handler), second: getMapping('/2', second.handler) })
  const client = dial(app, request('/1') + request('/2'))
  await until(() => second.calls === 1)
  const { closed } = await beginClosing(app)
  first.release()
  await until(() => client.text.endsWith('one'))
  await turns(10)
  second.release()
  await Promise.all([closed, client.closed])
  t.same(client.statuses, [200, 200])
  t.match(client.text, /two$/)
})

t.test('a large response reaches a slow client whole', async t => {
  const size = 30_000_000
  const [large, small] = [held(() => Buffer.alloc(size, 'a')), held(() => 'ok')]
  const app = await serve(t, { large: getMapping('/large', large.handler), small: getMapping('/small', small.handler) })
  const [slow, quick] = [dial(app, request('/large')), dial(app, request('/small'))]
  slow.socket.pause()
  await until(() => large.calls + small.calls === 2)
  const { closed } = await beginClosing(app)
  large.release()
  small.release()
  await quick.closed
  slow.socket.resume()
  await Promise.all([closed, slow.closed])
  t.equal(slow.text.length - slow.text.indexOf('\r\n\r\n') - 4, size)
})

t.test('event streams end, even one that opens while the server closes', async t => {
  const late = held(() => new Emitter())
  const produces = 'text/event-stream'
  const completed = []
  const app = await serve(
    t,
    {
      open: getMapping('/open', { produces }, () => new Emitter()),
      late: getMapping('/late', { produces }, late.handler)
    },
    { interceptors: [{ afterCompletion: ({ url }) => completed.push(url) }] }
  )
  const clients = [dial(app, request('/open')), dial(app, request('/late'))]
  await until(() => clients[0].statuses.length === 1 && late.calls === 1)
  const { closed } = await beginClosing(app)
  late.release()
  await closed
  for (const client of clients) t.match((await client.closed).text, /^HTTP\/1.1 200.*0\r\n\r\n$/s, 'it ends cleanly')
  t.same(completed.sort(), ['/late', '/open'])
})

const event = 'data: 1\n\n'
const events = { produces: 'text/event-stream' }
const writesEvents = { ...events, args: { out: responseStream() } }
const lines = { produces: 'application/x-ndjson' }
const watched = { ...lines, args: { signal: abortSignal() } }
const nodeFeed = () => {
  const feed = new PassThrough()
  feed.write(event)
  return feed
}
const webFeed = () => new ReadableStream({ start: stream => stream.enqueue(Buffer.from(event)) })
async function* twoLines(pause) {
  yield 1
  await pause()
  yield 2
}

/** By path: how the response must end, the mapping's options, and its handler. */
const feeds = {
  '/response': ['ended', {}, () => new Response(webFeed(), { headers: { 'content-type': events.produces } })],
  '/web': ['ended', events, webFeed],
  '/node': ['ended', events, nodeFeed],
  '/written': ['ended', writesEvents, ({ out }) => void out.write(event)],
  '/piped': ['ended', writesEvents, ({ out }) => pipeline(nodeFeed(), out)],
  '/not-yet-written': ['ended', writesEvents, ({ out }) => finished(out)],
  '/emitter': ['broken', lines, () => new Emitter()],
  '/lines-that-reject': ['broken', watched, ({ signal }) => twoLines(() => sleep(1e6, 0, { signal }))],
  '/lines-that-return': ['broken', watched, ({ signal }) => twoLines(() => once(signal, 'abort'))],
  '/bytes': ['broken', watched, ({ signal }) => Readable.from(twoLines(() => once(signal, 'abort'))).map(String)],
  '/nearly-done': ['ended', watched, () => twoLines(() => sleep(100))],
  '/unwatched': ['ended', lines, () => twoLines(() => sleep(1300))]
}

for (const http2 of [false, true]) {
  t.test(`events end, a feed that watches its signal is broken off, and the rest finish; http2: ${http2}`, async t => {
    const paths = Object.keys(feeds)
    const counts = { started: 0, completed: 0 }
    const members = Object.fromEntries(paths.map(path => [path, getMapping(path, ...feeds[path].slice(1))]))
    const interceptors = [{ preHandle: () => void counts.started++, afterCompletion: () => counts.completed++ }]
    const app = await serve(t, members, { interceptors }, { http2 })
    const session = http2 && connect(app.listeningOrigin)
    const clients = paths.map(url => (http2 ? dialHttp2(session, { url }) : dial(app, request(url))))
    await until(() => counts.started === paths.length)
    await app.close()
    for (const [index, path] of paths.entries()) {
      const { text } = await clients[index].closed
      t.equal(text.endsWith('0\r\n\r\n') ? 'ended' : 'broken', feeds[path][0], path)
    }
    t.equal(counts.completed, paths.length)
    t.same(
      app.logs.filter(({ level }) => level >= 40),
      []
    )
  })
}

t.test("afterCompletion has finished before the host's onClose hooks run, even if the client has left", async t => {
  const events = []
  const slow = held(() => 'ok')
  const afterCompletion = () => turns(20).then(() => events.push('afterCompletion'))
  const app = await listen(
    t,
    { controllers: [restController('', { slow: getMapping('/', slow.handler) })], interceptors: [{ afterCompletion }] },
    { before: app => app.addHook('onClose', async () => events.push('onClose')) }
  )
  const client = dial(app, request('/'))
  await until(() => slow.calls === 1)
  client.socket.destroy()
  const closed = app.close()
  await once(app.server, 'close')
  slow.release()
  await closed
  t.same(events, ['afterCompletion', 'onClose'])
})

t.test('events that a handler gives to reply.send do not keep the server from closing', async t => {
  const headers = { 'content-type': 'text/event-stream' }
  const feed = () => {
    const stream = new PassThrough()
    stream.write('data: 1\n\n')
    return stream
  }
  const sends = {
    node: reply => reply.headers(headers).send(feed()),
    web: reply => reply.headers(headers).send(Readable.toWeb(feed())),
    response: reply => reply.send(new Response(Readable.toWeb(feed()), { headers }))
  }
  const own = getMapping('/{kind}', { args: { reply: fastifyReply() } }, ({ kind, reply }) => sends[kind](reply))
  const app = await serve(t, { own })
  const clients = Object.keys(sends).map(kind => dial(app, request(`/${kind}`)))
  await until(() => clients.every(({ text }) => text.includes('data: 1')))
  await t.resolves(Promise.all([app.close(), ...clients.map(({ closed }) => closed)]))
})

t.test('a connection that has sent nothing is not waited for', async t => {
  const app = await serve(t, {})
  const client = dial(app, '')
  await once(app.server, 'connection')
  await app.close()
  t.equal((await client.closed).text, '')
})

t.test('a handler that never settles does not keep the server from closing', async t => {
  const stuck = held()
  const interceptors = [{ afterCompletion: () => t.fail('the handler has not settled') }]
  const app = await serve(t, { stuck: getMapping('/', stuck.handler) }, { interceptors })
  const client = dial(app, request('/'))
  await until(() => stuck.calls === 1)
  client.socket.destroy()
  await t.resolves(app.close())
})

t.test('nothing has escaped to the process', async t => t.same(escaped, []))
