// Fields that a result must not send, and fields that it must not lose, in the places where either is easy to miss.
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import Decimal from 'decimal.js'
import { encoded, getMapping, pageOf, restController } from 'fastify-mvc'
import mongoose from 'mongoose'
import t from 'tap'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { build } from '../support/app.js'

const { Object: Obj, Array: List, Union, Literal } = Type
const [Text, Int] = [Type.String(), Type.Integer()]
const text = { type: 'string' }

/** The body, or the status if it is not 200. */
async function answer(t, returns, value, options) {
  const show = getMapping('/', { returns }, () => value)
  const response = await (await build(t, { controllers: [restController('', { show })], ...options })).inject('/')
  return response.statusCode === 200 ? response.json() : response.statusCode
}

class User {
  name = 'Ann'
  hash = 'secret'

  toJSON() {
    return { name: this.name }
  }
}

t.test('a branch that needs a field which toJSON hides loses to one that does not', async t => {
  const [Public, Private] = [Obj({ name: Text }), Obj({ name: Text, hash: Text })]
  const user = new User()
  t.strictSame(await answer(t, Union([List(Private), List(Public)]), [user]), [{ name: 'Ann' }])
  const Either = Union([Obj({ user: Private, age: Int }), Obj({ user: Public, age: Int })])
  for (const age of [5, null]) t.strictSame(await answer(t, Either, { user, age }), { user: { name: 'Ann' }, age })
})

t.test('a branch that converts loses also when a fault makes both invalid', async t => {
  const Either = Union([Obj({ id: Text, name: Text, token: Text }), Obj({ id: Int, name: Text })])
  t.strictSame(await answer(t, Either, { id: 1, name: null, token: 'x' }), { id: 1, name: null })
})

t.test('the branch that a tag names writes a value with a stale constant in another field', async t => {
  const Pet = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('cat'), coat: z.enum(['long', 'short']).nullable() }),
    z.object({ kind: z.literal('dog'), chip: z.string() })
  ])
  t.strictSame(await answer(t, Pet, { kind: 'cat', coat: 'none', chip: 'x' }), { kind: 'cat', coat: 'none' })
  t.equal(await answer(t, Pet, { kind: 'cat', coat: 'none' }, { validateResponses: true }), 500)
  t.equal(await answer(t, Pet, { kind: 'fish', coat: 'long', chip: 'x' }), 500)
  const Untagged = Union([Obj({ role: Literal('admin'), key: Text }), Obj({ guest: Text })])
  t.equal(await answer(t, Untagged, { role: 'user', key: 'x' }), 500)
})

t.test('an if filters the fields that only it names, and demands nothing of them', async t => {
  const owner = { type: 'object', properties: { kind: { const: 'firm' }, size: { default: 1 } }, required: ['kind'] }
  const returns = { type: 'object', if: { properties: { owner, partners: { items: owner } } }, then: {} }
  const sent = value => answer(t, returns, value, { validateResponses: true })
  t.strictSame(await sent({ owner: { kind: 'person', password: 'x' } }), { owner: { kind: 'person' } })
  t.strictSame(await sent({ partners: [{ password: 'x' }] }), { partners: [{}] })
  t.strictSame(await sent({ owner: 'Ann' }), { owner: 'Ann' })
})

t.test('an if does not send a field that another condition declares as write-only', async t => {
  const allOf = [
    { if: { required: ['pin'] }, then: { required: ['kind'] } },
    { if: { properties: { kind: { const: 'card' } } }, then: { properties: { pin: { writeOnly: true } } } }
  ]
  const returns = { type: 'object', properties: { kind: text }, allOf }
  t.strictSame(await answer(t, returns, { kind: 'cash', pin: '1234' }), { kind: 'cash' })
})

t.test('an object that declares fields in a branch that is not taken is not free-form', async t => {
  const row = { kind: 'cash', password: 'x' }
  for (const choice of [
    { if: { properties: { kind: { const: 'card' } } }, then: { properties: { number: text } } },
    { anyOf: [{ properties: { number: text }, required: ['number'] }, { required: ['kind'] }] }
  ]) {
    t.strictSame(await answer(t, { type: 'object', ...choice }, row, { edition: 2 }), { kind: 'cash' })
  }
  const plainUnion = { description: 'Either', anyOf: [{ type: 'object' }, Obj({ number: Text })] }
  t.strictSame(await answer(t, plainUnion, row, { edition: 2 }), row)
})

t.test('contains filters the items of a list that takes no others', async t => {
  const returns = { type: 'array', contains: Obj({ name: Text }), unevaluatedItems: false }
  t.strictSame(await answer(t, returns, [{ name: 'Ann', password: 'x' }]), [{ name: 'Ann' }])
})

t.test('a write-only field stays so through a transform', async t => {
  const trim = value => value.trim()
  const valibot = v.object({ pin: v.pipe(v.string(), v.metadata({ writeOnly: true }), v.transform(trim)) })
  const zod = z.object({ pin: z.string().meta({ writeOnly: true }).transform(trim) })
  for (const returns of [zod, valibot, toStandardJsonSchema(valibot)])
    t.strictSame(await answer(t, returns, { pin: '1234' }), {})
})

t.test("valibot's loose objects and tuples are the same inside toStandardJsonSchema", async t => {
  const schema = v.object({ meta: v.looseObject({}), pair: v.tuple([v.string()]) })
  for (const returns of [schema, toStandardJsonSchema(schema)])
    t.strictSame(await answer(t, returns, { meta: { a: 1 }, pair: ['a', 'b'] }), { meta: { a: 1 }, pair: ['a'] })
})

t.test('yup drops the undeclared fields of a result, alone and in a page', async t => {
  const Pet = yup.object({ id: yup.number().required(), owner: yup.object({ name: yup.string() }) })
  const [row, sent] = [
    { id: 1, cost: 5, owner: { name: 'Ann', password: 'x' } },
    { id: 1, owner: { name: 'Ann' } }
  ]
  const page = { size: 1, number: 0, totalElements: 1, totalPages: 1 }
  t.strictSame(await answer(t, Pet, row), sent)
  t.strictSame(await answer(t, pageOf(Pet), { content: [row], page }), { content: [sent], page })
  t.equal(await answer(t, Pet, {}), 500)
})

t.test('a document in a Mongoose map has its id', async t => {
  const rooms = { type: Map, of: new mongoose.Schema({ name: String }) }
  const house = new (mongoose.model('House', new mongoose.Schema({ rooms })))({ rooms: { hall: { name: 'Hall' } } })
  const returns = Obj({ rooms: Type.Record(Text, Obj({ id: Text })) })
  t.strictSame(await answer(t, returns, house), { rooms: { hall: { id: house.rooms.get('hall').id } } })
})

t.test('encoded works inside a JSON Schema, and on a codec that is piped into a check', async t => {
  const Count = z.codec(z.string(), z.int(), { decode: Number, encode: String })
  const Stock = encoded(z.object({ count: Count.pipe(z.int().min(0)) }))
  const returns = { type: 'object', properties: { stock: Stock } }
  t.strictSame(await answer(t, returns, { stock: { count: 5, cost: 1 } }), { stock: { count: '5' } })
  const Twice = z.codec(z.int(), z.date(), { decode: time => new Date(time), encode: Number })
  await t.rejects(answer(t, encoded(Count.pipe(Twice))), { message: /a pipe of two codecs/ })
})

t.test("a driver's form of a value does not cost a row the branch that declares its fields", async t => {
  const Priced = Union([Obj({ name: Text, price: Type.Number() }), Obj({ price: Text })])
  t.strictSame(await answer(t, Priced, { name: 'Rex', price: new Decimal('1.5') }), { name: 'Rex', price: 1.5 })

  const Sized = z.union([z.object({ name: z.string(), size: z.literal([1, 2]).nullable() }), z.object({})])
  for (const size of [2n, '2']) t.strictSame(await answer(t, Sized, { name: 'Rex', size }), { name: 'Rex', size: 2 })

  const Dated = Union([Obj({ id: Int, at: Text }), Obj({ at: Type.Unknown() })])
  const at = new Date(0)
  t.strictSame(await answer(t, Dated, { id: '7', at }), { id: 7, at: at.toISOString() })
})

t.test('a default inside one branch of a union does not fill an optional field', async t => {
  t.strictSame(await answer(t, z.object({ note: z.string().default('none').nullable().optional() }), {}), {})
})
