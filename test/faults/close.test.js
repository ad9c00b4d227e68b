import { once } from 'node:events'
import t from 'tap'
import { Emitter, getMapping, restController } from 'fastify-mvc'
import { listen, until } from '../support/app.js'
import { dial, gate, message, turns, watchProcess } from './wire.js'

t.setTimeout(240_000)
const escaped = watchProcess()

const request = url => message({ url, headers: { connection: 'keep-alive' } })

/** With Fastify's own way to close. A connection that was left to its keep-alive would outlast the test. */
const serve = (t, members, more) =>
  listen(
    t,
    { controllers: [restController('', members)], ...more },
    { server: { forceCloseConnections: undefined, keepAliveTimeout: 3_600_000 } }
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
