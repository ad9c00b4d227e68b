import { requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { bodyReader, echo, form, json } from '../arguments/echo.js'

const day = new Date('2026-03-01')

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

t.test('a zod union reports the branch that was meant', async t => {
  const pay = z.union([z.strictObject({ iban: z.string() }), z.strictObject({ card: z.int(), name: z.string() })])
  const call = await echo(t, { body: requestBody(z.object({ pay })) })
  t.match((await call(json({ pay: { card: '1', name: 'Ann' } }))).errors, [/^body \/pay\/card .*number/])
  t.match((await call(json({ pay: 5 }))).errors, [/^body \/pay /])
})

t.test('tags that are references tell the branches apart', async t => {
  const pet = (kind, field) => ({
    type: 'object',
    properties: { kind: { $ref: `#/$defs/${kind}` }, [field]: { type: 'integer' } },
    required: ['kind', field]
  })
  const schema = {
    oneOf: [pet('cat', 'lives'), pet('dog', 'tricks')],
    $defs: { cat: { const: 'cat' }, dog: { enum: ['dog'] } }
  }
  const read = await bodyReader(t, schema)
  t.strictSame(await read({ kind: 'dog' }), ['body /tricks is required'])
  t.strictSame(await read({ kind: 'fish' }), ['body /kind must be one of "cat", "dog"'])
  const call = await echo(t, { pet: schema })
  t.strictSame((await call(form('kind=dog&lives=9'))).errors, ['form tricks is required'])
})
