import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import {
  cacheControl,
  checkNotModified,
  controller,
  Download,
  fastifyReply,
  requestHeader,
  requestMapping,
  ResponseEntity,
  responseStream,
  restController
} from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

const lastModified = new Date('2026-03-01T10:00:00.750Z')
const [earlier, same] = ['Sun, 01 Mar 2026 09:59:59 GMT', 'Sun, 01 Mar 2026 10:00:00 GMT']
const serve = (t, handler) => {
  const it = requestMapping('/', { args: { isSettled: checkNotModified() } }, handler)
  return build(t, { controllers: [restController('', { it })] })
}

const reads = [
  [{}, 200],
  [{ 'if-none-match': '"v1"' }, 304],
  [{ 'if-none-match': '"a,b", W/"v1"' }, 304],
  [{ 'if-none-match': '*' }, 304],
  [{ 'if-none-match': '"v0"', 'if-modified-since': same }, 200],
  [{ 'if-modified-since': same }, 304],
  [{ 'if-modified-since': 'Sunday, 01-Mar-26 10:00:00 GMT' }, 304],
  [{ 'if-modified-since': 'Sun Mar  1 10:00:00 2026' }, 304],
  [{ 'if-modified-since': earlier }, 200],
  [{ 'if-modified-since': '2999' }, 200],
  [{ 'if-match': '"v0"' }, 412],
  [{ 'if-unmodified-since': earlier }, 412]
]

for (const [name, handler] of Object.entries({
  ResponseEntity: () => ResponseEntity.ok('body').eTag('v1').lastModified(lastModified),
  checkNotModified: ({ isSettled }) => (isSettled({ etag: 'v1', lastModified }) ? undefined : 'body')
})) {
  t.test(`${name} answers conditional reads`, async t => {
    const app = await serve(t, handler)
    for (const [headers, status] of reads) {
      for (const method of ['GET', 'HEAD']) {
        const got = await app.inject({ method, url: '/', headers })
        t.same(
          [got.statusCode, got.body, got.headers.etag, got.headers['last-modified']],
          [status, status === 200 && method === 'GET' ? 'body' : '', '"v1"', same],
          `${method} ${JSON.stringify(headers)}`
        )
      }
    }
  })
}

t.test('checkNotModified guards a write, and leaves the old validators out of its answer', async t => {
  const app = await serve(t, ({ isSettled }) => (isSettled({ etag: 1 }), 'written'))
  const put = headers => app.inject({ method: 'PUT', url: '/', headers })
  t.match(await put({ 'if-match': '"1"' }), { statusCode: 200, body: 'written', headers: { etag: undefined } })
  for (const headers of [{ 'if-match': '"0"' }, { 'if-match': 'W/"1"' }, { 'if-none-match': '*' }]) {
    t.match(await put(headers), { statusCode: 412, body: /^$/ })
  }
})

t.test('an entity is conditional only as the 200 of a read', async t => {
  const headers = { 'if-none-match': '"v1"' }
  const ok = await serve(t, () => ResponseEntity.ok('x').eTag('v1'))
  t.equal((await ok.inject({ method: 'PUT', url: '/', headers })).statusCode, 200)
  const missing = await serve(t, () => ResponseEntity.notFound().eTag('v1'))
  t.equal((await missing.inject({ url: '/', headers })).statusCode, 404)
})

t.test('a 304 keeps Cache-Control and releases the body', async t => {
  const stream = new Readable({ read() {} })
  const app = await serve(t, () => ResponseEntity.ok(stream).eTag('v1').cacheControl({ private: true, maxAge: 0 }))
  const got = await app.inject({ url: '/', headers: { 'if-none-match': '"v1"' } })
  t.match(got, { statusCode: 304, headers: { 'cache-control': 'private, max-age=0' } })
  t.ok(stream.destroyed)
})

t.test('an error does not carry the validators of the result that it replaced', async t => {
  const app = await serve(t, ({ isSettled }) => {
    isSettled({ etag: 'v1' })
    throw new Error('no')
  })
  t.match(await app.inject({ url: '/', headers: { 'if-none-match': '"v1"' } }), {
    statusCode: 500,
    headers: { etag: undefined }
  })
})

t.test('any text makes a tag that matches when it comes back', async t => {
  for (const tag of ['W/"w"', 'a"b', '"a"b"', '雪', 'a\r\nb: c', 'a, b', '']) {
    const app = await serve(t, () => ResponseEntity.ok('x').eTag(tag))
    const { etag } = (await app.inject('/')).headers
    t.equal((await app.inject({ url: '/', headers: { 'if-none-match': etag } })).statusCode, 304, etag)
  }
  t.throws(() => ResponseEntity.ok().lastModified(new Date('never')), RangeError)
})

t.test('cacheControl', async t => {
  t.equal(cacheControl({ noStore: true, public: false, maxAge: undefined }), 'no-store')
  t.equal(cacheControl({ sMaxage: 5, staleWhileRevalidate: 60 }), 's-maxage=5, stale-while-revalidate=60')
  for (const maxAge of [-1, 0.5, NaN]) t.throws(() => cacheControl({ maxAge }), RangeError)
})

const args = { isSettled: checkNotModified() }
const csv = { mediaTypes: 'text/csv', write: () => 'csv' }

t.test('a 304 has the Vary of its 200', async t => {
  const tagged = body => () => ResponseEntity.ok(body()).eTag('v1')
  const events = { produces: 'text/event-stream' }
  const noItems = async function* () {}
  const byHand = { tag: requestHeader('if-none-match', { optional: true }), reply: fastifyReply() }
  const setsStatus = ({ tag, reply }) => (tag === undefined ? [] : void reply.code(304))
  const checked = (result, options) =>
    requestMapping('/', { args, ...options }, ({ isSettled }) => (isSettled({ etag: 'v1' }) ? undefined : result))
  const viewResolvers = [{ vary: 'User-Agent', resolveViewName: () => ({ render: () => 'page' }) }]
  for (const [name, declare, it, vary, messageConverters = [csv]] of [
    ['data', restController, requestMapping('/', tagged(Array)), 'Accept'],
    ['data that can only be JSON', restController, requestMapping('/', tagged(Array)), undefined, []],
    ['text', restController, requestMapping('/', tagged(String)), undefined],
    ['items', restController, requestMapping('/', tagged(noItems)), 'Accept', []],
    ['data that is not made', restController, checked([]), 'Accept'],
    ['events', restController, requestMapping('/', events, tagged(noItems)), 'Accept', []],
    ['events that are not made', restController, checked(noItems(), events), 'Accept', []],
    ['data whose handler sets the status', restController, requestMapping('/', { args: byHand }, setsStatus), 'Accept'],
    ['a page', controller, checked('page'), 'Accept-Language, User-Agent']
  ]) {
    const app = await build(t, { controllers: [declare('', { it })], messageConverters, viewResolvers })
    const answers = [await app.inject('/'), await app.inject({ url: '/', headers: { 'if-none-match': '"v1"' } })]
    t.same(
      answers.flatMap(({ statusCode, headers }) => [statusCode, headers.vary]),
      [200, vary, 304, vary],
      name
    )
  }
})

t.test('a 412 is not cacheable, and is problem details under edition 2', async t => {
  const caching = { 'cache-control': 'public, max-age=60', 'cdn-cache-control': 'max-age=60', expires: same }
  const members = {
    entity: requestMapping('/entity', () => ResponseEntity.ok('x').eTag('v1').headers(caching)),
    download: requestMapping('/download', () => ResponseEntity.ok(new Download(Buffer.from('x'))).headers(caching)),
    checked: requestMapping('/checked', { args }, ({ isSettled }) => void isSettled({ etag: 'v1' }))
  }
  const interceptors = [{ include: '/checked', preHandle: (request, reply) => (reply.headers(caching), true) }]
  for (const edition of [1, 2]) {
    const app = await build(t, { controllers: [restController('', members)], interceptors, edition })
    for (const name of Object.keys(members)) {
      const { statusCode, headers, body } = await app.inject({ url: `/${name}`, headers: { 'if-match': '"v0"' } })
      t.same([statusCode, headers.expires, headers['cdn-cache-control']], [412, undefined, undefined], name)
      t.equal(headers['cache-control'] ?? 'no-store', 'no-store')
      t.match(body, edition === 2 ? /FST_MVC_PRECONDITION_FAILED/ : /^$/)
    }
  }
})

t.test('a Download of bytes exists, though it has no validators', async t => {
  const app = await serve(t, () => new Download(Buffer.from('x')))
  t.has(await app.inject({ url: '/', headers: { 'if-match': '*' } }), { statusCode: 200, body: 'x' })
  t.has(await app.inject({ url: '/', headers: { 'if-none-match': '*' } }), { statusCode: 304, body: '' })
})

t.test('a 205 has no body, and releases the one that it was given', async t => {
  const stream = new Readable({ read() {} })
  for (const body of [{ id: 1 }, 'text', stream]) {
    const app = await serve(t, () => ResponseEntity.status(205, body))
    t.has(await app.inject('/'), { statusCode: 205, body: '', headers: { 'content-length': '0' } })
  }
  t.ok(stream.destroyed)
})

t.test('nor has a 205 that the handler sends itself', async t => {
  const it = requestMapping('/', { args: { reply: fastifyReply() } }, ({ reply }) => reply.code(205).send('text'))
  const app = await build(t, { controllers: [restController('', { it })] })
  t.has(await app.inject('/'), { statusCode: 205, body: '' })
})

t.test('a handler that pipes into the response stream of a status with no body does not fail', async t => {
  for (const status of [204, 205]) {
    const options = { status, args: { out: responseStream() } }
    const it = requestMapping('/', options, ({ out }) => pipeline(['some', 'text'], out))
    const interceptors = [{ aroundResponse: (request, reply, handler, proceed) => proceed() }]
    const app = await build(t, { controllers: [restController('', { it })], interceptors })
    const response = await app.inject('/')
    t.has(response, { statusCode: status, body: '' })
    t.notOk(response.headers['content-type'])
    t.same(app.logs, [])
  }
})

t.test('a 205 drops what a handler writes to its response stream', async t => {
  const it = requestMapping('/', { status: 205, args: { out: responseStream() } }, ({ out }) => void out.end('text'))
  const app = await build(t, { controllers: [restController('', { it })] })
  t.has(await app.inject('/'), { statusCode: 205, body: '' })
  t.same(app.logs, [])
})
