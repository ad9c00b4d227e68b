// What a library's schema makes of text that cannot be converted, and of a blank.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { Schema } from 'effect'
import { modelAttribute, requestParam } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as zm from 'zod/mini'
import { echo } from './echo.js'

const valibot = { ...v, orElse: v.fallback, finish: schema => schema }
const libraries = {
  zod: { ...z, orElse: (schema, value) => schema.catch(value), finish: schema => schema },
  'zod/mini': { ...zm, orElse: zm.catch, finish: schema => schema },
  valibot,
  'valibot with JSON Schema': { ...valibot, finish: toStandardJsonSchema }
}

for (const [name, { number, array, object, optional, nullable, orElse, finish }] of Object.entries(libraries)) {
  t.test(`${name}: text that cannot be converted reaches a schema that has its own answer`, async t => {
    const one = orElse(number(), 1)
    for (const [schema, answers] of [
      [one, { 'q=abc': 1, 'q=5': 5 }],
      [optional(one), { 'q=abc': 1 }],
      [nullable(one), { 'q=abc': 1 }],
      [array(one), { 'q=5,abc,': [5, 1, 1] }],
      [orElse(array(number()), [0]), { 'q=5,abc': [0], 'q=5,,6': [0], 'q=5,6': [5, 6] }],
      [object({ a: one, b: number() }), { 'q.a=abc&q.b=2': { a: 1, b: 2 }, 'q.a.x=5&q.b=2': { a: 1, b: 2 } }],
      [orElse(object({ a: number() }), { a: 0 }), { 'q.a=abc': { a: 0 }, 'q=abc': { a: 0 }, 'q.a=5': { a: 5 } }]
    ]) {
      const call = await echo(t, { q: requestParam('q', finish(schema)) })
      for (const [query, value] of Object.entries(answers))
        t.strictSame((await call(`/?${query}`)).args?.q, value, query)
    }
    const call = await echo(t, { given: modelAttribute(finish(object({ a: one, b: number() }))) })
    t.strictSame((await call('/?a=abc&b=abc')).errors, ['query b must be a finite decimal number'])
  })
}

t.test('so does text that is not listed, or that a coercion or a pipe would refuse', async t => {
  const positive = v.pipe(
    v.number(),
    v.check(value => value > 0)
  )
  const args = {
    listed: zm.catch(zm.enum(['a', 'b']), 'a'),
    coerced: zm.catch(zm.coerce.number(), 1),
    checked: toStandardJsonSchema(v.fallback(positive, 1)),
    nested: toStandardJsonSchema(v.object({ field: v.fallback(positive, 1), items: v.array(v.fallback(positive, 1)) })),
    piped: z.number().catch(1).transform(String)
  }
  const answer = await (await echo(t, args))('/?listed=x&coerced=x&checked=x&field=x&items=x&piped=x')
  t.strictSame(answer.args, { listed: 'a', coerced: 1, checked: 1, nested: { field: 1, items: [1] }, piped: '1' })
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
