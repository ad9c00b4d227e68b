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

t.test('a record is edited key by key, and a list is replaced', async t => {
  const entity = { titles: { en: 'Cat', de: 'Katze' }, stock: { s: '1', m: 2 }, tags: ['a', 'b'] }
  const before = structuredClone(entity)
  for (const schema of [
    Obj({ titles: Record(Text(), Text()), stock: Record(Text(), Integer()), tags: Type.Array(Text()) }),
    z.object({
      titles: z.record(z.string(), z.string()),
      stock: z.record(z.string(), z.int()),
      tags: z.string().array()
    })
  ]) {
    const post = await editing(t, schema, entity)
    t.strictSame(await post('titles[de]=Kater'), { ...entity, titles: { en: 'Cat', de: 'Kater' } })
    t.strictSame(await post('stock[m]=&stock[l]=3'), { ...entity, stock: { s: '1', l: 3 } })
    t.strictSame(await post('tags[0]=c'), { ...entity, tags: ['c'] })
    t.strictSame(await post('stock[m]=x'), ['stock.m'])
  }
  t.strictSame(entity, before)

  const fromMap = await editing(t, Obj({ n: Record(Text(), Integer()) }), { n: new Map([['a', 1]]) })
  t.strictSame(await fromMap('n[b]=2'), { n: { a: 1, b: 2 } })
  const lower = await editing(t, z.object({ n: z.record(z.string().toLowerCase(), z.int()) }), { n: { a: 1, b: 1 } })
  t.strictSame(await lower('n[A]=2'), { n: { a: 2, b: 1 } }, 'a key that the schema respells')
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

t.test('a field under a condition is edited like any other', async t => {
  const schema = {
    ...Obj({ kind: Text() }),
    if: { properties: { kind: { const: 'a' } }, required: ['kind'] },
    then: { properties: { n: { type: 'integer' } }, required: ['n'] }
  }
  const post = await editing(t, schema, { kind: 'a', n: 1 })
  t.strictSame(await post('n=2'), { kind: 'a', n: 2 })
  t.strictSame(await post('kind=a'), { kind: 'a', n: 1 })
  t.strictSame(await post('kind=b&n=2'), { kind: 'b', n: 1 })
  t.strictSame(await post('n='), ['n'])
})
