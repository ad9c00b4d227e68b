// Where the description of a zod or valibot schema says less than the schema does.
import { modelAttribute, requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, json, multipart, withMultipart } from '../arguments/echo.js'

const day = new Date('2026-03-01')

/** Gives a function from a body to what the handler gets, or to the errors. */
async function bodyReader(t, schema, options) {
  const call = await echo(t, { body: requestBody(schema, options) })
  return async sent => {
    const { args, errors } = await call(json(sent))
    return errors ?? args.body
  }
}

const events = {
  zod: z.discriminatedUnion('k', [
    z.object({ k: z.literal('timer'), id: z.int(), p: z.object({ at: z.date() }) }),
    z.object({ k: z.literal('place'), p: z.object({ at: z.string() }) }),
    z.object({ k: z.literal('custom'), p: z.record(z.string(), z.unknown()) })
  ]),
  valibot: v.variant('k', [
    v.object({
      k: v.literal('timer'),
      id: v.number(),
      p: v.object({ at: v.date(), n: v.optional(v.pipe(v.number(), v.integer())) })
    }),
    v.object({ k: v.literal('place'), p: v.object({ at: v.string() }) }),
    v.object({ k: v.literal('custom'), p: v.looseObject({}) })
  ])
}
events['zod, nullable and intersected'] = events.zod.nullable().and(z.object({ on: z.date().optional() }))

for (const [name, Event] of Object.entries(events)) {
  t.test(`${name}: a date or an integer in one branch leaves the others alone`, async t => {
    const read = await bodyReader(t, Event)
    const p = { at: '2026-03-01' }
    t.strictSame(await read({ k: 'timer', id: 1, p }), { k: 'timer', id: 1, p: { at: day } })
    for (const sent of [
      { k: 'place', p },
      { k: 'custom', p },
      { k: 'custom', p: { at: 'home', n: 1e20 } }
    ]) {
      t.strictSame(await read(sent), sent)
    }
    t.match(await read({ k: 'timer', id: 1, p: { at: 'home' } }), [/\/p\/at .*YYYY-MM-DD/])
    t.strictSame(await read({ k: 'timer', p }), ['body /id is required'])
  })
}

t.test('a date may stand beside listed values, or a schema with no type', async t => {
  const until = await bodyReader(t, z.array(z.date().or(z.literal('never'))))
  t.strictSame(await until(['2026-03-01', 'never']), [day, 'never'])
  t.match(await until(['soon']), [/YYYY-MM-DD/])

  const branches = [v.date(), v.pipe(v.number(), v.integer()), v.unknown()]
  const any = await bodyReader(t, v.array(v.union(branches.map(x => v.object({ x })))))
  t.strictSame(await any([{ x: '2026-03-01' }, { x: 'home' }, { x: 1e20 }]), [{ x: day }, { x: 'home' }, { x: 1e20 }])
})

t.test('a transform that is piped from a string gets the text', async t => {
  const fromText = (read, inner) => z.string().transform(read).pipe(inner)
  const fields = z.object({
    on: fromText(text => text === 'on', z.boolean()),
    tags: fromText(text => text.split(';'), z.array(z.string()).min(2)).optional(),
    price: fromText(text => Number(text.replace(',', '.')), z.number()).optional()
  })
  const call = await echo(t, { fields })
  t.strictSame((await call(form('on=on&tags=a;b&price=1,5'))).args.fields, { on: true, tags: ['a', 'b'], price: 1.5 })
  t.strictSame((await call(form('on=yes&price=2'))).args.fields, { on: false, price: 2 })
  t.match((await call(form('on=on&tags=a'))).errors, [/tags .*2/])
})

t.test('a preprocess gets the converted value', async t => {
  const orAbsent = schema => z.preprocess(value => (value === '' ? undefined : value), schema)
  const call = await echo(t, {
    n: orAbsent(z.number()),
    on: orAbsent(z.boolean()),
    ids: z.preprocess(ids => [ids].flat(), z.array(z.int())),
    later: z.preprocess(async n => n + 1, z.int()),
    page: modelAttribute(orAbsent(z.object({ size: z.int() })))
  })
  const { args } = await call('/?n=5&on=yes&ids=1,2&later=1&size=3')
  t.strictSame(args, { n: 5, on: true, ids: [1, 2], later: 2, page: { size: 3 } })
})

t.test('a preprocess sees the fields that are stripped after it', async t => {
  const renamed = z.preprocess(sent => ({ ...sent, name: sent.Name }), z.object({ name: z.string().optional() }))
  const read = await bodyReader(t, renamed, { unknownFields: 'strip' })
  t.strictSame(await read({ Name: 'a', admin: true }), { name: 'a' })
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

t.test('a schema for a File or a Blob takes an upload', async t => {
  const schemas = [
    ...[File, Blob].map(type =>
      z.object({
        photo: z
          .instanceof(type)
          .refine(file => file.size > 0)
          .optional()
      })
    ),
    ...[v.blob(), v.instance(File)].map(file => v.object({ photo: v.optional(file) }))
  ]
  for (const schema of schemas) {
    const call = await echo(t, { pet: modelAttribute(schema) }, { host: withMultipart() })
    const { args } = await call(multipart([{ name: 'photo', filename: 'a.txt', value: 'hi' }]))
    t.equal(await args.pet.photo.text(), 'hi')
  }
})

t.test('text that is no date stays as it is for a branch that takes anything', async t => {
  const read = await bodyReader(t, z.union([z.object({ in: z.object({ at: z.date() }) }), z.any()]))
  t.strictSame(await read({ in: { at: 'home' } }), { in: { at: 'home' } })
  t.strictSame(await read({ in: { at: '2026-03-01' } }), { in: { at: day } })
})
