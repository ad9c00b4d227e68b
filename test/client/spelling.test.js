import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'

const api = createClient({ fetch: async url => Response.json(url) })

t.test('spells the URL', async t => {
  for (const [pattern, request, url] of [
    ['/', {}, '/'],
    ['/a b/{x}', { path: { x: 'c/d;e' } }, '/a%20b/c%2Fd%3Be'],
    ['/{x}', { path: { x: [1, 2] } }, '/1%2C2'],
    ['/{x:[\\w-.]+}/{y:(a)\\1}', { path: { x: 'a-b', y: 'aa' } }, '/a-b/aa'],
    ['/{x:[^/]+}.{ext}', { path: { x: 'a.b', ext: 'c' } }, '/a.b.c'],
    ['/files/{*x}', { path: { x: 'a/b c' } }, '/files/a/b%20c'],
    ['/files/{*x}', { path: { x: '' } }, '/files'],
    ['/{*x}', { path: { x: '' } }, '/'],
    ['/{x}/y', { path: { x: 1 }, matrix: { x: { a: ['b,', 'c'], d: '', e: undefined } } }, '/1;a=b%2C,c;d/y'],
    ['/{*x}', { path: { x: '/a/b' }, matrix: { x: { c: 1 } } }, '/a/b;c=1'],
    [
      '/',
      { query: { a: undefined, b: null, c: false, d: new Date(0) } },
      '/?b=&c=false&d=1970-01-01T00%3A00%3A00.000Z'
    ],
    ['/', { query: { a: ['b'], c: ['d,e'], f: [], g: [1, 2] } }, '/?a=b&c%5B0%5D=d%2Ce&f=&g=1&g=2'],
    ['/', { query: new URLSearchParams('a=b,c&a=d') }, '/?a=b%2Cc&a=d']
  ]) {
    t.equal((await api.get(pattern, request)).body, url, url)
  }
})

t.test('refuses what would arrive as something else', async t => {
  for (const [why, pattern, request, message] of [
    ['an empty variable', '/a/{x}', { path: { x: '' } }, 'A URL cannot carry this value of x'],
    ['a dot segment', '/a/{x}', { path: { x: '..' } }, 'A URL cannot carry this value of x'],
    ['a dot segment in the rest', '/a/{*x}', { path: { x: '/b/../c' } }, 'A URL cannot carry this value of x'],
    ['a path that would name a host', '/{*x}', { path: { x: '//a' } }, 'A URL cannot carry'],
    ['a comma in an item in the path', '/{x}', { path: { x: ['a,b', 'c'] } }, 'A URL cannot carry this value of x'],
    ['a separator in the last variable', '/{a}-{b}', { path: { a: 'x', b: 'y-z' } }, 'A URL cannot carry'],
    ['a value outside the expression', '/{x:\\d{2}}', { path: { x: '123' } }, 'A URL cannot carry this value of x'],
    ['an object in the path', '/{x}', { path: { x: {} } }, 'A URL cannot carry this value of x'],
    ['a missing variable', '/{x}', {}, 'The path variable x is missing'],
    ['a wildcard', '/{x}/*.png', { path: { x: 1 } }, 'A call cannot fill the wildcard in *.png'],
    ['half a surrogate pair', '/', { query: { q: '\ud800' } }, 'A parameter cannot carry this value of q'],
    ['NaN', '/', { query: { n: NaN } }, 'A parameter cannot carry this value of n'],
    ['a gap in a list', '/', { query: { a: [1, undefined] } }, 'A parameter cannot carry this value of a'],
    ['an item without fields', '/', { query: { a: [{}] } }, 'A parameter cannot carry this value of a'],
    ['a bracket in a key', '/', { query: { a: { 'b]': 1 } } }, 'A parameter cannot carry this value of a'],
    ['a key that the server drops', '/', { query: { constructor: 1 } }, 'A parameter cannot carry'],
    ['a line break in a header', '/', { headers: { a: 'b\r\nc: d' } }, 'A header cannot carry this value of a'],
    ['a space around a header', '/', { headers: { a: ' b' } }, 'A header cannot carry this value of a'],
    ['an object as CSV', '/', { body: [{}], contentType: 'text/csv' }, 'A body of text/csv cannot carry']
  ]) {
    await t.rejects(api.post(pattern, request), { name: 'TypeError', message }, why)
  }
})

t.test('a failure whose body is not what it claims to be still resolves', async t => {
  const headers = { 'content-type': 'application/json' }
  const answering = status => createClient({ fetch: async () => new Response('<html>', { status, headers }) }).get('/')
  t.hasStrict(await answering(502), { ok: false, body: '<html>', problem: { status: 502 } })
  await t.rejects(answering(200), SyntaxError)
})

t.test('bundles for a browser, without server code, in under 5 kB gzipped', async t => {
  const root = join(import.meta.dirname, '../..')
  const contents = `
    export * from 'fastify-mvc/client'
    import { createClient } from 'fastify-mvc/client'
    import type { pets } from './test/types/cases/url-for.js'
    export const api = createClient<typeof pets>()`
  const { outputFiles, metafile } = await build({
    stdin: { contents, loader: 'ts', resolveDir: root },
    absWorkingDir: root,
    platform: 'browser',
    format: 'esm',
    bundle: true,
    minify: true,
    metafile: true,
    write: false
  })
  const foreign = Object.keys(metafile.inputs).filter(path => !path.startsWith('dist/plugin/client/'))
  t.same(foreign, ['<stdin>'])
  const { length } = gzipSync(outputFiles[0].contents)
  t.ok(length < 5000, `${length} bytes`)
})

t.test('shared headers may be a Headers object', async t => {
  const fetch = async (_url, { headers }) => Response.json(headers.get('authorization'))
  const api = createClient({ fetch, headers: new Headers({ Authorization: 'Bearer a' }) })
  t.equal((await api.get('/a')).body, 'Bearer a')
})
