import { Type } from '@sinclair/typebox'
import { requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { bodyReader, echo, post } from '../arguments/echo.js'

t.test('a body with a default may be left out under consumes', async t => {
  const args = { body: requestBody(Type.Object({ n: Type.Integer() }, { default: { n: 1 } })) }
  const call = await echo(t, args, { mapping: { consumes: 'application/json' } })
  t.strictSame((await call(post())).args, { body: { n: 1 } })
})

t.test('a patch loses what its fields fill in, and keeps what a transform computes', async t => {
  const withSlug = pet => ({ ...pet, slug: pet.name?.toLowerCase() })
  const text = z.string().optional()
  const schemas = [
    z
      .object({
        name: text,
        slug: text,
        a: z.string().transform(Number).default(1).nullable(),
        b: text.transform(given => given ?? null),
        c: z.preprocess(given => given ?? 1, z.number()),
        d: z.bigint().default(1n),
        e: z.string().catch(({ input }) => String(input))
      })
      .transform(withSlug),
    v.pipe(
      v.object({
        name: v.optional(v.string()),
        slug: v.optional(v.string()),
        a: v.optional(v.number(), () => 1),
        b: v.nullish(v.number(), null),
        c: v.fallback(v.number(), 1)
      }),
      v.transform(withSlug)
    )
  ]
  for (const schema of schemas) {
    const read = await bodyReader(t, schema, { defaults: false })
    t.strictSame(await read({ name: 'Rex' }), { name: 'Rex', slug: 'rex' })
    t.strictSame(await read({}), {})
  }
})

t.test('a blank field is absent for a zod bigint', async t => {
  const call = await echo(t, { n: z.coerce.bigint().optional() })
  t.strictSame((await call('/?n=')).args, { n: undefined })
  for (const n of [5n, 2n ** 64n + 1n]) t.equal((await call(`/?n=${n}`)).args.n, n)
  t.strictSame((await call('/?n=x')).errors, ['query n must be a whole number'])
})

t.test("a blank is a value of valibot's base64", async t => {
  const call = await echo(t, { data: v.pipe(v.string(), v.base64()) })
  t.strictSame((await call('/?data=')).args, { data: '' })
})
