import { once } from 'node:events'
import { readdirSync, existsSync, readlinkSync, symlinkSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { controller, Download, requestMapping, ResponseEntity, restController } from 'fastify-mvc'
import t from 'tap'
import { listen, open, send, until } from '../support/app.js'

const folder = t.testdir({ 'digits.txt': '0123456789', empty: '', large: '' })
const digits = join(folder, 'digits.txt')
const serve = (t, handler, options = {}) =>
  listen(t, { controllers: [restController('', { it: requestMapping('/', options, handler) })] })

t.test('a file', async t => {
  const app = await serve(t, () => new Download(pathToFileURL(digits)))
  const got = await send(app, '/')
  t.equal(got.body, '0123456789')
  const headers = {
    'content-type': 'application/octet-stream',
    'content-disposition': /^attachment; filename="?digits.txt"?$/,
    'content-length': '10',
    'accept-ranges': 'bytes',
    'x-content-type-options': 'nosniff'
  }
  t.match(got.headers, headers)
  t.match(await send(app, { method: 'HEAD', url: '/', headers: { range: 'bytes=0-1' } }), { statusCode: 200, headers })
  const { etag, 'last-modified': modified } = got.headers
  for (const [conditions, status] of [
    [{ 'if-none-match': etag }, 304],
    [{ 'if-modified-since': modified }, 304],
    [{ 'if-match': '"other"' }, 412],
    [{ 'if-range': etag }, 206],
    [{ 'if-range': modified }, 206],
    [{ 'if-range': '"other"' }, 200],
    [{ 'if-range': `W/${etag}` }, 200]
  ]) {
    const answer = await send(app, { url: '/', headers: { range: 'bytes=0-1', ...conditions } })
    t.equal(answer.statusCode, status, JSON.stringify(conditions))
  }
  t.equal((await send(app, { method: 'POST', url: '/', headers: { range: 'bytes=0-1' } })).statusCode, 200)
})

for (const [name, source] of Object.entries({ file: digits, bytes: Buffer.from('0123456789') })) {
  t.test(`ranges of ${name}`, async t => {
    const app = await serve(t, () => new Download(source))
    for (const [range, ...expected] of [
      ['bytes=2-4', 206, 'bytes 2-4/10', '234'],
      ['bytes=8-', 206, 'bytes 8-9/10', '89'],
      ['bytes=8-99', 206, 'bytes 8-9/10', '89'],
      ['bytes=-3', 206, 'bytes 7-9/10', '789'],
      ['bytes=-99', 206, 'bytes 0-9/10', '0123456789'],
      ['bytes=0-1,2-3', 206, 'bytes 0-3/10', '0123'],
      ['bytes=0-1,5-6', 200, undefined, '0123456789'],
      ['bytes=some', 200, undefined, '0123456789'],
      ['lines=1-2', 200, undefined, '0123456789']
    ]) {
      const got = await send(app, { url: '/', headers: { range } })
      t.strictSame([got.statusCode, got.headers['content-range'], got.body], expected, range)
    }
    const beyond = await send(app, { url: '/', headers: { range: 'bytes=10-' } })
    t.match(beyond, { statusCode: 416, headers: { 'content-range': 'bytes */10', 'content-disposition': undefined } })
  })
}

t.test('any name is an ASCII filename, and UTF-8 where that differs', async t => {
  let filename
  const app = await serve(t, () => new Download(Buffer.from('x'), { filename }))
  for (const [name, expected] of [
    ['地図.pdf', /^attachment; filename="?__.pdf"?; filename\*=UTF-8''%E5%9C%B0%E5%9B%B3.pdf$/],
    ['é.txt', /^attachment; filename="?_.txt"?; filename\*=UTF-8''%C3%A9.txt$/],
    ['a"; b.txt', /^attachment; filename="a\\"; b.txt"$/],
    ['a\r\nx-b: 1', /^attachment; filename="a__x-b: 1"; filename\*=UTF-8''a%0D%0Ax-b%3A%201$/],
    ['../a\\b', /^attachment; filename="?.._a_b"?$/],
    ['\ud83d', /filename\*=UTF-8''%EF%BF%BD$/],
    ['', /^attachment$/],
    [undefined, /^attachment$/]
  ]) {
    filename = name
    t.match((await send(app, '/')).headers['content-disposition'], expected)
  }
})

t.test('type, inline, and headers from an entity', async t => {
  const typed = await serve(t, () => new Download(digits, { contentType: 'text/plain', inline: true }))
  t.match((await send(typed, '/')).headers, { 'content-type': 'text/plain', 'content-disposition': /^inline;/ })
  const app = await serve(t, () => ResponseEntity.ok(new Download(digits)).eTag('own'), { produces: 'image/png' })
  const got = await send(app, { url: '/', headers: { range: 'bytes=0-0', 'if-range': '"own"' } })
  t.match(got, { statusCode: 206, headers: { 'content-type': 'image/png', etag: '"own"' } })
  const bad = await serve(t, () => new Download(digits, { contentType: 'a/b\r\nx-b: 1' }))
  t.match(await send(bad, '/'), { statusCode: 500, headers: { 'x-b': undefined, 'content-disposition': undefined } })
})

t.test('an empty file, a missing one, and a folder', async t => {
  const empty = await serve(t, () => new Download(join(folder, 'empty')))
  t.match(await send(empty, '/'), { statusCode: 200, headers: { 'content-length': '0' } })
  for (const path of [
    join(folder, 'none'),
    join(digits, 'below'),
    folder,
    join(folder, 'a\0b'),
    join(folder, 'a'.repeat(300))
  ]) {
    const got = await send(await serve(t, () => new Download(path)), '/')
    t.match(got.json(), { status: 404, code: 'FST_MVC_FILE_NOT_FOUND' })
    t.notMatch(got.body, folder)
  }
})

t.test('a page handler may return one', async t => {
  const pages = controller('', { it: requestMapping('/', () => new Download(digits)) })
  t.equal((await send(await listen(t, { controllers: [pages], viewResolvers: [] }), '/')).body, '0123456789')
})

t.test('the file is closed when the client leaves', { skip: !existsSync('/proc/self/fd') }, async t => {
  const large = join(folder, 'large')
  truncateSync(large, 2 ** 30)
  const isOpen = () =>
    readdirSync('/proc/self/fd').some(fd => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`) === large
      } catch {
        return false // closed since it was listed
      }
    })
  const app = await serve(t, () => new Download(large))
  const [response] = await once(open(app, { url: '/' }).end(), 'response')
  t.ok(isOpen())
  response.destroy()
  await until(() => !isOpen())
  t.same(app.logs, [])
})

t.test('a file that cannot be read is a 500 that keeps its path to the log', async t => {
  const loop = join(folder, 'loop')
  symlinkSync(loop, loop)
  const app = await serve(t, () => new Download(loop))
  const got = await send(app, '/')
  t.equal(got.statusCode, 500)
  t.notMatch(got.body, folder)
  t.match(app.logs, [{ err: { message: /ELOOP/ } }])
})

t.test('a source of another kind is refused by name', async t => {
  for (const source of [new Blob(['a']), new ReadableStream(), undefined])
    t.throws(() => new Download(source), /takes a path/)
})

t.test("a ResponseEntity's own disposition is kept", async t => {
  const app = await serve(t, () => ResponseEntity.ok(new Download(digits)).header('content-disposition', 'inline'))
  t.equal((await send(app, '/')).headers['content-disposition'], 'inline')
})

t.test('a file that shrinks before it has all been read breaks the response off', async t => {
  const path = join(t.testdir({ log: 'a'.repeat(200_000) }), 'log')
  const controllers = [restController('', { log: requestMapping('/', () => new Download(path)) })]
  const before = app => app.addHook('onSend', async () => truncateSync(path, 100_000))
  const app = await listen(t, { controllers }, { before })
  await t.rejects(send(app, { url: '/', headers: { connection: 'keep-alive' } }), { code: 'ECONNRESET' })
  t.match(JSON.stringify(app.logs), 'has become shorter')
})
