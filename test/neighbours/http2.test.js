import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { connect, constants } from 'node:http2'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { listen, until } from '../support/app.js'

const { restController, getMapping, postMapping, requestMapping, requestBody, abortSignal } = mvc
const Note = Type.Object({ text: Type.String() })
const json = { 'content-type': 'application/json' }

async function serve(t, members, options, before) {
  const completions = []
  const interceptors = [{ afterCompletion: (request, reply, handler) => void completions.push(handler.member) }]
  const app = await listen(
    t,
    { controllers: [restController('', members)], interceptors, ...options },
    { server: { http2: true }, before }
  )
  const session = connect(`http://127.0.0.1:${app.server.address().port}`)
  t.teardown(() => session.destroy())
  const start = (method, path, headers) =>
    session.request({ ':method': method, ':path': path, ...headers }).on('error', () => {})
  async function call(method, path, headers, body) {
    const stream = start(method, path, headers)
    if (!stream.writableEnded) stream.end(body)
    const [response] = await once(stream, 'response')
    return { status: response[':status'], headers: response, body: String(Buffer.concat(await stream.toArray())) }
  }
  return { app, start, call, completions }
}

t.test('mappings, conditions and refusals', async t => {
  const { call, completions } = await serve(t, {
    show: getMapping('/pets/{id}', { args: { id: Type.Integer(), theme: mvc.cookieValue() } }, args => args),
    here: getMapping('/where', () => 'here'),
    there: getMapping('/where', { host: 'api.example' }, () => 'there')
  })
  t.hasStrict(await call('GET', '/pets/7', { cookie: ['a=1', 'theme=dark'] }), {
    status: 200,
    body: '{"id":7,"theme":"dark"}'
  })
  t.equal((await call('GET', '/where', { ':authority': 'api.example' })).body, 'there')
  t.hasStrict(await call('HEAD', '/where'), { status: 200, body: '', headers: { 'content-length': '4' } })
  t.equal((await call('GET', '/pets/pear')).status, 400)
  t.match(await call('PUT', '/where'), { status: 405, headers: { allow: /GET/ } })
  await until(() => completions.length === 4)
})

t.test('bodies, which need no length or transfer coding', async t => {
  const optional = { consumes: 'application/json', args: { note: requestBody(Note, { optional: true }) } }
  const { call } = await serve(
    t,
    {
      add: postMapping(
        '/notes',
        { args: { note: requestBody(Note) }, route: { bodyLimit: 100 } },
        ({ note }) => note.text
      ),
      maybe: postMapping('/maybe', optional, ({ note }) => note?.text ?? 'none'),
      form: postMapping('/form', { args: { age: Type.Integer() } }, args => args),
      raw: postMapping('/raw', { args: { body: mvc.requestStream() } }, ({ body }) => body),
      upload: postMapping('/upload', { args: { file: mvc.multipartFile() } }, ({ file }) => file.buffer())
    },
    {},
    app => app.register(multipart)
  )
  t.equal((await call('POST', '/notes', json, '{"text":"a"}')).body, 'a')
  t.equal((await call('POST', '/notes', { ...json, 'content-encoding': 'gzip' }, gzipSync('{"text":"b"}'))).body, 'b')
  t.equal((await call('POST', '/notes', json, JSON.stringify({ text: 'a'.repeat(200) }))).status, 413)
  t.equal((await call('POST', '/notes', json)).status, 400)
  t.equal((await call('POST', '/maybe')).body, 'none')
  t.equal((await call('POST', '/maybe', json, '{"text":"c"}')).body, 'c')
  t.equal((await call('POST', '/maybe', { 'content-type': 'application/hal+json' }, '{"text":"d"}')).status, 415)
  t.equal(
    (await call('POST', '/form', { 'content-type': 'application/x-www-form-urlencoded' }, 'age=3')).body,
    '{"age":3}'
  )
  t.equal((await call('POST', '/raw', { 'content-type': 'image/png' }, 'bytes')).body, 'bytes')
  const part = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\ncontent\r\n--b--\r\n'
  t.equal((await call('POST', '/upload', { 'content-type': 'multipart/form-data; boundary=b' }, part)).body, 'content')
})

t.test('a cancelled request aborts the signal and completes once, and its session goes on', async t => {
  const signals = []
  const wait = ({ signal }) => (signals.push(signal), once(signal, 'abort'))
  const { start, call, completions } = await serve(t, {
    wait: requestMapping('/wait', { args: { signal: abortSignal() } }, wait),
    quick: postMapping(
      '/quick',
      { args: { signal: abortSignal() } },
      async ({ signal }) => (signals.push(signal), 'quick')
    ),
    slow: postMapping('/slow', { timeout: 20, args: { signal: abortSignal() } }, wait)
  })
  for (const [index, method] of ['GET', 'POST'].entries()) {
    const stream = start(method, '/wait', json)
    if (method === 'POST') stream.end('{}')
    await until(() => signals.length > index)
    t.notOk(signals[index].aborted)
    stream.close(constants.NGHTTP2_CANCEL)
    await until(() => completions.length > index)
    t.ok(signals[index].aborted, method)
  }
  t.equal((await call('POST', '/quick', json, '{}')).body, 'quick')
  t.equal((await call('POST', '/slow', json, '{}')).status, 503)
  await until(() => completions.length >= 4)
  t.strictSame(completions, ['wait', 'wait', 'quick', 'slow'])
  t.strictSame(
    signals.map(({ aborted }) => aborted),
    [true, true, false, true]
  )
})

t.test('a request that is cancelled in the middle of its body never reaches the handler', async t => {
  let runs = 0
  let began = false
  const { start, completions } = await serve(
    t,
    { add: postMapping('/notes', { args: { note: requestBody(Type.String()) } }, () => runs++) },
    {},
    app => app.addHook('preParsing', async () => void (began = true))
  )
  const stream = start('POST', '/notes', { 'content-type': 'text/plain' })
  stream.write('half')
  await until(() => began)
  stream.destroy(new Error('gone'))
  await until(() => completions.length === 1)
  t.equal(runs, 0)
})

t.test('streams flow, and stop when the client cancels', async t => {
  const warnings = []
  const onWarning = ({ message }) => warnings.push(message)
  process.on('warning', onWarning)
  t.teardown(() => process.off('warning', onWarning))
  const feed = new mvc.Emitter()
  const endless = new Readable({
    read() {
      this.push(Buffer.alloc(65536))
    }
  })
  const { start, call, completions } = await serve(t, {
    events: getMapping('/events', { produces: 'text/event-stream' }, () => feed),
    endless: getMapping('/endless', () => endless),
    lines: getMapping('/lines', { produces: 'application/x-ndjson' }, async function* () {
      yield* [{ n: 1 }, { n: 2 }]
    }),
    web: getMapping('/web', () => new Response('web', { headers: { connection: 'close' } }))
  })
  const events = start('GET', '/events')
  t.match((await once(events, 'response'))[0]['content-type'], 'text/event-stream')
  feed.send('first')
  t.match(String((await once(events, 'data'))[0]), /data: ?first/)
  events.close(constants.NGHTTP2_CANCEL)
  await until(() => feed.signal.aborted)

  const bytes = start('GET', '/endless')
  await once(bytes, 'data')
  bytes.close(constants.NGHTTP2_CANCEL)
  await until(() => endless.destroyed)

  t.equal((await call('GET', '/lines')).body, '{"n":1}\n{"n":2}\n')
  t.equal((await call('GET', '/web')).body, 'web')
  await until(() => completions.length >= 4)
  t.strictSame(completions.sort(), ['endless', 'events', 'lines', 'web'])
  t.strictSame(warnings, [], 'no header that HTTP/2 forbids is set')
})

t.test('closing the server ends an open event stream', async t => {
  const feed = new mvc.Emitter()
  const { app, start } = await serve(t, {
    events: getMapping('/events', { produces: 'text/event-stream' }, () => feed)
  })
  const events = start('GET', '/events').resume()
  await once(events, 'response')
  await Promise.all([app.close(), once(events, 'close')])
  t.ok(feed.signal.aborted)
})

t.test('a response completes however its client gives up on it', async t => {
  const bytes = Buffer.alloc(2 << 20)
  const path = join(t.testdir(), 'large')
  writeFileSync(path, bytes)
  const results = {
    file: () => new mvc.Download(path),
    bytes: () => bytes,
    stream: () => Readable.from([bytes, bytes]),
    *lines() {
      for (;;) yield 'a'.repeat(1000)
    }
  }
  const members = Object.entries(results).map(([name, handler]) => [name, requestMapping(`/${name}`, handler)])
  const { app, start, completions } = await serve(t, Object.fromEntries(members))
  const ways = [stream => stream.destroy(), stream => stream.close(), stream => stream.destroy(new Error('gone'))]
  for (const name of Object.keys(results)) {
    for (const leave of ways) {
      const stream = start('GET', `/${name}`)
      await once(stream, 'readable')
      leave(stream.resume())
      await until(() => completions.length > 0)
      t.same(completions.splice(0), [name], String(leave))
    }
  }
  await t.resolves(app.close())
})

t.test('a response that fails half way is reset', async t => {
  async function* half() {
    yield 'half'
    throw new Error('no')
  }
  const cutShort = () => {
    const stream = new Readable({ read() {} })
    stream.push('half')
    return stream.once('data', () => setImmediate(() => stream.destroy()))
  }
  const reply = { args: { reply: mvc.fastifyReply() } }
  const members = {
    items: getMapping('/items', half),
    node: getMapping('/node', () => Readable.from(half(), { objectMode: false })),
    destroyed: getMapping('/destroyed', () => cutShort().pause()),
    sent: getMapping('/sent', reply, ({ reply }) => reply.send(Readable.from(half()))),
    raw: getMapping('/raw', reply, ({ reply }) => (reply.raw.write('half'), Promise.reject(new Error('no'))))
  }
  const { start } = await serve(t, members)
  for (const name of Object.keys(members)) {
    const stream = start('GET', `/${name}`).resume()
    await new Promise(resolve => stream.on('close', resolve))
    t.equal(stream.rstCode, constants.NGHTTP2_INTERNAL_ERROR, name)
  }
})

t.test('a stream under aroundResponse is committed, and ends', async t => {
  const written = []
  const aroundResponse = async (request, reply, handler, proceed) => void written.push(await proceed())
  const lines = getMapping('/', async function* () {
    yield 1
    await new Promise(resolve => setTimeout(resolve, 10))
    yield 2
  })
  const { call } = await serve(t, { lines }, { interceptors: [{ aroundResponse }] })
  t.has(await call('GET', '/'), { status: 200, body: '1\n2\n' })
  t.has(written, [{ status: 200, isStreamed: true }])
  t.notOk(':status' in written[0].headers)
})
