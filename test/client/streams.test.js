import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { Emitter, getMapping, ResponseEntity, ServerSentEvent } from 'fastify-mvc'
import { ClientError, createClient } from 'fastify-mvc/client'
import t from 'tap'
import { listen, until } from '../support/app.js'
import { all, answering } from './support.js'

const values = ['1', 1, '', 'a\r\nb 雪 🐈', null, { name: 'Rex' }, [true]]
const events = { produces: 'text/event-stream' }
const lines = { produces: 'application/x-ndjson' }
const stream = true
class Closed extends Error {}
let emitter

async function* each() {
  yield* values
}
async function* failing() {
  yield 1
  throw new Error('lost the database')
}

const feeds = mvc.restController('', {
  events: getMapping('/events', events, each),
  lines: getMapping('/lines', lines, each),
  jsonl: getMapping('/jsonl', { produces: 'application/jsonl' }, each),
  charset: getMapping('/charset', { produces: 'text/event-stream; charset=utf-8' }, each),
  open: mvc.postMapping('/open', each),
  list: getMapping('/events', { produces: 'application/json' }, () => ['the list']),
  saved: getMapping('/saved', lines, () => ResponseEntity.ok(each()).header('content-disposition', 'attachment')),
  named: getMapping('/named', { ...events, returns: Type.Object({ at: mvc.isoDateTime() }) }, async function* () {
    yield { at: new Date(0), secret: 1 }
    yield new ServerSentEvent({ at: new Date(0) }, { id: 7, event: 'born' })
    yield new ServerSentEvent(undefined, { id: 8 })
    yield new ServerSentEvent(undefined, { event: 'ping' })
  }),
  raw: getMapping('/raw', events, () => Readable.from(['data: 1\n\ndata: [DONE]\n\n'], { objectMode: false })),
  live: getMapping('/live', () => (emitter = new Emitter())),
  failingEvents: getMapping('/failing', events, failing),
  failingLines: getMapping('/failing', lines, failing),
  none: getMapping('/none', events, () => ResponseEntity.noContent()),
  plain: getMapping('/plain', () => [1]),
  refused: getMapping('/refused', events, () => Promise.reject(new Closed())),
  closed: mvc.exceptionHandler(Closed, { status: 409 }, () => ({ closed: true }))
})
const app = await listen(t, { controllers: [feeds] }, { level: 'silent' })

for (const [transport, options] of Object.entries({
  fetch: { baseUrl: `http://127.0.0.1:${app.server.address().port}` },
  inject: { app }
})) {
  const api = createClient(options)

  t.test(`${transport}: items arrive as the handler gave them, text as text`, async t => {
    for (const path of ['/events', '/lines', '/jsonl', '/charset', '/saved']) {
      t.strictSame(await all((await api.get(path, { stream })).items), values, path)
    }
    t.strictSame(await all(await api.post('/open', { stream }).orThrow()), values, 'they are the body too')
    for (const accept of [events.produces, lines.produces]) {
      const { headers, items } = await api.post('/open', { stream, accept })
      t.match(headers.get('content-type'), accept)
      t.strictSame(await all(items), values)
    }
    t.strictSame(await all((await api.get('/none', { stream })).items), [])
  })

  t.test(`${transport}: without stream, the request and the body are plain`, async t => {
    const response = await api.get('/events', { accept: events.produces })
    t.notOk('items' in response)
    t.match(await new Response(response.body).text(), /^data: 1\n\ndata: 1\n\n/)
    t.strictSame((await api.get('/events')).body, ['the list'])
  })

  t.test(`${transport}: events have their ids and names`, async t => {
    const data = { at: '1970-01-01T00:00:00.000Z' }
    t.strictSame(await all((await api.get('/named', { stream })).events), [
      { data, id: undefined, event: 'message' },
      { data, id: '7', event: 'born' },
      { data: undefined, id: '8', event: 'ping' }
    ])
    t.strictSame(await all((await api.get('/named', { stream })).items), [data, data])
    t.strictSame(await all((await api.get('/raw', { stream })).items), ['1', '[DONE]'], 'text is never guessed at')
  })

  t.test(`${transport}: a stream that is cut throws`, async t => {
    for (const accept of [events.produces, lines.produces]) {
      await t.rejects(
        api.get('/failing', { stream, accept }).orThrow().then(all),
        /cut off before its end|fetch failed|lost/
      )
    }
  })

  t.test(`${transport}: leaving the loop, or a signal, stops the server's side`, async t => {
    const ways = {
      async break({ items }) {
        void emitter.send(1)
        for await (const item of items) if (item === 1) break
      },
      async 'return() while an item is awaited'({ items }) {
        const iterator = items[Symbol.asyncIterator]()
        const next = iterator.next()
        await iterator.return()
        t.strictSame(await next, { done: true, value: undefined })
      },
      async signal({ items }, controller) {
        const reading = all(items)
        controller.abort(new Error('left the page'))
        await t.rejects(reading, /left the page/)
      }
    }
    for (const [way, leave] of Object.entries(ways)) {
      const controller = new AbortController()
      await leave(await api.get('/live', { stream, signal: controller.signal }), controller)
      await t.resolves(
        until(() => emitter.signal.aborted),
        way
      )
    }
    await t.rejects(api.get('/live', { stream, signal: AbortSignal.abort() }), { name: 'AbortError' })
  })

  t.test(`${transport}: a failure resolves, and its items throw it`, async t => {
    const response = await api.get('/refused', { stream })
    t.hasStrict(response, { ok: false, status: 409, body: { closed: true } })
    await t.rejects(all(response.items), { name: 'ClientError', status: 409, body: { closed: true } })
    await t.rejects(api.get('/missing', { stream }).orThrow(), ClientError)
    await t.rejects(all((await api.get('/plain', { stream })).items), /application\/json.*not events or lines/)
  })

  t.test(`${transport}: a stream is read once`, async t => {
    const { items, events } = await api.get('/lines', { stream })
    await all(items)
    await t.rejects(all(events), /only once/)
  })
}

const json = 'text/event-stream; data=json'
const read = async (type, chunks, options) =>
  all((await createClient({ fetch: answering(type, chunks), ...options }).get('/', { stream })).events)

t.test('a chunk may end anywhere', async t => {
  const texts = {
    [json]:
      '\ufeff: hi\r\nid: é\r\ndata: ["雪",\r\ndata:"🐈"]\r\n\r\nevent:b\rother: 1\rdata: 2\r\rdata: 3\n\n:end\n\n',
    [lines.produces]: '["雪","🐈"]\r\n\n2\n3\n'
  }
  for (const [type, text] of Object.entries(texts)) {
    const bytes = Buffer.from(text)
    const whole = await read(type, [bytes])
    t.strictSame(
      whole.map(({ data }) => data),
      [['雪', '🐈'], 2, 3]
    )
    const splits = [...bytes.keys()].map(at => [bytes.subarray(0, at), '', bytes.subarray(at)])
    splits.push([...bytes].map(byte => Buffer.of(byte)))
    t.strictSame(await Promise.all(splits.map(chunks => read(type, chunks))), Array(splits.length).fill(whole))
  }
})

t.test('a stream that stops short throws, though its connection has ended cleanly', async t => {
  for (const [type, text] of [
    [json, 'data: 1\n\n'],
    [events.produces, 'data: 1\n'],
    [lines.produces, '1\n23'],
    [lines.produces, Buffer.from('1\n雪').subarray(0, 3)]
  ]) {
    await t.rejects(read(type, [text]), /cut off before its end/)
  }
  await t.rejects(read(json, ['data: {\n\n:end\n\n']), SyntaxError)
})

t.test('an event has a size limit, and a stream has none', async t => {
  const limit = { maxEventSize: 20 }
  const long = `"${'a'.repeat(30)}"`
  for (const [type, chunks] of [
    [json, [`data: ${long}\n\n`]],
    [json, Array(9).fill('data: 1\n')],
    [json, Array(30).fill('a')],
    [lines.produces, [`${long}\n`]]
  ]) {
    await t.rejects(read(type, chunks, limit), { name: 'RangeError', message: /maxEventSize, 20/ })
  }
  t.equal((await read(json, [`${'data: 1\n\n:\n\n'.repeat(50)}:end\n`], limit)).length, 50)
  await t.rejects(read(json, Array(65).fill('a'.repeat(2 ** 16))), /maxEventSize, 4194304/)
  t.throws(() => createClient({ maxEventSize: NaN }), /maxEventSize must be/)
})
