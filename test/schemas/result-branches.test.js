// Which branch of a union, or side of an if, writes a row that is stale or comes in a driver's types.
import { Type } from '@sinclair/typebox'
import { getMapping, isoDate, restController } from 'fastify-mvc'
import mongoose from 'mongoose'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { build } from '../support/app.js'

const { Object: Obj, Array: List, Union, Literal } = Type
const [Text, Int, Flag, Null] = [Type.String(), Type.Integer(), Type.Boolean(), Type.Null()]
const Failure = Obj({ error: Text })
const standIn = json => ({ toJSON: () => json })

/** Gives a function that has a value written by `returns`, and gives the body, or the status if it is not 200. */
async function writerOf(t, returns) {
  let current
  const show = getMapping('/', { returns }, () => current)
  const app = await build(t, { controllers: [restController('', { show })] })
  async function write(value) {
    current = value
    const response = await app.inject('/')
    return response.statusCode === 200 ? response.json() : response.statusCode
  }
  return Object.assign(write, { logs: app.logs })
}

const answer = async (t, returns, value) => (await writerOf(t, returns))(value)

t.test('a stale enum is sent, with a warning, by the one branch that has the required fields', async t => {
  const State = { enum: ['a', 'b'] }
  const inZod = state => z.union([z.object({ id: z.int(), state }), z.object({ error: z.string() })])
  for (const returns of [
    inZod(z.enum(State.enum).nullable()),
    inZod(z.enum(State.enum).nullish()),
    z.union([z.string(), z.object({ id: z.int(), state: z.enum(State.enum).meta({ id: 'State' }) })]),
    v.union([v.object({ id: v.number(), state: v.nullable(v.picklist(State.enum)) }), v.object({ error: v.string() })]),
    Union([Obj({ id: Int, state: Union([Literal('a'), Null]) }), Failure]),
    Union([Text, Obj({ id: Int, state: { enum: ['a', null] } })]),
    Union([Obj({ id: Int, state: Union([State, Null]) }), Obj({ id: List(Int) })])
  ]) {
    const write = await writerOf(t, returns)
    t.strictSame(await write({ id: 1, state: '', password: 'x' }), { id: 1, state: '' })
    t.match(write.logs, [{ msg: /\/state must be "a"/ }])
  }
})

t.test('an enum that differs between branches is a tag, so a stale one is refused', async t => {
  const returns = Union([
    Obj({ role: { enum: ['admin', 'owner'] }, key: Text }),
    Obj({ role: { enum: ['owner', 'guest'] } })
  ])
  t.equal(await answer(t, returns, { role: 'user', key: 'x' }), 500)
  const inOneBranch = Union([returns.anyOf[0], Obj({ id: Int, name: Text })])
  t.equal(await answer(t, inOneBranch, { role: 'user', id: 1, key: 'x' }), 500)
})

t.test('a required field of any type rules a branch out by its absence', async t => {
  const returns = z.union([
    z.object({ id: z.int() }),
    z.object({ id: z.int(), grants: z.unknown(), token: z.string() })
  ])
  t.strictSame(await answer(t, returns, { id: 1, token: 'x' }), { id: 1 })
})

t.test('a document with a faulty field is sent as the same plain object would be', async t => {
  const Keeper = mongoose.model('Keeper', new mongoose.Schema({ email: String }))
  const keeper = new Keeper({ email: '' })
  const returns = Union([Text, Obj({ id: Text, email: Type.String({ format: 'email' }) })])
  t.strictSame(await answer(t, returns, keeper), { id: keeper.id, email: '' })
})

t.test('a tag chooses as the value that is sent would', async t => {
  for (const [tag, sent, forms] of [
    [Literal(true), true, [1, 1n]],
    [Literal(2), 2, [2n, '2', '2.00', standIn('2')]],
    [Literal('2'), '2', [2, 2n]],
    [{ enum: ['a', 'b'] }, 'a', [standIn('a')]],
    [Union([Literal('a'), Null]), 'a', [standIn('a')]]
  ]) {
    const write = await writerOf(t, Union([Obj({ id: Int }), Obj({ tag, by: Text })]))
    for (const form of forms) t.strictSame(await write({ id: 1, tag: form, by: 'Ann' }), { tag: sent, by: 'Ann' })
    t.strictSame(await write({ id: 1, tag: 0, by: 'Ann' }), { id: 1 })
  }
  const Bill = z.discriminatedUnion('paid', [
    z.object({ paid: z.literal(true), by: z.string() }),
    z.object({ paid: z.literal(false) })
  ])
  t.strictSame(await answer(t, Bill, { paid: 1, by: null }), { paid: true, by: null })
  t.equal(await answer(t, Bill, { paid: 2, by: 'Ann' }), 500)
})

t.test('a tag is not converted when another branch takes it as it stands', async t => {
  const returns = Union([Obj({ level: Literal(true), token: Text }), Obj({ level: Int, name: Text })])
  t.strictSame(await answer(t, returns, { level: 1, name: null, token: 'x' }), { level: 1, name: null })
})

t.test("a driver's boolean in a field that only one branch has does not decide between them", async t => {
  const Member = Obj({ id: Text, admin: Flag, token: Text })
  const row = { id: 1, admin: 0, token: 'x' }
  t.strictSame(await answer(t, Union([Obj({ id: Int }), Member]), row), { id: 1 })
  t.strictSame(await answer(t, Union([List(Member), List(Obj({ id: Int }))]), [row]), [{ id: 1 }])
  const Guest = Obj({ id: Int, active: Flag })
  t.strictSame(await answer(t, Union([Member, Guest]), { ...row, active: 1 }), { id: 1, active: true })
})

t.test('a branch that fits as it stands does not win if it lacks a field that the other converts', async t => {
  const Priced = Obj({ id: Text, price: Type.Number() })
  const returns = Union([Obj({ id: Int }), Priced])
  t.strictSame(await answer(t, returns, { id: 1, price: '9.99' }), { id: '1', price: 9.99 })
  const nested = Union([Obj({ id: Int }), Obj({ id: Text, lines: List(Priced) })])
  t.has(await answer(t, nested, { id: 1, lines: [{ id: 'a', price: '9.99' }] }), { lines: [{ price: 9.99 }] })
})

t.test('a branch that cannot take a field does not beat one that converts it', async t => {
  const returns = Union([Obj({ code: Flag }), Obj({ code: Text, name: Text })])
  t.strictSame(await answer(t, returns, { code: 7, name: null }), { code: '7', name: null })
})

t.test('a Date is a day in a nested union of text and a day, and takes the first branch of a flat one', async t => {
  const at = new Date('2026-03-01T10:00:00Z')
  for (const Day of [Type.String({ format: 'date' }), isoDate()]) {
    const Either = Union([Text, Day])
    const returns = Obj({
      nullable: Union([Either, Null]),
      keyword: { ...Either, nullable: true },
      orNumber: Union([Either, Int]),
      flat: Union([Text, Day, Null])
    })
    t.strictSame(await answer(t, returns, { nullable: at, keyword: at, orNumber: at, flat: at }), {
      nullable: '2026-03-01',
      keyword: '2026-03-01',
      orNumber: '2026-03-01',
      flat: at.toISOString()
    })
  }
})

t.test('an if tests a field as it is sent', async t => {
  const Seconds = Type.Transform(Int)
    .Decode(seconds => new Date(seconds * 1000))
    .Encode(date => date.getTime() / 1000)
  for (const [field, test, passing, failing] of [
    [Flag, { const: true }, 1, 0],
    [Int, { minimum: 2, type: 'integer' }, '2', 1n],
    [Union([Text, Null]), Text, new Date(0), null],
    [isoDate(), { const: '2026-03-01' }, new Date('2026-03-01'), new Date(0)],
    [Seconds, { const: 60 }, new Date(60_000), new Date(0)],
    [Obj({ on: Flag }), Obj({ on: { const: true } }), standIn({ on: 1 }), { on: 0 }],
    [List(Int), { contains: { const: 2 } }, [1n, 2n], [1n]],
    [{ ...Flag, writeOnly: true }, { const: true }, 1, 0],
    [Text, { const: 'admin' }, standIn('admin'), null]
  ]) {
    const write = await writerOf(t, {
      properties: { field },
      if: { properties: { field: test } },
      then: Obj({ alias: Text }),
      else: Obj({ name: Text })
    })
    const names = { alias: 'A', name: 'Ann' }
    t.has(await write({ field: passing, ...names }), { alias: 'A', name: undefined })
    t.has(await write({ field: failing, ...names }), { alias: undefined, name: 'Ann' })
  }
})

t.test('a field is sent wherever in an if it is named', async t => {
  const hasEmail = { required: ['email'] }
  for (const condition of [
    { anyOf: [hasEmail, { required: ['phone'] }] },
    { not: hasEmail },
    { allOf: [{ not: { oneOf: [{ properties: { email: Text } }] } }] }
  ]) {
    const returns = { properties: { name: Text }, if: condition, then: { required: ['name'] } }
    t.strictSame(await answer(t, returns, { name: 'Ann', email: 'e', password: 'x' }), { name: 'Ann', email: 'e' })
  }
  const hidden = { type: 'object', if: { not: { properties: { pin: { writeOnly: true } } } }, then: {} }
  t.strictSame(await answer(t, hidden, { pin: '1234' }), {})
})
