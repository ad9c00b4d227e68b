// Each library under each option: it is applied, or start-up says that it is not.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { type as type2 } from 'arktype2'
import { Effect, Schema } from 'effect'
import { bindingResult, getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod3'
import { echo, json, post } from '../arguments/echo.js'
import { build } from '../support/app.js'

const fromEffect = schema => Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(schema))

const checked = v.pipe(
  v.number(),
  v.integer(),
  v.minValue(1),
  v.check(n => n !== 13)
)
const valibotPet = v.object({ age: checked, size: v.optional(v.number(), 20) })
const arkPet = { age: 'number.integer >= 1', size: 'number = 20' }
const effectPet = Schema.Struct({
  age: Schema.Int.check(Schema.isGreaterThanOrEqualTo(1)),
  size: Schema.Finite.pipe(Schema.withDecodingDefaultKey(Effect.succeed(20)))
})

/** The same object in each: an `age` of at least 1, and a `size` that is 20 by default. Beside it, a list of them. */
const described = {
  zod: [z.object({ age: z.int().min(1), size: z.number().default(20) }), z.array],
  'zod/mini': [mini.object({ age: mini.int().check(mini.gte(1)), size: mini._default(mini.number(), 20) }), mini.array],
  valibot: [valibotPet, v.array],
  'valibot with JSON Schema': [toStandardJsonSchema(valibotPet), () => toStandardJsonSchema(v.array(valibotPet))],
  'ArkType 3': [type(arkPet), pet => pet.array()],
  'ArkType 2.1': [type2(arkPet), pet => pet.array()],
  Effect: [fromEffect(effectPet), () => fromEffect(Schema.Array(effectPet))]
}
const undescribed = {
  'zod 3': [z3.object({ age: z3.number().int().min(1), size: z3.number().default(20) }), z3.array],
  yup: [yup.object({ age: yup.number().integer().min(1).required(), size: yup.number().default(20) }), yup.array],
  'Effect without JSON Schema': [Schema.toStandardSchemaV1(effectPet)]
}

const serve = (t, member, options) => build(t, { controllers: [restController('', { member })], ...options })
const warningsOf = async (t, options) =>
  (
    await serve(
      t,
      postMapping('/', options, () => {})
    )
  ).logs.map(({ msg }) => msg)

async function read(t, schema, sent, options) {
  const { args, errors } = await (await echo(t, { body: requestBody(schema, options) }))(json(sent))
  return errors ?? args.body
}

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
  await t.rejects(warningsOf(t, { returns: Schema.toStandardJSONSchemaV1(effectPet) }), { message: /cannot validate/ })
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

for (const [name, [Pet, listOf]] of Object.entries({ ...described, ...undescribed }).filter(([, [, list]]) => list)) {
  t.test(`${name} does not get to see every fault of a large body`, async t => {
    let looks = 0
    const rows = Array.from({ length: 30_000 }, () => ({ get age() { return void looks++ } })) // prettier-ignore
    const before = app =>
      app.addHook('preValidation', async request => void (request.body = request.body[0] ? request.body : rows))
    const call = await echo(t, { body: requestBody(listOf(Pet)) }, { host: { before } })
    const { status, errors } = await call(json([]))
    t.equal(status, 400)
    t.match(errors[0], /^body \/0\/age /)
    if (name === 'valibot') looks -= rows.length // the plugin's own search for integers that JSON has rounded
    // yup copies the whole value before it tests any of it.
    if (name === 'yup') t.equal(errors.length, 1)
    else t.ok(errors.length === 100 && looks < 12_000, `${errors.length} errors after ${looks} looks`)
    t.equal((await call(json(Array(7000).fill({ age: 1 })))).args.body.length, 7000)
  })
}

t.test('a refinement does not run for the rest of a long list that it has refused often enough', async t => {
  let runs = 0
  const isEven = n => ++runs && n % 2 === 0
  for (const List of [
    z.object({ list: z.array(z.number().refine(isEven)) }).refine(({ list }) => [...list].every(n => n.toFixed())),
    z3.object({ list: z3.array(z3.number().refine(isEven)) }),
    v.object({ list: v.array(v.pipe(v.number(), v.check(isEven))) })
  ]) {
    runs = 0
    t.equal((await read(t, List, { list: Array(30_000).fill(1) })).length, 100)
    t.ok(runs < 1500, `${runs} runs`)
    runs = 0
    t.equal((await read(t, List, { list: Array(30_000).fill(2) })).list.length, 30_000)
    t.equal(runs, 30_000)
  }
})

t.test('short lists inside one another are stopped as one long list is', async t => {
  let runs = 0
  const Cube = z.array(z.array(z.array(z.number().refine(() => ++runs < 0))))
  t.equal((await read(t, Cube, Array(30).fill(Array(30).fill(Array(30).fill(1))))).length, 100)
  t.ok(runs < 500, `${runs} runs`)
})

t.test('a large body that the library coerces is taken, and one with few faults has them all', async t => {
  const Rows = z.array(z.object({ n: z.coerce.number() }).catchall(z.string()))
  const rows = Array(10_000).fill({ n: '5' })
  t.strictSame((await read(t, Rows, rows)).at(-1), { n: 5 })
  const Strict = z.record(z.string(), z.array(z.object({ n: z.number() })).min(5000))
  const few = Array(10_000).fill({ n: 1 }).with(9999, {})
  t.strictSame(await read(t, Strict, { a: few }), ['body /a/9999/n is required'])
  const errors = await read(t, Strict, { a: rows, b: rows })
  t.strictSame([errors.length, errors.at(-1)], [100, 'body /a/99/n must be a number'])
})

t.test('a library that is stopped early keeps its own messages', async t => {
  t.teardown(() => v.deleteGlobalConfig())
  v.setGlobalConfig({ lang: 'de' })
  v.setGlobalMessage('ist falsch', 'de')
  const call = await echo(t, {
    body: requestBody(
      v.array(
        v.pipe(
          v.number(),
          v.check(() => false)
        )
      )
    )
  })
  t.equal((await call(post('application/json', `[${Array(30_000).fill(1)}]`))).errors[0], 'body /0 ist falsch')
})

t.test("ArkType's object keeps its members under 'strip'", async t => {
  const call = await echo(t, { body: requestBody(type({ data: 'object' }), { unknownFields: 'strip' }) })
  t.strictSame((await call(json({ data: { a: 1 }, other: 2 }))).args.body, { data: { a: 1 } })
})

t.test('a field after a long list of faults, which the library was never shown, does not count as valid', async t => {
  const schema = z.object({ age: z.int().min(0), rows: z.array(z.object({ a: z.string() })) })
  const call = await echo(t, { body: requestBody(schema), result: bindingResult('body') })
  const { args } = await call(json({ rows: Array.from({ length: 30_000 }, () => ({})), age: -1 }))
  t.strictSame(args.body, {})
})

t.test('a long list whose items only fit after a preprocess is valid', async t => {
  const row = z.preprocess(({ owner }) => ({ name: owner.name }), z.object({ name: z.string() }))
  const call = await echo(t, { body: requestBody(z.array(row)) })
  const { args } = await call(json(Array.from({ length: 10_000 }, () => ({ owner: { name: 'Ann' } }))))
  t.strictSame([args.body.length, args.body.at(-1)], [10_000, { name: 'Ann' }])
})
