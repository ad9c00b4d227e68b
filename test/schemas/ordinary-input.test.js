import { Type } from '@sinclair/typebox'
import { requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, json, post } from '../arguments/echo.js'

const libraries = {
  'z.date': [z.date(), date => z.object({ on: date.optional(), all: z.array(date).optional() })],
  'z.coerce.date': [z.coerce.date(), date => z.object({ on: date.optional(), all: z.array(date).optional() })],
  'v.date': [v.date(), date => v.object({ on: v.optional(date), all: v.optional(v.array(date)) })]
}
const day = new Date('2026-03-01')

for (const [name, [date, objectOf]] of Object.entries(libraries)) {
  t.test(`${name} takes ISO 8601, and no other text`, async t => {
    const query = await echo(t, { at: date })
    t.strictSame((await query('/?at=2026-03-01T10:00:00+02:00')).args, { at: new Date('2026-03-01T08:00:00Z') })
    for (const text of ['03/04/2026', '2026-02-30']) t.match((await query(`/?at=${text}`)).errors, [/at .*YYYY-MM-DD/])

    const fields = await echo(t, { visit: objectOf(date) })
    t.strictSame((await fields(form('on=&all=2026-03-01'))).args, { visit: { all: [day] } })

    const body = await echo(t, { visit: requestBody(objectOf(date)) })
    t.strictSame((await body(json({ on: '2026-03-01' }))).args, { visit: { on: day } })
    t.match((await body(json({ all: ['2026-03-01', 'soon'] }))).errors, [/\/all\/1 .*YYYY-MM-DD/])
  })
}

t.test('zod keeps its own defaults, bounds and ways to read a date', async t => {
  const call = await echo(t, {
    from: z.date().min(day).default(day),
    unix: z.preprocess(text => new Date(text * 1000), z.date()).optional()
  })
  t.strictSame((await call('/?unix=1')).args, { from: day, unix: new Date(1000) })
  t.match((await call('/?from=2020-01-01')).errors, [/^query from /])
})

t.test('a valibot integer that JSON has rounded is refused', async t => {
  const call = await echo(t, { body: requestBody(v.object({ n: v.pipe(v.number(), v.integer()) })) })
  t.match((await call(post('application/json', '{"n":77777777777777777777777}'))).errors, [/\/n must be between/])
  t.strictSame((await call(json({ n: 7 }))).args, { body: { n: 7 } })
})

t.test('a zod union reports the branch that was meant', async t => {
  const pay = z.union([z.strictObject({ iban: z.string() }), z.strictObject({ card: z.int(), name: z.string() })])
  const call = await echo(t, { body: requestBody(z.object({ pay })) })
  t.match((await call(json({ pay: { card: '1', name: 'Ann' } }))).errors, [/^body \/pay\/card .*number/])
  t.match((await call(json({ pay: 5 }))).errors, [/^body \/pay /])
})

t.test('a body with a default may be left out under consumes', async t => {
  const args = { body: requestBody(Type.Object({ n: Type.Integer() }, { default: { n: 1 } })) }
  const call = await echo(t, args, { mapping: { consumes: 'application/json' } })
  t.strictSame((await call(post())).args, { body: { n: 1 } })
})

t.test("TypeBox's JavaScript types work, or say what to use", async t => {
  const call = await echo(t, { from: Type.Date({ default: day }), code: Type.RegExp(/^a+$/) })
  t.strictSame((await call('/?code=aa')).args, { from: day, code: 'aa' })
  t.match((await call('/?code=b')).errors, [/code must match/])
  await t.rejects(echo(t, { code: Type.RegExp(/a/i) }), { message: /Type.RegExp with flags/ })
  await t.rejects(echo(t, { id: Type.BigInt() }), { message: /Type.BigInt.*use Type.Integer/ })
})
