// Where the description of a zod or valibot schema says less than the schema does.
import { requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, json } from '../arguments/echo.js'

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
