import { once } from 'node:events'
import { connect } from 'node:http2'
import { Readable } from 'node:stream'
import multipart from '@fastify/multipart'
import t from 'tap'
import {
  abortSignal,
  fastifyReply,
  fastifyRequest,
  getMapping,
  multipartFile,
  postMapping,
  requestStream,
  restController
} from 'fastify-mvc'
import { listen, send, until } from '../support/app.js'
import { dial, gate, limits, message, turns, upload, watchDisk, watchProcess } from './wire.js'

t.setTimeout(240_000)
const escaped = watchProcess()
const filesOnDisk = watchDisk(t)

const keepAlive = { connection: 'keep-alive' }
const slowOnSend = app => app.addHook('onSend', async (request, reply, payload) => turns().then(() => payload))

async function serve(t, members, host, more) {
  const completed = []
  const interceptors = [{ afterCompletion: (request, reply, handler, error) => completed.push([request.url, error]) }]
  const app = await listen(t, { controllers: [restController('', members)], interceptors, limits, ...more }, host)
  return { app, completed }
}

for (const [name, before] of [
  ['', undefined],
  [', with an async onSend hook', slowOnSend]
]) {
  t.test(`pipelined requests are answered in order, whatever befalls each${name}`, async t => {
    const first = gate()
    let started = 0
    const { app, completed } = await serve(
      t,
      {
        slow: getMapping('/slow', () => first.then(() => 'slow')),
        fails: getMapping('/fails', () => Promise.reject(new Error('no'))),
        late: getMapping('/late', { timeout: 1, args: { signal: abortSignal() } }, ({ signal }) =>
          once(signal, 'abort').then(() => started++)
        ),
        stream: getMapping('/stream', () => Readable.from(['a', 'b'])),
        twice: getMapping('/twice', { args: { reply: fastifyReply() } }, ({ reply }) => reply.code(202).send().send())
      },
      { before }
    )
    const urls = ['/slow', '/fails', '/late', '/stream', '/twice']
    const client = dial(app, urls.map(url => message({ url, headers: url === '/twice' ? {} : keepAlive })).join(''))
    await until(() => started === 1)
    t.same(completed, [], 'a response that waits for its turn is not complete')
    first.open()
    t.same((await client.closed).statuses, [200, 500, 503, 200, 202])
    await until(() => completed.length === urls.length)
    t.same(
      completed.map(([url]) => url),
      urls
    )
  })

  t.test(`a client that leaves many pipelined requests behind${name}`, async t => {
    const signals = []
    const streams = []
    const { app, completed } = await serve(
      t,
      {
        wait: getMapping('/wait', { args: { signal: abortSignal() } }, ({ signal }) => {
          signals.push(signal)
          return once(signal, 'abort')
        }),
        quick: getMapping('/quick', () => 'done'),
        stream: getMapping('/stream', () => streams[streams.push(new Readable({ read() {} })) - 1])
      },
      { before }
    )
    const batch = ['/wait', '/quick', '/stream'].map(url => message({ url, headers: keepAlive })).join('')
    const client = dial(app, batch.repeat(15))
    await until(() => streams.length === 15)
    client.socket.destroy()
    await until(() => completed.length >= 45)
    await turns(10)
    t.equal(completed.length, 45, 'each completes once')
    t.ok(
      signals.every(signal => signal.aborted),
      'every signal is aborted'
    )
    t.ok(
      streams.every(stream => stream.destroyed),
      'every stream is released'
    )
  })

  t.test(`a handler that writes around the reply and then fails${name}`, async t => {
    const broken = act =>
      getMapping(`/${act.name}`, { args: { reply: fastifyReply() } }, ({ reply }) => {
        reply.raw.writeHead(200).write('half')
        return act(reply)
      })
    const acts = {
      throws: () => Promise.reject(new Error('no')),
      hijacks: reply => (reply.hijack(), Promise.reject(new Error('no'))),
      sends: reply => void reply.send('rest')
    }
    const members = Object.fromEntries(Object.values(acts).map(act => [act.name, broken(act)]))
    const { app, completed } = await serve(t, members, { before })
    for (const url of Object.keys(acts)) {
      const { text } = await dial(app, message({ url: `/${url}`, headers: keepAlive })).closed
      t.notMatch(text, /0\r\n\r\n$/, `${url}: the response is broken off`)
    }
    await until(() => completed.length === 3)
    t.ok(completed.every(([, error]) => error instanceof Error))
  })
}

t.test('an onSend hook that always fails leaves one answer, through every error handler', async t => {
  const seen = []
  const { app, completed } = await serve(
    t,
    { show: getMapping('/show', () => 'ok'), bad: getMapping('/bad', { params: 'q' }, () => 'ok') },
    {
      before(app) {
        app.addHook('onSend', () => turns().then(() => Promise.reject(new Error('hook'))))
        app.setErrorHandler((error, request, reply) => void reply.code(502).send(seen.push(error.message)))
      }
    }
  )
  for (const url of ['/show', '/bad']) t.equal((await dial(app, message({ url })).closed).statuses.length, 1, url)
  t.same(seen, ['hook', 'hook'])
  await until(() => completed.length === 1)
  t.match(completed, [['/show', { message: 'hook' }]])
})

t.test('a header that HTTP does not allow gives a 500', async t => {
  for (const before of [undefined, slowOnSend]) {
    const show = getMapping('/', { args: { reply: fastifyReply() } }, ({ reply }) => (reply.header('a', 'b\nc'), 'ok'))
    const { app } = await serve(t, { show }, { before })
    t.same((await dial(app, message({ url: '/' })).closed).statuses, [500])
  }
})

t.test("Fastify's own handlerTimeout can replace an answer that is held up", async t => {
  const never = gate()
  const { app } = await serve(
    t,
    { show: getMapping('/', { route: { handlerTimeout: 20 } }, () => 'ok') },
    { before: app => app.addHook('onSend', async (request, reply, body) => (body === 'ok' ? never : body)) }
  )
  t.equal((await send(app, '/')).statusCode, 503)
})

t.test('a dropped second reply releases its stream', async t => {
  const stream = new Readable({ read() {} })
  const show = getMapping('/', { args: { reply: fastifyReply() } }, ({ reply }) => reply.send('first').send(stream))
  const { app } = await serve(t, { show }, { before: slowOnSend })
  t.equal((await send(app, '/')).body, 'first')
  t.ok(stream.destroyed)
  t.match(app.logs, [{ msg: /second reply/ }])
})

t.test('a client that leaves in the middle of its body', async t => {
  let started = 0
  const members = {
    json: postMapping('/json', { args: { request: fastifyRequest() } }, () => t.fail('the handler ran')),
    file: postMapping('/file', { args: { file: multipartFile() } }, () => t.fail('the handler ran')),
    raw: postMapping('/raw', { args: { body: requestStream() } }, ({ body }) => body.toArray())
  }
  const before = async app => {
    await app.register(multipart)
    app.addHook('preParsing', async () => void started++)
  }
  const { app, completed } = await serve(t, members, { before })
  const json = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '[1, 2, 3, 4, 5, 6, 7, 8]' }
  for (const [index, request] of [
    { ...json, url: '/json' },
    { ...upload, url: '/file' },
    { ...json, url: '/raw' }
  ].entries()) {
    const client = dial(app, message(request).slice(0, -12))
    await until(() => started > index && (request.url !== '/file' || filesOnDisk().length > 0))
    client.socket.destroy()
    await until(() => completed.length > index)
    t.equal(completed[index][0], request.url)
  }
  t.same(filesOnDisk(), [])
  t.equal(completed.length, 3)
})

t.test('a handler that gives up on the body can still answer with a stream', async t => {
  const peek = postMapping('/', { args: { body: requestStream() } }, async ({ body }) => {
    for await (const chunk of body) return Readable.from([chunk])
  })
  const { app, completed } = await serve(t, { peek })
  const response = await send(app, { method: 'POST', url: '/', headers: { 'content-type': 'text/plain' }, body: 'ab' })
  t.equal(response.body, 'ab')
  await until(() => completed.length === 1)
})

t.test('over HTTP/2, a stream that is reset completes once, and leaves the others alone', async t => {
  let signal
  const members = {
    wait: getMapping('/wait', { args: { own: abortSignal() } }, ({ own }) => once((signal = own), 'abort')),
    late: getMapping('/late', { timeout: 1, args: { own: abortSignal() } }, ({ own }) => once(own, 'abort'))
  }
  const { app, completed } = await serve(t, members, { server: { http2: true } })
  const session = connect(`http://127.0.0.1:${app.server.address().port}`)
  const waiting = session.request({ ':path': '/wait' }).on('error', () => undefined)
  await until(() => signal)
  waiting.destroy()
  await until(() => completed.length === 1)
  t.ok(signal.aborted)
  const [headers] = await once(session.request({ ':path': '/late' }).resume(), 'response')
  t.equal(headers[':status'], 503)
  await until(() => completed.length === 2)
  session.destroy()
})

t.test('nothing has escaped to the process', async t => t.same(escaped, []))
