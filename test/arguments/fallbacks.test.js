// What a library's schema makes of text that cannot be converted, and of a blank.
import { Schema } from 'effect'
import { modelAttribute } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as zm from 'zod/mini'
import { echo } from './echo.js'

t.test("text that cannot be converted is a 400, even with zod's catch or valibot's fallback", async t => {
  for (const q of [z.number().catch(1), v.fallback(v.number(), 1)]) {
    t.strictSame((await (await echo(t, { q }))('/?q=abc')).errors, ['query q must be a finite decimal number'])
  }
})

t.test("zod/mini's catch gets such text", async t => {
  const one = zm.catch(zm.number(), 1)
  const args = {
    listed: zm.catch(zm.enum(['a', 'b']), 'a'),
    coerced: zm.catch(zm.coerce.number(), 1),
    given: zm.object({ field: one, items: zm.array(one) })
  }
  const call = await echo(t, args)
  t.strictSame((await call('/?listed=x&coerced=x&field=x&items=5&items=x')).args, {
    listed: 'a',
    coerced: 1,
    given: { field: 1, items: [5, 1] }
  })
  t.strictSame((await call('/?listed=b&coerced=007&field=2&items=3')).args, {
    listed: 'b',
    coerced: 7,
    given: { field: 2, items: [3] }
  })
})

t.test('a blank is null for an Effect schema only if that takes null', async t => {
  const effect = schema => Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(schema))
  const { Int, NullOr, optional, Struct } = Schema
  const fields = { a: optional(Int), b: NullOr(Int), c: optional(NullOr(Int)) }
  const Row = Struct(fields).annotate({ identifier: 'Row' })
  const args = {
    n: effect(optional(Int)),
    m: effect(NullOr(Int)),
    given: modelAttribute(effect(Struct({ ...fields, rows: optional(Schema.Array(Row)) })))
  }
  const answer = await (await echo(t, args))('/?n=&m=&a=&b=&c=&rows[0].a=&rows[0].b=&rows[0].c=')
  t.strictSame(answer.args, { n: undefined, m: null, given: { b: null, c: null, rows: [{ b: null, c: null }] } })
})

t.test('a blank optional email is absent', async t => {
  for (const email of [z.email().optional(), v.optional(v.pipe(v.string(), v.email()))]) {
    t.strictSame((await (await echo(t, { email }))('/?email=')).args, { email: undefined })
  }
})
