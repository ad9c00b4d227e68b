import { Type } from '@sinclair/typebox'
import t from 'tap'
import { z } from 'zod'
import { bodyReader } from '../arguments/echo.js'

const strip = { unknownFields: 'strip' }
const id = z.int().meta({ readOnly: true })

t.test('an object that takes undeclared fields does not take a readOnly one as such', async t => {
  const open = Type.Object({ id: Type.Integer({ readOnly: true }) }, { additionalProperties: true })
  for (const schema of [Type.Array(open), z.array(z.looseObject({ id }))]) {
    t.strictSame(await (await bodyReader(t, schema, strip))([{ id: 1, note: 'a' }]), [{ note: 'a' }])
    const rejecting = await bodyReader(t, schema, { unknownFields: 'reject' })
    t.strictSame(await rejecting([{ id: 1, note: 'a' }]), ['body /0/id is not allowed'])
  }
})

t.test("readOnly is found inside zod's lazy and intersection", async t => {
  const read = await bodyReader(t, z.object({ a: z.lazy(() => id), b: id.and(z.number()), n: z.int() }), strip)
  t.strictSame(await read({ a: 1, b: 2, n: 3 }), { n: 3 })
})

t.test('a field that one use of a definition makes readOnly stays writable in the others', async t => {
  const Base = { type: 'object', properties: { id: { type: 'integer' } }, required: ['id'] }
  const base = { $ref: '#/$defs/Base' }
  const properties = { own: { allOf: [base, { properties: { id: { readOnly: true } } }] }, parent: base }
  const read = await bodyReader(t, { type: 'object', properties, $defs: { Base } }, strip)
  t.strictSame(await read({ own: { id: 1 }, parent: { id: 2 } }), { own: {}, parent: { id: 2 } })
  t.strictSame(await read({ own: {}, parent: {} }), ['body /parent/id is required'])
})
