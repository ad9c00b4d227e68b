// A library reports every fault and begins every look-up at once, unless the plugin holds it back.
import { Type } from '@sinclair/typebox'
import { type } from 'arktype'
import { type as type2 } from 'arktype2'
import { Schema } from 'effect'
import { bindingResult, requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { z as z3 } from 'zod3'
import { echo, json, post } from '../arguments/echo.js'
import { described, fromEffect, read, undescribed } from './libraries.js'

for (const [name, [Pet, listOf]] of Object.entries({ ...described, ...undescribed })) {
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
    if (name === 'yup') looks -= 2 * rows.length // yup copies the whole value before it tests any of it
    t.ok(errors.length === 100 && looks < 12_000, `${errors.length} errors after ${looks} looks`)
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

const long = Array(30_000).fill(2)
const pointers = errors => errors.map(error => error.split(' ')[1])
const pointersFrom = (start, prefix = '') => Array.from({ length: 100 }, (_, at) => `${prefix}/${start + at}`)

t.test('a check that no description shows is stopped, and a few failures of it are all reported', async t => {
  let runs = 0
  const isEven = n => ++runs > 0 && n % 2 === 0
  const halved = (n, context) => (isEven(n) ? n : context.error('even'))
  const evens = Schema.Array(Schema.Finite.check(Schema.makeFilter(isEven)))
  const lists = {
    'ArkType 3': type('number').narrow(isEven).array(),
    'ArkType 2.1': type2('number').narrow(isEven).array(),
    "ArkType 3's morph": type('number').pipe(halved).array(),
    "ArkType 2.1's morph": type2('number').pipe(halved).array(),
    Effect: fromEffect(evens),
    'Effect without JSON Schema': Schema.toStandardSchemaV1(evens),
    yup: yup.array(yup.number().test('even', isEven)),
    'zod 3 in a union': z3.union([z3.array(z3.number().refine(isEven)), z3.string()])
  }
  for (const [name, List] of Object.entries(lists)) {
    runs = 0
    const errors = await read(t, List, [2, 2, ...Array(30_000).fill(1)])
    if (!name.includes('union')) t.strictSame(pointers(errors), pointersFrom(2), name)
    t.ok(errors.length > 0 && runs < 3000, `${name}: ${runs} runs`)
    t.strictSame(pointers(await read(t, List, long.with(7, 1).with(29_000, 1))), ['/7', '/29000'], name)
    runs = 0
    t.equal((await read(t, List, long)).length, long.length)
    t.equal(runs / long.length, name.startsWith('Effect') ? 2 : 1, `${name}'s readings of a valid list`)
  }
})

t.test("Effect's own options and words hold for a large value", async t => {
  const Rows = Schema.Array(Schema.Struct({ n: Schema.Finite }))
  const rows = Array(15_000).fill({ n: 1 })
  const extra = rows.with(9000, { n: 1, admin: true })
  const Strict = Schema.toStandardSchemaV1(Rows, { parseOptions: { onExcessProperty: 'error' }, leafHook: () => 'no' })
  t.strictSame(await read(t, Strict, extra), ['body /9000/admin no'])
  t.equal((await read(t, Strict, Array(15_000).fill({})))[99], 'body /99/n no')
  t.strictSame((await read(t, Schema.toStandardSchemaV1(Rows), extra))[9000], { n: 1 })
  const either = Schema.Union([
    Schema.Struct({ n: Schema.Finite }),
    Schema.Struct({ n: Schema.Finite, admin: Schema.Boolean })
  ])
  t.strictSame((await read(t, Schema.toStandardSchemaV1(Schema.Array(either)), extra))[9000], { n: 1 })
})

t.test("an ArkType check sees a large value's own root and paths", async t => {
  for (const [typeOf, name] of [type, type2].flatMap(one => [
    [one, 'string.trim'],
    [one, 'string']
  ])) {
    const n = typeOf('number').narrow((n, { root, path }) => path[0] === 'rows' && !(n > root.limit))
    const Order = typeOf({ limit: 'number', name, rows: n.array() })
    const order = rows => ({ limit: 5, name: ' a ', rows })
    t.has(await read(t, Order, order(long)), { name: name === 'string' ? ' a ' : 'a', rows: { length: long.length } })
    t.strictSame(await read(t, Order, order(long.with(1, 9))), await read(t, Order, order([2, 9])))
    t.equal((await read(t, Order, order(long.map(() => 9))))[0], (await read(t, Order, order([9])))[0])
  }
})

t.test("a refinement of zod 3's never judges a part of a list that is too long", async t => {
  for (const share of [z3.number(), z3.number().transform(async n => n)]) {
    const Shares = z3
      .array(share)
      .max(2)
      .refine(shares => shares.reduce((sum, n) => sum + n) === 100)
    t.match(await read(t, Shares, [30, 30, 40]), { length: 1, 0: /at most 2/ })
  }
})

const work = { runs: 0, pending: 0, most: 0 }
async function exists(id) {
  work.runs++
  work.most = Math.max(work.most, ++work.pending)
  await null
  work.pending--
  return id % 2 === 0
}
const Found = Type.Transform(Type.Integer())
  .Decode(async id => ((await exists(id)) ? id : Promise.reject(new Error('is unknown'))))
  .Encode(Number)
const valibotId = v.pipeAsync(v.number(), v.checkAsync(exists))
const yupId = yup.number().test('exists', exists)

/** For each library: a list of look-ups, the same with at most ten items, and what makes a record of a schema. */
const lookUps = {
  TypeBox: [Type.Array(Found), Type.Array(Found, { maxItems: 10 }), list => Type.Record(Type.String(), list)],
  zod: [z.array(z.int().refine(exists)), z.array(z.int().refine(exists)).max(10), list => z.record(z.string(), list)],
  'zod 3': [z3.array(z3.number().refine(exists)), z3.array(z3.number().refine(exists)).max(10), z3.record],
  valibot: [
    v.pipeAsync(v.arrayAsync(valibotId), v.minLength(1)),
    v.pipeAsync(v.arrayAsync(valibotId), v.maxLength(10)),
    list => v.recordAsync(v.string(), list)
  ],
  yup: [
    yup.array(yupId),
    yup.array(yupId).max(10),
    list => yup.lazy(() => yup.object({ k0: list.when('x', (_, own) => own) }))
  ]
}

for (const [name, [List, Bounded, recordOf]] of Object.entries(lookUps)) {
  t.test(`${name} looks up a part of a long list at a time, and stops when enough have failed`, async t => {
    const measured = (schema, sent) => (Object.assign(work, { runs: 0, most: 0 }), read(t, schema, sent))
    const ids = long.map((_, at) => 2 * at)
    t.strictSame(await measured(List, ids), ids)
    t.ok(work.most > 100 && work.most <= 1001, `${work.most} at once`)
    t.strictSame(pointers(await measured(List, ids.with(5, 1).with(20_500, 1))), ['/5', '/20500'])

    t.strictSame(pointers(await measured(List, [...long].fill(1, 1500))), pointersFrom(1500))
    t.ok(work.runs < 5000, `${work.runs} look-ups`)

    for (const length of [50, 30_000]) {
      t.match(await measured(Bounded, Array(length).fill(2)), [/^body .*10/])
      t.ok(work.runs <= 11, `${work.runs} look-ups for a list of at most ten`)
    }

    const record = id => Object.fromEntries(long.slice(0, 600).map((_, at) => [`k${at}`, Array(50).fill(id)]))
    const sent = id => (name === 'yup' ? { k0: Array(30_000).fill(id) } : record(id))
    t.strictSame(await measured(recordOf(List), sent(2)), sent(2))
    t.ok(work.most <= 1100, `${work.most} at once in a record`)
    t.match(await measured(recordOf(List), sent(1)), [/^body \/k0\/0 /])
    t.ok(work.runs < 5000, `${work.runs} look-ups in a record`)
  })
}

t.test("a look-up of zod 3's that rejects is an error of the request, and not of the process", async t => {
  const Id = z3.number().transform(() => Promise.reject(new Error('The database is down')))
  const call = await echo(t, { body: requestBody(Id) })
  t.equal((await call(json(1))).status, 500)
})

t.test("valibot's own parse is as it was, after the plugin has used the schema", async t => {
  const [List] = lookUps.valibot
  await read(t, List, long)
  t.equal((await v.safeParseAsync(List, Array(3000).fill(1))).issues.length, 3000)
})
