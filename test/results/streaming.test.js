import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { connect } from 'node:http2'
import { Readable } from 'node:stream'
import { finished, pipeline } from 'node:stream/promises'
import { setImmediate as tick, setTimeout as sleep } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import {
  abortSignal,
  Emitter,
  fastifyReply,
  requestMapping,
  ResponseEntity,
  responseStream,
  restController,
  ServerSentEvent
} from 'fastify-mvc'
import t from 'tap'
import { dial, gate, message } from '../faults/wire.js'
import { listen, open, send, until } from '../support/app.js'

const events = { produces: 'text/event-stream' }
const lines = { produces: 'application/x-ndjson' }
const writes = { args: { out: responseStream(), reply: fastifyReply() } }
const returns = Type.Object({ n: Type.Integer() })
const serve = (t, options, handler, more, host) =>
  listen(t, { controllers: [restController('', { it: requestMapping('/', options, handler) })], ...more }, host)

async function* each(...items) {
  for (const item of items) {
    if (item instanceof Error) throw item
    yield item
    await tick()
  }
}

/** A response that has begun, with the text so far in `text`. */
async function subscribe(app) {
  const [response] = await once(open(app, { url: '/' }).end(), 'response')
  response.text = ''
  response.on('data', chunk => (response.text += chunk))
  response.outcome = finished(response).then(
    () => 'ended',
    () => 'broken'
  )
  return response
}

t.test('items are laid out by the type', async t => {
  const two = [{ n: 1, secret: 'x' }, { n: 2 }]
  for (const [name, options, items, body] of [
    ['events', { ...events, returns }, two, 'data: {"n":1}\n\ndata: {"n":2}\n\n'],
    [
      'fields',
      events,
      [new ServerSentEvent([1], { id: 0, event: 'e', retry: 5 })],
      'id: 0\nevent: e\nretry: 5\ndata: [1]\n\n'
    ],
    ['null fields', events, [new ServerSentEvent(1, { id: null, event: null })], 'data: 1\n\n'],
    ['line breaks', events, ['a\n\nevent: b\r\nc\rd'], 'data: a\ndata: \ndata: event: b\ndata: c\ndata: d\n\n'],
    ['declared text', { ...events, returns: Type.String() }, [' a'], 'data:  a\n\n'],
    [
      'no data',
      events,
      [new ServerSentEvent(undefined, { retry: 5 }), new ServerSentEvent(undefined, { event: 'e' })],
      'retry: 5\n\nevent: e\ndata:\n\n'
    ],
    ['lines', { ...lines, returns }, two, '{"n":1}\n{"n":2}\n'],
    ['lines by default', {}, ['a\nb', undefined, new ServerSentEvent(1, { id: 1 })], '"a\\nb"\nnull\n1\n'],
    ['an array', { produces: 'application/json', returns }, two, '[{"n":1},{"n":2}]'],
    ['an empty array', { produces: 'application/json' }, [], '[]'],
    ['chunks', { produces: 'text/csv' }, ['a', '', Buffer.from('b')], 'ab']
  ]) {
    const got = await send(await serve(t, options, () => each(...items)), '/')
    t.same([got.headers['content-type'].split(';')[0], got.body], [options.produces ?? lines.produces, body], name)
  }
  t.equal((await send(await serve(t, { ...lines, returns }, () => Readable.from(two)), '/')).body, '{"n":1}\n{"n":2}\n')
  function* plain() {
    yield* two
  }
  t.equal(
    (await send(await serve(t, { returns }, plain), '/')).body,
    '{"n":1}\n{"n":2}\n',
    'a generator that is not async'
  )
  const either = await serve(t, { produces: [events.produces, lines.produces] }, () => each(1))
  t.equal((await send(either, { url: '/', headers: { accept: lines.produces } })).body, '1\n')
})

t.test('the fields of an event cannot start another', async t => {
  for (const fields of [{ id: 'a\nb' }, { event: 'a\rb' }, { id: '\0' }, { retry: 1.5 }]) {
    t.throws(() => new ServerSentEvent('x', fields), TypeError)
  }
})

t.test('an event stream opens before its first event, with CORS headers, and beats while it is silent', async t => {
  const origin = 'https://app.example'
  const app = await serve(t, { ...events, cors: { origins: [origin] } }, () => new Emitter(), { heartbeat: 0 })
  const [response] = await once(open(app, { url: '/', headers: { origin } }).end(), 'response')
  t.match(response.headers, {
    'access-control-allow-origin': origin,
    'cache-control': 'no-cache, no-transform',
    'x-accel-buffering': 'no'
  })
  response.destroy()
  const beating = await subscribe(await serve(t, events, () => new Emitter(), { heartbeat: 5 }))
  await until(() => beating.text.length >= 6)
  t.match(beating.text, /^(:\n\n)+$/)
})

const chunk = 'x'.repeat(65536)
async function* endless(state) {
  try {
    for (;;) yield (state.made++, chunk)
  } finally {
    state.isStopped = true
  }
}
const nodeStream = state =>
  new Readable({
    read() {
      this.push((state.made++, chunk))
    },
    destroy: (error, done) => ((state.isStopped = true), done(error))
  })
const webStream = state =>
  new ReadableStream({
    pull: stream => stream.enqueue((state.made++, Buffer.from(chunk))),
    cancel: () => void (state.isStopped = true)
  })
function pushing(state) {
  const emitter = new Emitter()
  void (async () => {
    while (await emitter.send(chunk)) state.made++
    state.isStopped = emitter.signal.aborted
  })()
  return emitter
}
const producers = {
  events: [events, endless],
  lines: [lines, endless],
  'an emitter': [events, pushing],
  'a Node stream': [{}, nodeStream],
  'a stream of items': [lines, state => Readable.from(endless(state))],
  'a web stream': [{}, webStream],
  'a Response': [{}, state => new Response(webStream(state))],
  'a response stream': [writes, (state, { out }) => pipeline(nodeStream(state), out)]
}

for (const [name, [options, produce]] of Object.entries(producers)) {
  t.test(`${name}: waits for a slow client, and stops when it leaves`, async t => {
    const state = { made: 0, completions: 0 }
    const interceptors = [{ afterCompletion: () => void state.completions++ }]
    const app = await serve(t, options, args => produce(state, args), { interceptors })
    const [response] = await once(open(app, { url: '/' }).end(), 'response')
    let stalledAt
    await until(async () => {
      stalledAt = state.made
      await sleep(30)
      return state.made === stalledAt
    })
    t.ok(stalledAt < 1000, 'no more is made than the sockets hold')
    response.resume()
    await until(() => state.made > stalledAt)
    response.destroy()
    await until(() => state.isStopped && state.completions === 1)
    t.same(app.logs, [], 'a client that leaves is no error')
  })
}

for (const name of ['an emitter', 'a Node stream', 'a web stream', 'a Response', 'a response stream']) {
  t.test(`${name}: HEAD stops it`, async t => {
    const [options, produce] = producers[name]
    const state = { made: 0, completions: 0 }
    const interceptors = [{ afterCompletion: () => void state.completions++ }]
    const app = await serve(t, options, args => produce(state, args), { interceptors })
    t.match(await send(app, { method: 'HEAD', url: '/' }), { statusCode: 200, body: /^$/ })
    await until(() => state.isStopped && state.completions === 1)
    t.same(app.logs, [])
  })
}

t.test('a stream that comes after the client has left is stopped', async t => {
  const state = { made: 0 }
  const app = await serve(t, { args: { signal: abortSignal() } }, async ({ signal }) => {
    request.destroy()
    await once(signal, 'abort')
    return webStream(state)
  })
  const request = open(app, { url: '/' })
    .on('error', () => {})
    .end()
  await until(() => state.isStopped)
  t.same(app.logs, [])
})

t.test('an error is the answer before the first byte, and breaks the response off after it', async t => {
  const slowly = { interceptors: [{ postHandle: (_request, _reply, _handler, { body }) => until(() => body.closed) }] }
  for (const [options, handler, more] of [
    [lines, () => each(new Error('no'))],
    [{ produces: 'text/csv' }, () => each(null)],
    [{}, () => Readable.from([{}])],
    [{}, () => createReadStream(`${import.meta.filename}.none`), slowly],
    [{}, () => ResponseEntity.ok(createReadStream(`${import.meta.filename}.none`)), slowly]
  ]) {
    const got = await send(await serve(t, options, handler, more), '/')
    t.match(got, { statusCode: 500, headers: { 'content-type': /json; charset/ } }, String(handler))
  }
  const errors = []
  const interceptors = [{ afterCompletion: (_request, _reply, _handler, error) => void errors.push(error) }]
  const response = await subscribe(await serve(t, lines, () => each(1, new Error('late')), { interceptors }))
  t.same([await response.outcome, response.text], ['broken', '1\n'])
  await until(() => errors.length > 0)
  t.match(errors, [{ message: 'late' }])
})

t.test('an emitter', async t => {
  let emitter = new Emitter()
  const app = await serve(t, lines, () => emitter)
  const early = emitter.send(1)
  let response = await subscribe(app)
  t.equal(await early, true, 'keeps what is sent before it is returned')
  t.equal(
    await send(app, '/').then(
      ({ statusCode }) => statusCode,
      () => 500
    ),
    500,
    'serves no second client'
  )
  emitter.send(2)
  emitter.complete()
  t.same([await response.outcome, response.text, await emitter.send(3)], ['ended', '1\n2\n', false])

  emitter = new Emitter()
  response = await subscribe(app)
  emitter.fail(new Error('no'))
  t.equal(await response.outcome, 'broken')

  emitter = new Emitter()
  emitter.fail(Object.assign(new Error('gone'), { statusCode: 410 }))
  t.equal((await send(app, '/')).statusCode, 410, 'that has already failed is an error')

  emitter = new Emitter({ capacity: 2 })
  response = await subscribe(app)
  t.same(
    await Promise.all([1, 2, 3].map(emitter.send)),
    [false, false, false],
    'gives up on a client that is too far behind'
  )
  t.same([emitter.signal.aborted, await response.outcome], [true, 'broken'])
})

t.test('an emitter that overflows cuts off a client that has stopped reading', async t => {
  const emitter = new Emitter({ capacity: 2 })
  const errors = []
  const interceptors = [{ afterCompletion: (_request, _reply, _handler, error) => void errors.push(error) }]
  const app = await serve(t, events, () => emitter, { interceptors })
  const [response] = await once(open(app, { url: '/' }).end(), 'response')
  t.teardown(() => response.destroy())
  while (!emitter.signal.aborted) {
    void emitter.send(chunk)
    await tick()
  }
  await until(() => errors.length > 0)
  t.match(errors, [{ message: /more than 2 items behind/ }])
})

t.test('closing the server ends event streams, and breaks off an emitter of anything else', async t => {
  async function* waiting({ signal }) {
    yield await sleep(1e6, 1, { signal })
  }
  for (const [options, handler, outcome] of [
    [{ ...events, args: { signal: abortSignal() } }, waiting, 'ended'],
    [events, () => new Emitter(), 'ended'],
    [lines, () => new Emitter(), 'broken']
  ]) {
    const app = await serve(t, options, handler, {}, { server: { forceCloseConnections: 'idle' } })
    const response = await subscribe(app)
    await app.close()
    t.equal(await response.outcome, outcome)
  }
})

t.test('a response stream', async t => {
  for (const [handler, statusCode, body] of [
    [({ out }) => out.end('ab'), 201, 'ab'],
    [({ out }) => Readable.from(each('a', 'b')).pipe(out), 201, 'ab'],
    [({ out }) => (out.write('a'), setImmediate(() => out.end('b')), out), 201, 'ab'],
    [({ out }) => void setImmediate(() => out.end('ab')), 201, 'ab'],
    [({ out }) => pipeline(each('a', 'b'), out), 201, 'ab'],
    [({ out }) => finished(out.end()), 201, ''],
    [({ out, reply }) => (reply.code(202), out.end('a')), 202, 'a'],
    [() => ResponseEntity.notFound('none'), 404, 'none']
  ]) {
    const app = await serve(t, { ...writes, status: 201, produces: 'text/csv' }, handler)
    const got = await send(app, '/')
    t.same([got.statusCode, got.body, app.logs], [statusCode, body, []], String(handler))
    t.match(got.headers['content-type'], 'text/csv')
  }
  const failing = await serve(t, writes, ({ out }) => pipeline(each(new Error('early')), out))
  t.equal((await send(failing, '/')).statusCode, 500)
  const late = await subscribe(await serve(t, writes, ({ out }) => pipeline(each('a', new Error('late')), out)))
  t.equal(await late.outcome, 'broken')
})

t.test('an event stream over HTTP/2 opens at once, and stops when it is reset', async t => {
  const emitter = new Emitter()
  const app = await serve(t, events, () => emitter, {}, { server: { http2: true } })
  const client = connect(app.listeningOrigin)
  const stream = client.request({ ':path': '/' })
  await once(stream, 'response')
  void emitter.send('a')
  t.equal(String((await once(stream, 'data'))[0]), 'data: a\n\n')
  client.destroy()
  await until(() => emitter.signal.aborted)
})

t.test('without produces, Accept chooses between events and lines', async t => {
  const event = () => new ServerSentEvent({ n: 1 }, { event: 'count', id: 7 })
  const emitted = () => {
    const emitter = new Emitter()
    emitter.send(event())
    emitter.complete()
    return emitter
  }
  const asEvents = ['text/event-stream; charset=utf-8', 'id: 7\nevent: count\ndata: {"n":1}\n\n']
  const asLines = ['application/x-ndjson', '{"n":1}\n']
  const app = await serve(t, {}, () => each(event()))
  for (const [accept, wanted] of [
    ['text/event-stream', asEvents],
    ['application/json, text/event-stream', asEvents],
    ['*/*, text/event-stream', asEvents],
    ['text/event-stream;q=0.5, application/jsonl', asLines],
    ['text/event-stream;q=0, text/*', asLines],
    ['text/html, */*;q=0.8', asLines],
    ['*/*', asLines]
  ]) {
    const { headers, body } = await send(app, { url: '/', headers: { accept } })
    t.strictSame([headers['content-type'], body, headers.vary], [...wanted, 'Accept'], accept)
  }
  for (const handler of [emitted, () => Readable.from([event()]), () => ResponseEntity.ok(each(event()))]) {
    const { headers, body } = await send(await serve(t, {}, handler), {
      url: '/',
      headers: { accept: events.produces }
    })
    t.strictSame([headers['content-type'], body, headers['cache-control']], [...asEvents, 'no-cache, no-transform'])
  }
})

t.test("an event stream adds no-transform to the handler's own Cache-Control", async t => {
  for (const [own, sent] of [
    ['no-store', 'no-store, no-transform'],
    ['No-Transform, private', 'No-Transform, private']
  ]) {
    const app = await serve(t, events, () => ResponseEntity.ok(each(1)).header('Cache-Control', own))
    t.equal((await send(app, '/')).headers['cache-control'], sent)
  }
})

t.test('an event stream that the handler has framed itself is not to be transformed either', async t => {
  const app = await serve(t, events, () => Readable.from(['data: 1\n\n'], { objectMode: false }))
  t.match(await send(app, '/'), { body: 'data: 1\n\n', headers: { 'cache-control': 'no-cache, no-transform' } })
})

t.test("an event's text is raw under a top-level type: 'string', and JSON under any other schema", async t => {
  for (const [returns, data] of [
    [Type.String(), 'a'],
    [{ $ref: '#/definitions/Name', definitions: { Name: Type.String() } }, '"a"'],
    [Type.Union([Type.Literal('a'), Type.Literal('b')]), '"a"']
  ]) {
    t.equal((await send(await serve(t, { ...events, returns }, () => each('a')), '/')).body, `data: ${data}\n\n`)
  }
})

t.test('a client that asks for data=json gets text as JSON too, and is told so', async t => {
  const headers = { accept: 'text/event-stream; data=json' }
  const texts = () => each('1', new ServerSentEvent('a\nb', { id: 1 }))
  for (const options of [events, {}, { ...events, returns: Type.String() }]) {
    const app = await serve(t, options, texts)
    const asked = await send(app, { url: '/', headers })
    t.strictSame(
      [asked.headers['content-type'], asked.headers.vary, asked.body],
      ['text/event-stream; charset=utf-8; data=json', 'Accept', 'data: "1"\n\nid: 1\ndata: "a\\nb"\n\n:end\n\n']
    )
    const plain = await send(app, { url: '/', headers: { accept: events.produces } })
    t.strictSame(
      [plain.headers['content-type'], plain.headers.vary, plain.body],
      ['text/event-stream; charset=utf-8', 'Accept', 'data: 1\n\nid: 1\ndata: a\ndata: b\n\n']
    )
  }
  const declared = await send(await serve(t, { produces: headers.accept }, () => each('1')), '/')
  t.same([declared.headers['content-type'].match(/data=json/g).length, declared.body], [1, 'data: "1"\n\n:end\n\n'])
  const framed = await serve(t, events, () => Readable.from(['data: a\n\n'], { objectMode: false }))
  t.equal((await send(framed, { url: '/', headers })).headers['content-type'], events.produces, 'not of a raw stream')
})

t.test('items that are ready go out together, and none waits for a later one', async t => {
  const pause = gate()
  const app = await serve(t, lines, async function* () {
    for (let n = 0; n < 500; n++) yield n
    await pause
    yield 'last'
  })
  const client = dial(app, message({ url: '/' }))
  await until(() => client.text.includes('\n499\n'))
  t.ok(client.text.match(/\n\r\n/g).length < 100, 'in far fewer chunks than items')
  pause.open()
  t.match((await client.closed).text, /"last"\n\r\n0\r\n\r\n$/)
})

t.test('the items before an error are sent, though the producer never paused', async t => {
  const app = await serve(t, lines, function* () {
    yield* [1, 2]
    throw new Error('late')
  })
  const response = await subscribe(app)
  t.same([await response.outcome, response.text], ['broken', '1\n2\n'])
})

t.test('a producer that never pauses lets the event loop turn', async t => {
  for (const item of ['', 'a', Buffer.from('a')]) {
    const app = await serve(t, { produces: 'text/plain' }, function* () {
      let hasTurned = false
      setImmediate(() => (hasTurned = true))
      while (!hasTurned) yield item
      yield 'end'
    })
    t.match((await send(app, '/')).body, /^a*end$/)
  }
})

t.test('so does a web stream, or one of objects, that never pauses', async t => {
  function* chunks() {
    let hasTurned = false
    setImmediate(() => (hasTurned = true))
    while (!hasTurned) yield 'a'
    yield 'end'
  }
  for (const source of [ReadableStream, Readable]) {
    const app = await serve(t, { produces: 'text/plain' }, () => source.from(chunks()))
    const { body } = await send(app, '/')
    t.match(body, /^a*end$/)
    t.ok(body.length < 50_000, 'long before the socket is full')
  }
})

t.test('a result with a pipe that is no stream is a 500 that names the fix', async t => {
  class Observable {
    pipe() {}
  }
  for (const handler of [() => new Observable(), () => ({ pipe() {} }), () => ResponseEntity.ok(new Observable())]) {
    const app = await serve(t, {}, handler)
    t.match((await send(app, '/')).json(), { status: 500, code: 'FST_MVC_INVALID_RESULT' })
    t.match(JSON.stringify(app.logs), 'firstValueFrom')
  }
  const iterable = () => Object.assign(new Observable(), { [Symbol.asyncIterator]: () => each(1) })
  t.equal((await send(await serve(t, lines, iterable), '/')).body, '1\n', 'unless it is an async iterable')
})

t.test('a blob has its type and its length, whether it is read at once or streamed', async t => {
  for (const size of [3, 100_000]) {
    const { headers, body } = await send(
      await serve(t, {}, () => new Blob(['a'.repeat(size)], { type: 'text/x' })),
      '/'
    )
    t.same([headers['content-type'], headers['content-length'], body.length], ['text/x', String(size), size])
  }
})
