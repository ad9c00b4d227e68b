import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import { exceptionHandler, fastifyReply, getMapping, isoDate, ResponseEntity, restController } from 'fastify-mvc'
import t from 'tap'
import { build, listen, send } from '../support/app.js'

const json = 'application/json; charset=utf-8'
const text = 'text/plain; charset=utf-8'
const bytes = 'application/octet-stream'
const abc = () => new TextEncoder().encode('abc')
const Pet = Type.Object({ name: Type.String() })
const stored = { name: 'Rex', secret: 'x' }
const one = (options, handler, more) => ({
  controllers: [restController('', { it: getMapping('/', options, handler) })],
  ...more
})
const causeOf = app => app.logs.at(-1)?.err.message

// The mapping's options, the handler, and the status, type and body of the answer.
const kinds = {
  'an object': [{}, () => ({ a: 'é' }), 200, json, '{"a":"é"}'],
  'a list': [{}, () => [1], 200, json, '[1]'],
  'an instance': [
    {},
    () =>
      new (class {
        a = 1
      })(),
    200,
    json,
    '{"a":1}'
  ],
  'a number': [{}, () => 0, 200, json, '0'],
  'a boolean': [{}, () => false, 200, json, 'false'],
  null: [{}, () => null, 200, json, 'null'],
  'a string': [{}, () => 'é', 200, text, 'é'],
  'an empty string': [{}, () => '', 200, text, ''],
  'a string that looks like a redirect': [{}, () => 'redirect:/x', 200, text, 'redirect:/x'],
  'a string of a declared type': [{ produces: 'text/html' }, () => '<p>', 200, 'text/html; charset=utf-8', '<p>'],
  'JSON that is written already': [{ produces: 'application/json' }, () => '{"a":1}', 200, json, '{"a":1}'],
  'a string that is a JSON value': [
    { produces: 'application/json', returns: Type.String() },
    () => 'a"',
    200,
    json,
    '"a\\""'
  ],
  'a number as text': [{ produces: 'text/plain' }, () => 7, 200, text, '7'],
  'a +json type': [
    { produces: 'application/hal+json', returns: Pet },
    () => stored,
    200,
    'application/hal+json; charset=utf-8',
    '{"name":"Rex"}'
  ],
  nothing: [{}, () => undefined, 204, undefined, ''],
  'nothing, with a status': [{ status: 202 }, () => undefined, 202, undefined, ''],
  'a body with 204': [{ status: 204 }, () => stored, 204, undefined, ''],
  'a promise': [{ status: 201 }, async () => [], 201, json, '[]'],
  'a thenable': [{}, () => ({ then: resolve => resolve('x') }), 200, text, 'x'],
  'a Buffer': [{}, () => Buffer.from('abc'), 200, bytes, 'abc'],
  'part of a typed array': [{ produces: 'image/png' }, () => abc().subarray(1), 200, 'image/png', 'bc'],
  'an ArrayBuffer': [{}, () => abc().buffer, 200, bytes, 'abc'],
  'a Blob': [{}, () => new Blob(['abc'], { type: 'image/gif' }), 200, 'image/gif', 'abc'],
  'a Node stream': [{}, () => Readable.from(['a', abc()]), 200, bytes, 'aabc'],
  'a web stream': [{ produces: 'image/png' }, () => new Blob(['abc']).stream(), 200, 'image/png', 'abc'],
  'a Response': [{}, () => Response.json([1], { status: 418 }), 418, 'application/json', '[1]'],
  'an empty Response': [{}, () => new Response(null, { status: 202 }), 202, undefined, ''],
  'an empty entity': [{}, () => ResponseEntity.ok(), 200, undefined, ''],
  'an entity over a declared status': [{ status: 201 }, () => ResponseEntity.ok('x'), 200, text, 'x'],
  'an entity with a type': [
    {},
    () => ResponseEntity.ok([]).contentType('application/x+json'),
    200,
    'application/x+json; charset=utf-8',
    '[]'
  ],
  'another success, by the main schema': [
    { returns: Pet },
    () => ResponseEntity.accepted(stored),
    202,
    json,
    '{"name":"Rex"}'
  ],
  'an error, not by the main schema': [
    { returns: Pet },
    () => ResponseEntity.notFound({ why: 1 }),
    404,
    json,
    '{"why":1}'
  ],
  'the first success in returns': [{ returns: { 201: Pet } }, () => stored, 201, json, '{"name":"Rex"}'],
  'a schema by status': [
    { returns: { 200: Type.Null(), 404: Pet } },
    () => ResponseEntity.notFound(stored),
    404,
    json,
    '{"name":"Rex"}'
  ],
  dates: [
    { returns: Type.Object({ day: isoDate(), at: Type.String({ format: 'date-time' }) }) },
    () => ({ day: new Date(0), at: new Date(0) }),
    200,
    json,
    '{"day":"1970-01-01","at":"1970-01-01T00:00:00.000Z"}'
  ],
  'an intersection with a union': [
    {
      returns: Type.Intersect([Pet, Type.Union([Type.Object({ a: Type.Number() }), Type.Object({ b: Type.Number() })])])
    },
    () => ({ ...stored, b: 2 }),
    200,
    json,
    '{"name":"Rex","b":2}'
  ],
  'a status set on the reply': [
    { status: 201, args: { reply: fastifyReply() } },
    ({ reply }) => (reply.code(202), 'x'),
    202,
    text,
    'x'
  ]
}

t.test('each kind of result, and HEAD for it', async t => {
  const cases = Object.entries(kinds)
  const members = cases.map(([, [options, handler]], index) => [`m${index}`, getMapping(`/${index}`, options, handler)])
  const app = await listen(t, { controllers: [restController('', Object.fromEntries(members))] })
  for (const [index, [name, [, , ...expected]]] of cases.entries()) {
    const got = await send(app, `/${index}`)
    t.strictSame([got.statusCode, got.headers['content-type'], got.body], expected, name)
    const head = await app.inject({ method: 'HEAD', url: `/${index}` })
    t.strictSame(
      [head.statusCode, head.headers['content-type'], head.body],
      [expected[0], expected[1], ''],
      `HEAD: ${name}`
    )
    if (got.body !== '')
      t.equal(head.headers['content-length']?.toString(), got.headers['content-length'], `length: ${name}`)
  }
  t.same(app.logs, [])
})

t.test('a handler may send the reply itself, now or later', async t => {
  for (const handler of [
    ({ reply }) => void reply.send('own'),
    async ({ reply }) => reply.send('own'),
    ({ reply }) => (reply.send('own'), 'other'),
    ({ reply }) => (setImmediate(() => reply.send('own')), reply),
    async ({ reply }) => (setImmediate(() => reply.send('own')), reply),
    ({ reply }) => void reply.hijack().raw.end('own')
  ]) {
    const app = await listen(t, one({ args: { reply: fastifyReply() } }, handler))
    t.match(await send(app, '/'), { statusCode: 200, body: /^own$/ }, String(handler))
    t.same(app.logs, [])
  }
})

t.test('headers', async t => {
  const answer = async handler => send(await listen(t, one({}, handler)), '/')
  t.match(await answer(() => new Headers({ 'x-a': '1' })), { statusCode: 204, headers: { 'x-a': '1' } })
  const cookies = [
    ['set-cookie', 'a=1'],
    ['set-cookie', 'b=2']
  ]
  for (const handler of [
    () => ResponseEntity.ok().header('Set-Cookie', 'a=1').header('set-cookie', 'b=2'),
    () => new Response('x', { headers: cookies })
  ])
    t.same((await answer(handler)).headers['set-cookie'], ['a=1', 'b=2'])
  const created = await answer(() => ResponseEntity.created('/pets/雪\r\nx-b: 1'))
  t.equal(created.headers.location, '/pets/%E9%9B%AA%0D%0Ax-b:%201')

  const broken = await answer(() => ResponseEntity.ok('x').header('x-a', '1').header('x-name', 'a\r\nx-b: 1'))
  t.match(broken.json(), { status: 500, code: 'FST_MVC_INVALID_RESULT' })
  t.same(
    Object.keys(broken.headers).filter(name => name.startsWith('x-')),
    [],
    'none of a refused entity is sent'
  )
})

t.test('a fetched Response loses the headers of the encoding that fetch took off', async t => {
  const { gzipSync } = await import('node:zlib')
  const origin = await listen(
    t,
    one({}, () => ResponseEntity.ok(gzipSync('hello')).header('content-encoding', 'gzip'))
  )
  const app = await listen(
    t,
    one({}, () => fetch(origin.listeningOrigin))
  )
  const { body, headers } = await send(app, '/')
  t.strictSame([body, headers['content-encoding'], headers['content-length']], ['hello', undefined, undefined])
})

t.test('text in a declared charset', async t => {
  const answer = async (charset, value) =>
    (
      await build(
        t,
        one({ produces: `text/plain;charset=${charset}` }, () => value)
      )
    ).inject('/')
  t.same([...(await answer('ISO-8859-1', 'é')).rawPayload], [0xe9])
  t.same([...(await answer('utf-16le', 'é')).rawPayload], [0xe9, 0])
  t.equal((await answer('windows-1252', 'plain')).body, 'plain')
  t.equal((await answer('iso-8859-1', '雪')).statusCode, 500)
  t.equal((await answer('utf-16', 'a')).statusCode, 500)
})

t.test('a result that cannot be written is a 500 whose cause is only logged', async t => {
  for (const [options, value, cause, more] of [
    [{ returns: Pet }, {}, /does not fit.*name/],
    [{ returns: Pet }, { name: true }, /does not fit.*name/, { validateResponses: true }],
    [{ produces: 'text/csv' }, [], /No message converter.*text\/csv/],
    [{ produces: 'text/csv' }, [], /neither text/, { messageConverters: [{ mediaTypes: 'text/csv', write() {} }] }],
    [{}, ResponseEntity.status(1000), /status or a header/]
  ]) {
    const app = await build(
      t,
      one(options, () => value, more)
    )
    t.match((await app.inject('/')).json(), { status: 500, detail: /^The result could not be written$/ })
    t.match(causeOf(app), cause)
  }
  await t.rejects(
    build(
      t,
      one({ status: 99 }, () => 1)
    ),
    { code: 'FST_MVC_INVALID_DECLARATION' }
  )
})

t.test('a returned error is a thrown one', async t => {
  const members = {
    it: getMapping('/', () => new RangeError('x')),
    caught: exceptionHandler(RangeError, { status: 409 }, () => 'caught')
  }
  const app = await build(t, { controllers: [restController('', members)] })
  t.match(await app.inject('/'), { statusCode: 409, body: 'caught' })
})

t.test("an exception handler's schema drops undeclared fields, whatever the status", async t => {
  for (const [result, statusCode] of [
    [stored, 500],
    [ResponseEntity.notFound(stored), 404]
  ]) {
    const caught = exceptionHandler(RangeError, { returns: Pet }, () => result)
    const controllers = [restController('', { it: getMapping('/', () => new RangeError('x')), caught })]
    t.match(await (await build(t, { controllers })).inject('/'), { statusCode, body: '{"name":"Rex"}' })
  }
})

t.test("the host's preSerialization hooks see the value", async t => {
  const before = app => app.addHook('preSerialization', async (_request, _reply, value) => ({ name: value.secret }))
  const app = await build(
    t,
    one({ returns: Pet }, () => stored),
    { before }
  )
  t.equal((await app.inject('/')).body, '{"name":"x"}')
})

t.test('custom handlers', async t => {
  class Box {
    constructor(value) {
      this.value = value
    }
  }
  const matches = value => value instanceof Box
  const answer = async (...returnValueHandlers) =>
    (
      await build(
        t,
        one({ returns: Pet }, () => new Box(stored), { returnValueHandlers })
      )
    ).inject('/')
  const unbox = { matches, handle: box => box.value }
  t.equal((await answer(unbox)).body, '{"name":"Rex"}', 'what they give goes through returns')
  t.equal(
    (await answer({ matches, handle: async () => ResponseEntity.notFound() }, unbox)).statusCode,
    404,
    'the first wins'
  )
  t.equal((await answer({ matches, handle: (_box, _request, reply) => reply.send('own') })).body, 'own')
  const elsewhere = { supports: ({ member }) => member !== 'it', matches, handle: () => 'wrong' }
  t.equal((await answer(elsewhere, unbox)).body, '{"name":"Rex"}', 'supports is asked per handler')
  const app = await build(
    t,
    one({}, () => 'x', { returnValueHandlers: [{ matches: value => value === 'x', handle: () => 'y' }] })
  )
  t.equal((await app.inject('/')).body, 'y', 'they come before the built-in ones')
})
