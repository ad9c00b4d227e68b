import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import { fastifyRequest, getMapping, isoDate, ResponseEntity, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

const browser = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'
const rows = [{ day: new Date(0), secret: 'x' }]
const returns = Type.Array(Type.Object({ day: isoDate() }))
const csv = { mediaTypes: 'text/csv', canWrite: Array.isArray, write: list => list.map(Object.values).join('\n') }
const controllers = [
  restController('', {
    list: getMapping('/list', { returns }, () => rows),
    object: getMapping('/object', () => ({})),
    number: getMapping('/number', () => 7),
    string: getMapping('/string', () => 'x'),
    both: getMapping('/both', { returns, produces: ['text/csv', 'application/json'] }, () => rows),
    anyText: getMapping('/any-text', { produces: 'text/*' }, () => 'x'),
    notCsv: getMapping('/not-csv', { produces: '!text/csv' }, () => rows),
    missing: getMapping('/missing', { produces: 'text/csv' }, () => ResponseEntity.notFound({ why: 1 })),
    varied: getMapping('/varied', () => ResponseEntity.ok([]).header('vary', 'Cookie'))
  })
]

async function check(t, app, table) {
  for (const [url, accept, expected, vary] of table) {
    const { statusCode, headers } = await app.inject({ url, headers: accept === undefined ? {} : { accept } })
    const got = typeof expected === 'number' ? statusCode : headers['content-type'].split(';')[0]
    t.strictSame([got, headers.vary], [expected, vary], `${url} for ${accept?.slice(0, 60)}`)
  }
}

t.test('with JSON alone', async t => {
  await check(t, await build(t, { controllers }), [
    ['/object', undefined, 'application/json'],
    ['/object', '', 'application/json'],
    ['/object', '*/*', 'application/json'],
    ['/object', 'application/*', 'application/json'],
    ['/object', 'APPLICATION/JSON; charset=UTF-8', 'application/json'],
    ['/object', browser, 'application/json'],
    ['/number', browser, 'application/json'],
    ['/object', 'text/html, image/gif, *; q=.2, */*; q=.2', 'application/json'],
    ['/object', 'application/problem+json, application/json', 'application/json'],
    ['/object', 'application/vnd.pets+json', 'application/vnd.pets+json', 'Accept'],
    ['/object', 'no type at all', 'application/json'],
    ['/object', 'a/b,'.repeat(500), 'application/json'],
    ['/object', 'text/html', 406, 'Accept'],
    ['/object', 'application/json;q=0', 406, 'Accept'],
    ['/object', 'application/json;q=0, */*', 406, 'Accept'],
    ['/object', '*/*;q=0, application/json', 'application/json'],
    ['/string', browser, 'text/plain'],
    ['/string', 'application/json', 'text/plain'],
    ['/any-text', 'text/markdown', 'text/markdown', 'Accept'],
    ['/any-text', '*/*', 'text/plain', 'Accept']
  ])
})

t.test('with a converter of the application', async t => {
  const app = await build(t, { controllers, messageConverters: [csv] })
  await check(t, app, [
    ['/list', undefined, 'application/json', 'Accept'],
    ['/list', 'text/csv', 'text/csv', 'Accept'],
    ['/list', 'text/*', 'text/csv', 'Accept'],
    ['/list', 'text/csv;q=0.5, application/json;q=0.4', 'text/csv', 'Accept'],
    ['/list', 'text/csv;q=0.4, application/json;q=0.5', 'application/json', 'Accept'],
    ['/list', 'application/json;q=0, */*', 'text/csv', 'Accept'],
    ['/object', 'text/csv', 406, 'Accept'],
    ['/object', 'text/csv, */*;q=0.1', 'application/json', 'Accept'],
    ['/both', '*/*', 'text/csv', 'Accept'],
    ['/both', 'application/json', 'application/json', 'Accept'],
    ['/both', 'text/csv;q=0, */*', 'application/json', 'Accept'],
    ['/both', 'image/png', 406, 'Accept'],
    ['/not-csv', '*/*', 'application/json', 'Accept'],
    ['/missing', 'text/csv', 'application/json'],
    ['/varied', undefined, 'application/json', 'Cookie, Accept']
  ])
  const refusal = await app.inject({ url: '/list', headers: { accept: 'image/png' } })
  t.match(refusal.json(), { code: 'FST_MVC_NOT_ACCEPTABLE', detail: 'application/json, text/csv' })
})

t.test('a converter gets the encoded value, and may give text, bytes, a stream or a promise', async t => {
  for (const wrap of [text => text, Buffer.from, text => Readable.from([text]), async text => text]) {
    const app = await build(t, { controllers, messageConverters: [{ ...csv, write: list => wrap(csv.write(list)) }] })
    t.equal((await app.inject('/both')).body, '1970-01-01')
    t.match(await app.inject({ method: 'HEAD', url: '/both' }), { statusCode: 200, body: /^$/ })
  }
})

t.test('a converter for JSON replaces the built-in one', async t => {
  const write = (value, type) => JSON.stringify({ type, value })
  const app = await build(t, { controllers, messageConverters: [{ mediaTypes: 'application/json', write }] })
  t.same((await app.inject('/list')).json(), { type: 'application/json', value: [{ day: '1970-01-01' }] })
})

t.test('each answer of one handler is written for its own value, status, type and client', async t => {
  const csv = { mediaTypes: 'text/csv', canWrite: Array.isArray, write: rows => rows.map(({ id }) => id).join() }
  const Row = Type.Object({ id: Type.Integer() })
  const returns = { 200: Type.Union([Row, Type.Array(Row)]), 409: Type.Object({ why: Type.String() }) }
  const row = { id: 1, why: 'taken' }
  const show = getMapping('/', { args: { request: fastifyRequest() }, returns }, ({ request: { query } }) => {
    const entity = ResponseEntity.status(Number(query.status ?? 200), query.list ? [row] : row)
    return query.type ? entity.contentType(query.type) : entity
  })
  const app = await build(t, { controllers: [restController('', { show })], messageConverters: [csv] })

  const either = 'text/csv, application/json;q=0.5'
  const exchanges = [
    ['', undefined, 'application/json', '{"id":1}', 'Accept'],
    ['status=409', undefined, 'application/json', '{"why":"taken"}', 'Accept'],
    ['type=application/pet%2Bjson', undefined, 'application/pet+json', '{"id":1}', undefined],
    ['list=1', undefined, 'application/json', '[{"id":1}]', 'Accept'],
    ['list=1', either, 'text/csv', '1', 'Accept'],
    ['', either, 'application/json', '{"id":1}', 'Accept'],
    ['status=409', 'text/csv', 'application/json', '{"why":"taken"}', 'Accept']
  ]
  const answerTo = async ([query, accept]) => {
    const { headers, body } = await app.inject({ url: `/?${query}`, headers: accept ? { accept } : {} })
    return [query, accept, headers['content-type'].split(';')[0], body, headers.vary]
  }
  for (const first of exchanges) {
    const answers = []
    for (const second of exchanges) answers.push(await answerTo(first), await answerTo(second))
    t.same(
      answers,
      exchanges.flatMap(second => [first, second])
    )
  }
})

t.test('data is known whatever its prototype or its keys, and an iterable literal is still a stream', async t => {
  const results = {
    bare: Object.assign(Object.create(null), { id: 1 }),
    named: { constructor: 'Lotus' },
    items: {
      async *[Symbol.asyncIterator]() {
        yield 1
      }
    }
  }
  const show = getMapping('/{name}', ({ name }) => results[name])
  const app = await build(t, { controllers: [restController('', { show })] })
  const bodies = await Promise.all(Object.keys(results).map(async name => (await app.inject(`/${name}`)).body))
  t.same(bodies, ['{"id":1}', '{"constructor":"Lotus"}', '1\n'])
})

t.test('a stream whose prototype is an object literal is no data', async t => {
  const source = Readable.from(['ab'], { objectMode: false })
  const methods = ['pipe', 'on', 'once', 'removeListener', 'destroy'].map(name => [name, source[name].bind(source)])
  const show = getMapping('/', () => Object.create(Object.fromEntries(methods)))
  const app = await build(t, { controllers: [restController('', { show })] })
  t.match(await app.inject('/'), { body: 'ab', headers: { 'content-type': 'application/octet-stream' } })
})
