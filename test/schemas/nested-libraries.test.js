import { Type } from '@sinclair/typebox'
import { type } from 'arktype2'
import { isoDateTime, pageOf, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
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
