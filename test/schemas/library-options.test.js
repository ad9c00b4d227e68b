// Each library under each option: it is applied, or start-up says that it is not.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { type as type2 } from 'arktype2'
import { Schema } from 'effect'
import { getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { echo, json } from '../arguments/echo.js'
import { build } from '../support/app.js'
import { described, fromEffect, read, undescribed } from './libraries.js'

const serve = (t, member, options) => build(t, { controllers: [restController('', { member })], ...options })
const warningsOf = async (t, options) =>
  (
    await serve(
      t,
      postMapping('/', options, () => {})
    )
  ).logs.map(({ msg }) => msg)

for (const [name, [Pet]] of Object.entries(described)) {
  t.test(`${name} is described`, async t => {
    t.same((await (await echo(t, { pet: Pet }))('/?age=5')).args, { pet: { age: 5, size: 20 } }, 'text is converted')
    const sent = { age: 5, admin: true }
    t.strictSame(await read(t, Pet, sent, { unknownFields: 'strip' }), { age: 5, size: 20 })
    t.strictSame(await read(t, Pet, sent, { unknownFields: 'reject' }), ['body /admin is not allowed'])
    t.strictSame(await read(t, Pet, { age: 5 }, { defaults: false }), { age: 5 })
    t.match(await read(t, Pet, { age: 0 }), [/^body \/age /])

    const rows = [
      { age: 5, size: 1, password: 'x' },
      { age: 0, size: 1 }
    ]
    const app = await serve(
      t,
      getMapping('/', { returns: Pet }, () => rows.shift()),
      { validateResponses: true }
    )
    t.strictSame((await app.inject('/')).json(), { age: 5, size: 1 })
    t.strictSame(app.logs, [])
    t.equal((await app.inject('/')).statusCode, 500, 'its checks are in the description')
  })
}

for (const [name, [Pet]] of Object.entries(undescribed)) {
  t.test(`${name} validates, and start-up names what it cannot do`, async t => {
    t.strictSame(await read(t, Pet, { age: 5 }), { age: 5, size: 20 })
    t.match(await read(t, Pet, { age: 0 }), [/^body \/age /])
    const body = options => ({ args: { body: requestBody(Pet, options) } })
    t.strictSame(await warningsOf(t, body()), [])
    t.match(await warningsOf(t, body({ unknownFields: 'reject' })), [/member.*args\.body.*'reject' is not applied; /])
    t.match(await warningsOf(t, body({ defaults: false })), [/defaults: false is not applied/])
    t.match(await warningsOf(t, { returns: Pet }), [/member.*a result is not filtered/])
    const strip = { unknownFields: 'strip' }
    if (name === 'yup') return void t.match(await warningsOf(t, body(strip)), [/'strip' is not applied/])
    t.strictSame(await warningsOf(t, body(strip)), [])
    t.strictSame(await read(t, Pet, { age: 5, admin: true }, strip), { age: 5, size: 20 })
  })
}

t.test('a schema that only describes stops start-up', async t => {
  await t.rejects(warningsOf(t, { returns: Schema.toStandardJSONSchemaV1(Schema.Struct({ age: Schema.Int })) }), {
    message: /cannot validate/
  })
})

t.test("Effect's records keep their members, and its nested structs do not", async t => {
  const returns = fromEffect(
    Schema.Struct({ meta: Schema.Record(Schema.String, Schema.Unknown), owner: Schema.Struct({ id: Schema.Int }) })
  )
  const app = await serve(
    t,
    getMapping('/', { returns }, () => ({ meta: { a: [1] }, owner: { id: 1, password: 'x' } }))
  )
  t.strictSame((await app.inject('/')).json(), { meta: { a: [1] }, owner: { id: 1 } })
})

t.test('a date, a bigint or a rule that JSON Schema lacks leaves the rest described', async t => {
  const ark = make => make({ at: 'Date', id: 'bigint', n: make('number').narrow(n => n > 0) })
  const valibot = v.object({
    at: v.date(),
    id: v.bigint(),
    n: v.pipe(
      v.number(),
      v.check(n => n > 0)
    )
  })
  const zods = [z, mini].map(({ object, date, bigint, number }) => object({ at: date(), id: bigint(), n: number() }))
  for (const Row of [ark(type), ark(type2), valibot, toStandardJsonSchema(valibot), ...zods]) {
    const row = { at: new Date('2026-03-01'), id: 5n, n: 1 }
    t.strictSame((await (await echo(t, { row: Row }))('/?at=2026-03-01&id=5&n=1')).args, { row })
    for (const id of [5, '5']) t.strictSame(await read(t, Row, { at: '2026-03-01', id, n: 1 }), row)
    const app = await serve(
      t,
      getMapping('/', { returns: Row }, () => ({ ...row, password: 'x' }))
    )
    t.equal((await app.inject('/')).body, '{"at":"2026-03-01T00:00:00.000Z","id":5,"n":1}')
  }
})

t.test('what a transform of valibot gives is not written as the type that it took', async t => {
  const returns = toStandardJsonSchema(v.object({ n: v.pipe(v.string(), v.transform(Number)) }))
  t.equal(
    (
      await (
        await serve(
          t,
          getMapping('/', { returns }, () => ({ n: 5 }))
        )
      ).inject('/')
    ).body,
    '{"n":5}'
  )
})

t.test("readOnly in a library's metadata keeps a client from setting a field", async t => {
  const strip = { unknownFields: 'strip' }
  const id = z.int().meta({ readOnly: true })
  const Node = z.object({
    id,
    owner: id.nullable(),
    tags: z.array(z.string()).readonly(),
    get children() {
      return z.array(z.lazy(() => Node)).default([])
    }
  })
  const sent = { id: 1, owner: 2, tags: ['a'], children: [{ id: 3, tags: [] }] }
  t.same(await read(t, Node, sent, strip), { tags: ['a'], children: [{ tags: [], children: [] }] })
  t.strictSame(await read(t, Node, { id: 1, tags: [] }, { unknownFields: 'reject' }), ['body /id is not allowed'])
  t.match(await read(t, Node, { id: 1, owner: null, tags: [] }), { id: 1 }, 'it is kept by default')

  const Small = mini.object({ id: mini.int().register(mini.globalRegistry, { readOnly: true }), n: mini.int() })
  t.strictSame(await read(t, Small, { id: 1, n: 2 }, strip), { n: 2 })
  const marked = v.pipe(v.number(), v.metadata({ readOnly: true }))
  t.strictSame(await read(t, v.object({ id: v.optional(marked) }), { id: 1 }, strip), {})
  const args = { body: requestBody(v.object({ id: marked }), strip) }
  t.match(await warningsOf(t, { args }), [/requires the readOnly field 'id'/])
})

t.test("ArkType's object keeps its members under 'strip'", async t => {
  const call = await echo(t, { body: requestBody(type({ data: 'object' }), { unknownFields: 'strip' }) })
  t.strictSame((await call(json({ data: { a: 1 }, other: 2 }))).args.body, { data: { a: 1 } })
})
