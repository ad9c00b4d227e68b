import { Type } from '@sinclair/typebox'
import { bindingResult, modelAttribute, modelAttributeMethod, postMapping, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { form } from '../arguments/echo.js'
import { build } from '../support/app.js'

const { Object: Obj, String: Text, Integer, Literal, Optional, Record, Union } = Type

/** Posts a form onto `entity`, and gives the handler's value, or else the names of the bad fields. */
async function editing(t, schema, entity, args) {
  let received
  const pet = modelAttributeMethod(() => entity)
  const save = postMapping('/', { args: { pet: modelAttribute(schema), ...args } }, ({ pet }) => void (received = pet))
  const app = await build(t, { controllers: [restController('', { pet, save })] })
  return async text => {
    const response = await app.inject(form(text))
    return response.statusCode < 400 ? received : response.json().errors.map(({ name }) => name)
  }
}

t.test('a record or a list that is sent is replaced whole, so that an unticked box goes', async t => {
  const entity = { may: { read: true, write: true }, tags: ['a', 'b'] }
  const post = await editing(t, Obj({ may: Record(Text(), Type.Boolean()), tags: Type.Array(Text()) }), entity)
  t.strictSame(await post('may.read=on'), { ...entity, may: { read: true } })
  t.strictSame(await post('tags[0]=c'), { ...entity, tags: ['c'] })
})

t.test("a database row's nulls and numbers as text pass, and stay as they were", async t => {
  const row = { name: 'a', note: null, id: '12', price: '1.50', lines: [{ id: 3n, note: null }] }
  const note = Optional(Text())
  const [zNote, vNote] = [z.string().optional(), v.optional(v.string())]
  for (const schema of [
    Obj({ name: Text(), note, id: Integer(), price: Type.Number(), lines: Type.Array(Obj({ id: Integer(), note })) }),
    z.object({
      name: z.string(),
      note: zNote,
      id: z.int(),
      price: z.number(),
      lines: z.object({ id: z.int(), note: zNote }).array()
    }),
    v.object({ name: v.string(), note: vNote, id: v.number(), price: v.number() })
  ]) {
    t.strictSame(await (await editing(t, schema, row))('name=b'), { ...row, name: 'b' })
    const broken = await editing(t, schema, { ...row, id: 'x', price: null })
    t.strictSame(await broken('name=b'), ['id', 'price'])
  }
})

t.test('what a library checks in its own way is given to it as it is', async t => {
  const entity = {
    n: 1,
    big: 5n,
    url: new URL('https://example.com'),
    ids: new Set([1]),
    mood: '😀',
    codes: ['c12345678']
  }
  const own = { big: z.bigint(), url: z.instanceof(URL), ids: z.set(z.int()), mood: z.emoji(), codes: z.cuid().array() }
  t.strictSame(await (await editing(t, z.object({ n: z.int(), ...own }), entity))('n=2'), { ...entity, n: 2 })
})

t.test('changing the tag of a union drops the fields of the old branch', async t => {
  const closed = { additionalProperties: false }
  const branches = options => [
    Obj({ kind: Literal('card'), holder: Text(), no: Text(), ref: Optional(Text()) }, options),
    Obj({ kind: Literal('iban'), holder: Text(), iban: Text(), ref: Optional(Integer()) }, options)
  ]
  const zodBranches = [
    z.object({ kind: z.literal('card'), holder: z.string(), no: z.string(), ref: z.string().optional() }),
    z.object({ kind: z.literal('iban'), holder: z.string(), iban: z.string(), ref: z.int().optional() })
  ]
  const card = { kind: 'card', holder: 'Ann', no: '4111', id: 1 }
  const iban = { kind: 'iban', holder: 'Ann', iban: 'DE', id: 1 }
  for (const Payment of [Union(branches()), Union(branches(closed)), z.discriminatedUnion('kind', zodBranches)]) {
    const post = await editing(t, Payment, card)
    t.strictSame(await post('kind=iban&iban=DE'), iban)
    t.strictSame(await post('kind=iban&iban=DE&no=4111'), iban, 'a page may send the inputs of both')
    t.strictSame(await post('ref=12'), { ...card, ref: '12' }, "a tag that is not sent is the entity's")
    const nested = await editing(t, Payment instanceof z.ZodType ? z.object({ p: Payment }) : Obj({ p: Payment }), {
      p: card
    })
    t.strictSame(await nested('p.kind=iban&p.iban=DE'), { p: iban })
    t.strictSame(await nested('p.ref=12'), { p: { ...card, ref: '12' } })
    const tolerant = await editing(t, Payment, card, { form: bindingResult() })
    t.strictSame(await tolerant('kind=cash'), card)
  }
})
