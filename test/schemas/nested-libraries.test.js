import { Type } from '@sinclair/typebox'
import { type } from 'arktype2'
import { encoded, isoDateTime, pageOf, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { build } from '../support/app.js'

const start = (t, options) =>
  build(t, { controllers: [restController('', { save: postMapping('/', options, () => 1) })] })
const refusal = { code: 'FST_MVC_INVALID_SCHEMA', message: /Root\.save: .*different libraries cannot nest/ }

const nested = {
  'zod in TypeBox': Type.Object({ a: Type.Array(z.string()) }),
  'valibot in JSON Schema': { type: 'object', properties: { a: v.string() } },
  'ArkType in TypeBox': Type.Object({ a: type('string') }),
  'isoDateTime() in zod': z.object({ a: isoDateTime() }),
  'TypeBox deep in zod': z.object({ a: z.array(Type.String()).optional() })
}

for (const [title, schema] of Object.entries(nested)) {
  t.test(`${title} stops start-up`, async t => {
    await t.rejects(start(t, { args: { body: requestBody(schema) } }), refusal)
    await t.rejects(start(t, { returns: schema }), refusal)
  })
}

t.test('so does TypeBox in an argument of valibot', async t => {
  await t.rejects(start(t, { args: { body: requestBody(v.object({ a: isoDateTime() })) } }), refusal)
})

t.test('what a library has converted may nest, and hides no other mistake', async t => {
  const properties = { a: z.toJSONSchema(z.string()), page: pageOf(z.string()) }
  await t.resolves(start(t, { returns: { type: 'object', properties } }))
  await t.rejects(start(t, { returns: { type: 'object', properties, requird: [] } }), {
    message: /'requird' is unknown/
  })
})

t.test("a page inside a library's schema stops start-up, with the fix", async t => {
  const message = /pageOf cannot stand inside.*Type\.Object/
  const page = pageOf(z.string())
  for (const returns of [
    z.object({ page }),
    encoded(z.object({ page })),
    z.object({ page: z.lazy(() => page) }),
    z.array(pageOf(Type.String())),
    z3.object({ page: pageOf(z3.string()) }).nullable(),
    v.object({ page: pageOf(v.string()) }),
    yup.object({ page: pageOf(yup.string()) })
  ]) {
    await t.rejects(start(t, { returns }), { code: 'FST_MVC_INVALID_SCHEMA', message })
  }
})
