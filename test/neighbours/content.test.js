import { once } from 'node:events'
import { Readable } from 'node:stream'
import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import cors from '@fastify/cors'
import formbody from '@fastify/formbody'
import fastifyStatic from '@fastify/static'
import { Type } from '@sinclair/typebox'
import {
  Emitter,
  fastifyReply,
  fastifyRequest,
  getMapping,
  postMapping,
  putMapping,
  requestBody,
  ResponseEntity,
  restController
} from 'fastify-mvc'
import t from 'tap'
import { build, listen, open, send } from '../support/app.js'

const Note = Type.Object({ text: Type.String() })
const long = 'word '.repeat(1000)

for (const order of ['before', 'after']) {
  for (const wildcard of [true, false]) {
    t.test(`@fastify/static at the root, ${order} the plugin, wildcard ${wildcard}`, async t => {
      const root = t.testdir({ 'index.html': 'home', 'site.css': 'css', pets: { 'logo.txt': 'logo' } })
      const pets = restController('/pets', {
        show: getMapping('/{id:\\d+}', ({ id }) => `pet ${id}`),
        deep: getMapping('/docs/{*path}', ({ path }) => path)
      })
      const app = await listen(
        t,
        { controllers: [pets] },
        { [order]: app => app.register(fastifyStatic, { root, wildcard }) }
      )
      const expected = {
        '/': 'home',
        '/site.css': 'css',
        '/pets/logo.txt': 'logo',
        '/pets/7': 'pet 7',
        '/pets/docs/a/b': '/a/b'
      }
      for (const [url, body] of Object.entries(expected)) t.equal((await send(app, url)).body, body, url)
      t.equal((await send(app, '/nothing.css')).statusCode, 404)
      t.equal((await send(app, { method: 'PUT', url: '/pets/7' })).statusCode, 405)
    })
  }
}

t.test("a handler can use @fastify/static's sendFile", async t => {
  const root = t.testdir({ 'a.txt': 'file' })
  const files = restController('/files', {
    show: getMapping('/{name}', { args: { reply: fastifyReply() } }, ({ name, reply }) => reply.sendFile(name))
  })
  const app = await listen(
    t,
    { controllers: [files] },
    { before: app => app.register(fastifyStatic, { root, serve: false }) }
  )
  t.hasStrict(await send(app, '/files/a.txt'), { statusCode: 200, body: 'file' })
  t.equal((await send(app, '/files/b.txt')).statusCode, 404)
})

t.test('@fastify/cors answers for mappings, their refusals and their pre-flights', async t => {
  const origin = 'https://app.example'
  let intercepted = 0
  const notes = restController('/notes', {
    replace: putMapping('', { args: { note: requestBody(Note) } }, ({ note }) => note)
  })
  const app = await build(
    t,
    { controllers: [notes], interceptors: [{ preHandle: () => void intercepted++ }] },
    { before: app => app.register(cors, { origin: [origin], methods: ['PUT'] }) }
  )
  const allowed = { 'access-control-allow-origin': origin }
  const call = (method, more) => app.inject({ method, url: '/notes', headers: { origin }, ...more })
  const preflight = await call('OPTIONS', { headers: { origin, 'access-control-request-method': 'PUT' } })
  t.hasStrict(preflight, { statusCode: 204, headers: { ...allowed, 'access-control-allow-methods': 'PUT' } })
  t.equal(intercepted, 0)
  t.hasStrict(await call('PUT', { body: { text: 'a' } }), { statusCode: 200, headers: allowed })
  t.hasStrict(await call('PUT', { body: {} }), { statusCode: 400, headers: allowed })
  t.hasStrict(await call('GET'), { statusCode: 405, headers: allowed })
  const stranger = await call('PUT', { body: { text: 'a' }, headers: { origin: 'https://other.example' } })
  t.notOk(stranger.headers['access-control-allow-origin'])
})

t.test('@fastify/compress', async t => {
  const feed = new Emitter()
  const notes = restController('/notes', {
    json: getMapping('', { produces: ['application/json', 'application/hal+json'], returns: Note }, () => ({
      text: long
    })),
    stream: getMapping('/stream', { produces: 'text/plain' }, () => Readable.from([long, long])),
    plain: getMapping('/plain', { route: { compress: false } }, () => long),
    events: getMapping('/events', { produces: 'text/event-stream' }, () => feed),
    add: postMapping(
      '',
      { args: { note: requestBody(Note) }, route: { bodyLimit: 6000 } },
      ({ note }) => note.text.length
    )
  })
  const app = await listen(t, { controllers: [notes] }, { before: app => app.register(compress) })
  const headers = { 'accept-encoding': 'gzip' }

  t.test('compresses results', async t => {
    const json = await send(app, { url: '/notes', headers })
    t.strictSame(JSON.parse(gunzipSync(json.rawPayload)), { text: long })
    t.strictSame(json.headers.vary.toLowerCase().split(/, */).sort(), ['accept', 'accept-encoding'])
    t.equal(String(gunzipSync((await send(app, { url: '/notes/stream', headers })).rawPayload)), long + long)
    t.equal((await send(app, { url: '/notes/plain', headers })).body, long, 'unless the mapping opts out')
  })

  t.test('does not hold events back', async t => {
    const request = open(app, { url: '/notes/events', headers }).end()
    t.teardown(() => request.destroy())
    const [response] = await once(request, 'response')
    feed.send('first')
    t.match(String((await once(response, 'data'))[0]), /data: ?first/)
  })

  t.test('decompresses requests, once', async t => {
    const post = (encoding, body) =>
      send(app, {
        method: 'POST',
        url: '/notes',
        body,
        headers: { 'content-type': 'application/json', 'content-encoding': encoding }
      })
    const json = JSON.stringify({ text: long })
    t.equal((await post('gzip', gzipSync(json))).body, '5000')
    t.equal((await post('br', brotliCompressSync(json))).body, '5000')
    t.equal((await post('gzip', json)).statusCode, 400, 'bytes that are not gzip')
    t.equal(
      (await post('gzip', gzipSync(JSON.stringify({ text: long + long })))).statusCode,
      413,
      'too large once unpacked'
    )
  })
})

t.test(
  "under @fastify/compress, a 304 has the Vary of a bare route's, unless the result names the encoding",
  async t => {
    const note = () => ResponseEntity.ok(long).eTag('v1')
    const notes = restController('', {
      plain: getMapping('/plain', note),
      named: getMapping('/named', () => note().header('vary', 'accept-encoding'))
    })
    const before = async app => {
      await app.register(compress)
      app.get('/bare', (request, reply) =>
        request.headers['if-none-match'] ? reply.code(304).send() : reply.send(long)
      )
    }
    const app = await build(t, { controllers: [notes] }, { before })
    const answersOf = async url => {
      const full = await app.inject({ url, headers: { 'accept-encoding': 'gzip' } })
      const cached = await app.inject({ url, headers: { 'accept-encoding': 'gzip', 'if-none-match': '"v1"' } })
      return [full, cached].map(({ statusCode, headers }) => `${statusCode} ${headers.vary}`)
    }
    t.strictSame(await answersOf('/plain'), await answersOf('/bare'))
    t.strictSame(await answersOf('/named'), ['200 accept-encoding', '304 accept-encoding'])
  }
)

for (const order of ['before', 'after']) {
  t.test(`@fastify/formbody, ${order} the plugin`, async t => {
    const forms = restController('/forms', {
      bind: postMapping('', { args: { age: Type.Integer(), tag: Type.Array(Type.String()) } }, args => args),
      raw: postMapping('/raw', { args: { request: fastifyRequest() } }, ({ request }) => ({ ...request.body }))
    })
    const host = app => app.register(formbody, { parser: text => ({ text }) }).post('/host', request => request.body)
    const app = await build(t, { controllers: [forms] }, { [order]: host })
    const post = async url =>
      (
        await app.inject({
          method: 'POST',
          url,
          body: 'age=3&tag=a&tag=b',
          headers: { 'content-type': 'application/x-www-form-urlencoded' }
        })
      ).json()
    t.strictSame(await post('/forms'), { age: 3, tag: ['a', 'b'] })
    t.strictSame(await post('/forms/raw'), { age: '3', tag: ['a', 'b'] })
    t.strictSame(await post('/host'), { text: 'age=3&tag=a&tag=b' }, "the host's route keeps the host's parser")
  })
}
