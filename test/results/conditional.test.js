import { Readable } from 'node:stream'
import { cacheControl, checkNotModified, requestMapping, ResponseEntity, restController } from 'fastify-mvc'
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
