import { once } from 'node:events'
import { Readable } from 'node:stream'
import { json as readJson } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { gzipSync } from 'node:zlib'
import { Type } from '@sinclair/typebox'
import { requestBody } from 'fastify-mvc'
import t from 'tap'
import {
  carriers,
  echo,
  form,
  json,
  multipart,
  multipartType,
  partHead,
  post,
  withMultipart
} from '../arguments/echo.js'
import { open } from '../support/app.js'
import { startChild } from './child.js'

const megabyte = 1 << 20
const times = (count, item) => Array.from({ length: count }, (_, index) => item(index))
const jsonTo = (url, text, headers) => post('application/json', text, { url, ...headers })
const toForm = text => form(text, { url: '/form' })
const files = count => times(count, () => ({ name: 'file', filename: 'a', value: 'a' }))

t.test('under a 256 MB heap, each default limit gives a refusal that names it', async t => {
  const app = await startChild()
  t.teardown(app.stop)
  const bomb = Buffer.concat(Array(500).fill(gzipSync(Buffer.alloc(megabyte, ' '))))
  const cases = [
    ['a large body', jsonTo('/any', ' '.repeat(2 * megabyte)), 413, 'limits.bodySize'],
    ['500 MB in gzip', jsonTo('/any', bomb, { 'content-encoding': 'gzip' }), 413, 'limits.bodySize'],
    ['deep JSON', jsonTo('/any', '['.repeat(500_000) + ']'.repeat(500_000)), 400, 'limits.jsonDepth'],
    ['many fields', toForm('a&'.repeat(500_000)), 400, 'limits.parameters'],
    ['many commas', toForm(`ids=${'1,'.repeat(500_000)}`), 400, 'limits.parameters'],
    ['a high index', toForm('rows[4000000000].id=1'), 400, 'limits.listIndex'],
    ['a deep name', toForm(`a${'.a'.repeat(500_000)}=1`), 400, 'limits.nameDepth'],
    ['many errors in JSON', jsonTo('/rows', `[${'{},'.repeat(340_000)}{}]`), 400, 'limits.errors'],
    ['many errors in CSV', post('text/csv', `id\n${'x\n'.repeat(500_000)}`, { url: '/rows' }), 400, 'limits.errors'],
    ['many errors in a form', toForm(`ids=${'x,'.repeat(9000)}`), 400, 'limits.errors'],
    ['many files', multipart(files(900), { url: '/upload' }), 413, 'limits.files'],
    [
      'many parts',
      multipart(
        times(50_000, () => ({ name: 'a', value: '' })),
        { url: '/form' }
      ),
      413,
      'limits.parts'
    ],
    ['a long Accept', { url: '/tokens/a', headers: { accept: 'a/b,'.repeat(3000) } }, 406, 'limits.acceptEntries'],
    ['a long path variable', { url: `/tokens/${'a'.repeat(140)}` }, 414, 'routerOptions.maxParamLength']
  ]
  for (const [name, request, status, limit] of cases) {
    const response = await app.send(request)
    t.match(response.json(), { status, detail: limit }, name)
    t.ok(response.body.length < 20_000, 'in a small answer')
  }
  const overflow = await app.send({ url: `/tokens/${'a'.repeat(17_000)}` })
  t.match(overflow.json(), { statusCode: 431, message: 'Exceeded maximum allowed HTTP header size' }, "the host's own")
  const widest = times(10_000, index => `k${index}${'.a'.repeat(15)}=1`).join('&')
  t.equal((await app.send(toForm(widest))).statusCode, 204, 'the largest form that the limits allow is served')
})

t.test('a 200 MB upload raises the memory of the process by less than 50 MB', async t => {
  const app = await startChild({ limits: { fileSize: 300 * megabyte } })
  t.teardown(app.stop)
  await app.send(multipart(files(1), { url: '/upload' }))
  const { rss } = await app.usage()

  const request = open(app, { method: 'POST', url: '/upload', headers: { 'content-type': multipartType } })
  const content = Array(200).fill(Buffer.alloc(megabyte, 'x'))
  const body = [partHead({ name: 'file', filename: 'big' }), ...content, '\r\n--EDGE--\r\n']
  const [[response]] = await Promise.all([once(request, 'response'), pipeline(body, request)])
  t.same(await readJson(response), [200 * megabyte])
  const growth = ((await app.usage()).maxRSS * 1024 - rss) / megabyte
  t.ok(growth < 50, `it peaked ${growth.toFixed(0)} MB higher`)
})

t.test('each limit can be set, and lets through what just fits', async t => {
  const body = { v: requestBody(Type.Unknown()) }
  const list = { v: Type.Array(Type.Integer()) }
  const zipped = text => post('text/plain', gzipSync(text), { 'content-encoding': 'gzip' })
  const cases = [
    [{ bodySize: 3 }, body, json(123), json(1234)],
    [{ bodySize: 100 }, body, zipped('a'.repeat(100)), zipped('a'.repeat(101))],
    [{ jsonDepth: 2 }, body, json({ a: ['text'] }), json({ a: [[]] })],
    ...Object.values(carriers).flatMap(send => [
      [{ parameters: 2 }, list, send('v=1&v=2'), send('v=1&v=2&w=3')],
      [{ listIndex: 1 }, list, send('v[0]=1&v[1]=1'), send('v[0]=1&v[1]=1&v[2]=1')],
      [{ nameDepth: 2 }, list, send('v[0]=1'), send('v[0][0]=1')]
    ])
  ]
  for (const [limits, args, fits, exceeds] of cases) {
    const call = await echo(t, args, { plugin: { limits }, host: withMultipart() })
    t.equal((await call(fits)).status, 204)
    t.match((await call(exceeds)).problem, { detail: `(limits.${Object.keys(limits)})` })
  }
  const few = await echo(t, list, { plugin: { limits: { errors: 2 } } })
  t.equal((await few('/?v=a,b,c,d')).errors.length, 2)

  const raised = await echo(t, body, { mapping: { route: { bodyLimit: 5 } }, host: { server: { bodyLimit: 3 } } })
  t.equal((await raised(json(12345))).status, 204, 'route.bodyLimit')
  const unannounced = { ...json(0), payload: Readable.from(['123', '456']) }
  t.equal((await raised(unannounced)).status, 413, 'also without Content-Length')
})

t.test('a body that comes a byte at a time is whole', async t => {
  const call = await echo(t, { v: requestBody(Type.String()) })
  const v = times(300, index => `é${index}`).join()
  const payload = Readable.from([...Buffer.from(v)].map(byte => Buffer.of(byte)))
  t.equal((await call(post('text/plain', payload))).args.v, v)
})
