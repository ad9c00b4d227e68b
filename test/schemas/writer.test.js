// What the writer does beyond choosing fields: its warnings and errors, its buffer, and the schemas that it is given.
import { Type } from '@sinclair/typebox'
import { getMapping, isoDate, requestBody, ResponseEntity, restController } from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { echo, json } from '../arguments/echo.js'
import { build } from '../support/app.js'

const { Object: Obj, Array: List, Union, Literal } = Type
const [Text, Int, Num] = [Type.String(), Type.Integer(), Type.Number()]
const secret = 'never sent'

/** Gives a function that answers with a value, and has the app's `logs`. */
async function serving(t, declaration, options, host) {
  let result
  const show = getMapping('/', { name: 'shown', ...declaration }, () => result)
  const app = await build(t, { controllers: [restController('', { show })], ...options }, host)
  const answer = (value, headers) => ((result = value), app.inject({ url: '/', headers }))
  return Object.assign(answer, { logs: app.logs })
}

/** A converter that keeps what it is given. */
function keeper() {
  const given = []
  return { given, mediaTypes: 'text/x-kept', write: value => String(given.push(value)) }
}

t.test('a scalar that does not fit is sent as it is, and logged once for its field', async t => {
  for (const [schema, value, sent = value] of [
    [Literal(true), false],
    [Int, 1.9],
    [Int, '1.9'],
    [Int, '007'],
    [Int, null],
    [Num, ''],
    [Num, NaN, null],
    [Text, true],
    [Type.Boolean(), 'false'],
    [Type.Boolean(), 2],
    [Union([Literal('a'), Literal('b')]), 'c'],
    [isoDate(), new Date(NaN), null],
    [Obj({}), null],
    [Union([Obj({ a: Int }), Obj({ b: Int })]), null],
    [Union([Obj({ a: Int }), Int]), 'text']
  ]) {
    const returns = List(Obj({ field: schema }))
    const answer = await serving(t, { returns })
    for (let round = 0; round < 2; round++) {
      t.strictSame((await answer([{ field: value }, { field: value }])).json(), [{ field: sent }, { field: sent }])
    }
    t.match(answer.logs, { length: 1, 0: { level: 40, msg: /shown .*: \/0\/field must be / } })
    const strict = await serving(t, { returns }, { validateResponses: true })
    t.equal((await strict([{ field: value }])).statusCode, 500)
  }
})

t.test('each field is logged, and no value is', async t => {
  const answer = await serving(t, { returns: Obj({ a: Int, b: Int }) })
  await answer({ a: secret, b: secret })
  t.match(answer.logs, [{ msg: '/a must be integer' }, { msg: '/b must be integer' }])
  t.notMatch(JSON.stringify(answer.logs), secret)
})

t.test('every digit is sent', async t => {
  const big = '9007199254740993'
  const row = { a: big, b: -BigInt(big), c: '0.10000000000000000001', d: '12.00', e: BigInt(big), f: '1.50' }
  const returns = Obj({ a: Int, b: Union([Int, Obj({})]), c: Num, d: Int, e: Text, f: Num })
  for (const validateResponses of [false, true]) {
    const converter = keeper()
    const answer = await serving(t, { returns }, { validateResponses, messageConverters: [converter] })
    t.equal((await answer(row)).body, `{"a":${big},"b":-${big},"c":${row.c},"d":12,"e":"${big}","f":1.50}`)
    await answer(row, { accept: 'text/x-kept' })
    t.strictSame(converter.given, [{ ...row, d: 12, e: big, f: 1.5 }], 'a converter gets a number only if it is exact')
  }
  t.equal((await (await serving(t, { returns: z.bigint() }))(BigInt(big))).body, big)
})

t.test('converters and streams follow the same rules', async t => {
  const returns = Obj({ n: Int, gone: Type.Optional(Int), password: Type.String({ writeOnly: true }), any: Type.Any() })
  const row = { n: '1', gone: null, password: secret, secret, any: [Infinity, new Date(0)] }
  const converter = keeper()
  await (
    await serving(t, { returns }, { messageConverters: [converter] })
  )(row, { accept: 'text/x-kept' })
  t.strictSame(converter.given, [{ n: 1, any: row.any }])
  for (const [produces, framed] of [
    ['application/x-ndjson', text => `${text}\n`],
    ['text/event-stream', text => `data: ${text}\n\n`]
  ]) {
    const answer = await serving(t, { returns, produces })
    const rows = (async function* () {
      yield row
    })()
    t.match((await answer(rows)).body, framed('{"n":1,"any":[null,"1970-01-01T00:00:00.000Z"]}'))
  }
})

t.test('a converter gets the content of an unknown value, with its dates as they are', async t => {
  const converter = keeper()
  const answer = await serving(t, { returns: Obj({ data: Type.Unknown() }) }, { messageConverters: [converter] })
  const [accept, date] = ['text/x-kept', new Date()]
  await answer({ data: { sets: new Map([['a', new Set([1])]]), date, big: 1n } }, { accept })
  t.strictSame(converter.given, [{ data: { sets: { a: [1] }, date, big: 1n } }])
  t.equal((await answer({ data: [{ late: Promise.resolve() }] }, { accept })).statusCode, 500)
  t.match(answer.logs, [{ err: { message: /\/data\/0\/late is a promise/ } }])
})

t.test('the cause of a 500 has the pointer, and the next result is whole', async t => {
  const answer = await serving(t, { returns: Obj({ 'a/b': List(Type.Record(Text, Obj({ n: Int }))) }) })
  const around = item => ({ 'a/b': [{ [`小${'x'.repeat(80)}`]: { n: 1 }, 白: { n: 1 } }, { k: item }] })
  const throwing = Object.defineProperty({}, 'n', { get: () => JSON.parse('{') })
  for (const [item, cause] of [
    [{ n: {} }, '/a~1b/1/k/n must be integer, and is an object'],
    [{}, '/a~1b/1/k/n is required'],
    [5, '/a~1b/1/k must be object'],
    [Promise.resolve(), '/a~1b/1/k is a promise'],
    [throwing, '/a~1b/1/k/n cannot be written']
  ]) {
    t.equal((await answer(around(item))).statusCode, 500)
    t.match(JSON.stringify(answer.logs.at(-1)), cause)
    t.equal((await answer(around({ n: 2 }))).body, JSON.stringify(around({ n: 2 })))
  }
})

t.test('a getter may write, fail to write, and outgrow the buffer', async t => {
  const long = 'é白'.repeat(20)
  const args = { tags: List(isoDate()), notes: List(Text) }
  const find = getMapping('/find', { name: 'find', args }, () => 'found')
  const show = getMapping('/', { returns: Obj({ a: Text, link: Text, z: Text }) }, () => ({
    a: '小"',
    get link() {
      t.throws(() => app.mvc.urlFor('find', { tags: [], notes: [long, { toJSON: () => JSON.parse('{') }] }))
      t.ok(app.mvc.urlFor('find', { tags: [], notes: Array(3000).fill(long) }).endsWith(encodeURIComponent(long)))
      return app.mvc.urlFor('find', { tags: [new Date(0)], notes: ['白'] })
    },
    z: long
  }))
  const app = await build(t, { controllers: [restController('', { find, show })] })
  t.strictSame((await app.inject('/')).json(), { a: '小"', link: '/find?tags=1970-01-01&notes=%E7%99%BD', z: long })
})

t.test('ten times the rows take ten times the reads, however far the buffer grows', async t => {
  let reads = 0
  const Row = Union([Obj({ id: Int, name: Text }), Obj({ id: Int, name: Text, born: isoDate() })])
  const answer = await serving(t, { returns: Union([List(Row), Obj({})]) })
  async function readsOf(length) {
    const plain = Array.from({ length }, (_, id) => ({ id, name: `${'名'.repeat(40)}${id}`, born: '2026-03-01' }))
    const rows = plain.map(row => Object.defineProperty({ ...row }, 'id', { get: () => (reads++, row.id) }))
    reads = 0
    t.ok((await answer(rows)).body === JSON.stringify(plain))
    return reads
  }
  t.equal(await readsOf(15_000), 10 * (await readsOf(1500)))
})

t.test('schemas for a range of statuses, and for the rest', async t => {
  const only = key => Obj({ [key]: Int })
  const all = { exact: 1, range: 1, rest: 1, secret }
  for (const [returns, expected] of [
    [{ default: only('rest') }, { 200: 'rest', 404: 'rest' }],
    [{ '2xx': only('range') }, { 200: 'range', 202: 'range' }],
    [
      { 200: only('exact'), 404: only('exact'), '4XX': only('range'), default: z.object({ rest: z.int() }) },
      { 200: 'exact', 202: 'rest', 404: 'exact', 409: 'range', 503: 'rest' }
    ]
  ]) {
    const answer = await serving(t, { returns })
    t.strictSame((await answer(all)).json(), { [expected[200]]: 1 })
    for (const [status, key] of Object.entries(expected)) {
      t.strictSame((await answer(ResponseEntity.status(Number(status), all))).json(), { [key]: 1 })
    }
  }
  await t.rejects(serving(t, { returns: { 200: Int, '2x': Int } }), /unknown/)
})

t.test('references, in requests and in results', async t => {
  const Tag = { type: 'object', properties: { n: Int } }
  const base = 'https://example.com/schemas'
  const pet = ($ref, $defs, $id = `${base}/pet.json`) => ({ $id, type: 'object', properties: { tag: { $ref } }, $defs })
  const before = app => {
    app.addSchema({ $id: `${base}/shared/tag.json`, ...Tag })
    app.addSchema({ $id: `${base}/shared/alias.json`, allOf: [{ $ref: 'tag.json' }] })
  }
  for (const schema of [
    pet('tag.json', { tag: { $id: `${base}/tag.json`, ...Tag } }),
    pet(`${base}/tag.json`, { tag: { $id: 'tag.json', ...Tag } }),
    pet('../tag.json', { tag: { $id: '/tag.json', ...Tag } }),
    pet('pet.json#/$defs/tag', { tag: Tag }),
    pet('pet.json#tag', { tag: { $anchor: 'tag', ...Tag } }),
    pet('a/tag.json', { a: { $id: 'a/all.json', $defs: { tag: { $id: 'tag.json', ...Tag } } } }),
    pet('tag.json', { tag: { $id: '../schemas/tag.json', ...Tag } }, 'schemas/pet.json'),
    pet('shared/alias.json')
  ]) {
    const answer = await serving(t, { returns: schema }, {}, { before })
    t.strictSame((await answer({ tag: { n: 1, secret } })).json(), { tag: { n: 1 } })
    const call = await echo(t, { body: requestBody(schema) }, { host: { before } })
    t.same([(await call(json({ tag: { n: 1 } }))).status, (await call(json({ tag: { n: 'x' } }))).status], [204, 400])
  }

  const flags = {
    properties: { a: { $ref: '#/$defs/yes' }, b: { $ref: '#/$defs/no' } },
    $defs: { yes: true, no: false }
  }
  t.strictSame((await (await serving(t, { returns: flags }))({ a: [1], b: secret })).json(), { a: [1] })
  const call = await echo(t, { body: requestBody(flags) })
  t.same([(await call(json({ a: [1] }))).status, (await call(json({ b: 1 }))).status], [204, 400])
})

t.test('a branch is chosen without a field that has a default in one part of an intersection', async t => {
  const cat = Type.Intersect([
    Obj({ kind: Literal('cat'), lives: Type.Integer({ default: 9 }) }),
    Obj({ lives: Type.Optional(Type.Integer({ minimum: 1 })) })
  ])
  const Pet = Union([cat, Obj({ name: Type.Optional(Text) })])
  const answer = await serving(t, { returns: Pet })
  t.strictSame((await answer({ kind: 'cat' })).json(), { kind: 'cat', lives: 9 })
})

t.test('a schema in which one field depends on another may be recursive, or have no type', async t => {
  const Payment = { properties: { card: Text, next: { $ref: '#' } }, dependentRequired: { card: ['holder'] } }
  const last = { card: '2', holder: 'Bo' }
  for (const returns of [Payment, { ...Payment, type: 'object' }]) {
    const answer = await serving(t, { returns })
    const response = await answer({ card: '1', holder: 'Al', secret, next: { holder: secret, next: last } })
    t.strictSame(response.json(), { card: '1', holder: 'Al', next: { next: last } })
  }
})
