// What a driver or an ORM gives, against what the schema of a result says.
import { Type } from '@sinclair/typebox'
import { encoded, getMapping, pageOf, restController } from 'fastify-mvc'
import mongoose from 'mongoose'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { build } from '../support/app.js'

const { Object: Obj, Array: List, Union, Literal, Optional } = Type
const [Text, Int, Flag] = [Type.String(), Type.Integer(), Type.Boolean()]

async function serve(t, returns, value, options) {
  const show = getMapping('/', { returns }, () => value)
  const app = await build(t, { controllers: [restController('', { show })], ...options })
  const response = await app.inject('/')
  const messages = app.logs.map(({ msg, err }) => err?.stack ?? msg)
  return { status: response.statusCode, body: response.json(), messages }
}

async function sends(t, returns, value, expected = value, options = {}) {
  for (const validateResponses of [false, true]) {
    t.strictSame(await serve(t, returns, value, { validateResponses, ...options }), {
      status: 200,
      body: expected,
      messages: []
    })
  }
}

t.test('a branch that fits as it stands wins, if it has all that the other would convert', async t => {
  for (const branches of [
    [List(Text), List(Int)],
    [List(Int), List(Text)]
  ]) {
    await sends(t, Union(branches), [1, 2])
    await sends(t, Union(branches), ['1', '2'])
  }
  const Either = Union([Obj({ id: Int }), Obj({ id: Text, token: Text })])
  await sends(t, Either, { id: 1, token: 'x' }, { id: 1 })
  await sends(t, Either, { id: 1n, token: 'x' }, { id: 1 })
  await sends(t, Either, { id: '1', token: 'x' })
  await sends(
    t,
    Union([Obj({ of: Obj({ id: Text }), token: Text }), Obj({ of: Obj({ id: Int }) })]),
    { of: { id: 1 }, token: 'x' },
    { of: { id: 1 } }
  )
  const Priced = Union([Obj({ name: Text }), Obj({ name: Text, price: Type.Number() })])
  await sends(t, Priced, { name: 'a', price: '1.5' }, { name: 'a', price: 1.5 })
})

t.test('the branches of an anyOf are merged beside an object, and never in a plain union', async t => {
  const anyOf = ['email', 'phone', 'fax'].map(name => ({ properties: { [name]: Text }, required: [name] }))
  const contact = { id: 1, email: 'e', phone: 'p', password: 'x' }
  await sends(t, { type: 'object', anyOf }, contact, { email: 'e', phone: 'p' })
  await sends(t, { properties: { id: Int }, anyOf }, contact, { id: 1, email: 'e', phone: 'p' })
  await sends(t, { anyOf: [{ type: 'object', anyOf }, { type: 'null' }] }, contact, { email: 'e', phone: 'p' })
  await sends(t, { anyOf }, contact, { email: 'e' })
  await sends(t, { allOf: [Obj({ id: Int }), { anyOf }] }, contact, { id: 1, email: 'e' })
})

t.test('a field that only an if names is sent, and one of a side that does not apply is not', async t => {
  const returns = {
    type: 'object',
    if: { properties: { kind: { const: 'cat' }, home: Obj({ country: Text }), lives: Int } },
    then: { properties: { lives: Int } }
  }
  const pet = { lives: 9, home: { country: 'fr', code: 'x' }, password: 'x' }
  await sends(t, returns, { kind: 'cat', ...pet }, { lives: 9, kind: 'cat', home: { country: 'fr' } })
  await sends(t, returns, { kind: 'dog', ...pet }, { kind: 'dog', home: { country: 'fr' } })
})

t.test('contains keeps its items, and items with no type let an object pass', async t => {
  await sends(t, { type: 'array', contains: Text, unevaluatedItems: false }, ['a', 'b'])
  await sends(t, { items: Text }, { a: 1 })
})

t.test('a field whose two types contradict each other is sent and logged, and not dropped', async t => {
  const returns = Type.Intersect([Obj({ id: Int }), Type.Record(Text, Text)])
  t.match(await serve(t, returns, { id: 1, a: 'b' }), { body: { id: 1, a: 'b' }, messages: [/\/id must be/] })
})

t.test('a list of types is no union, so a wrong constant under it is only logged', async t => {
  const returns = { type: ['object', 'string'], properties: { kind: Literal('a') } }
  t.match(await serve(t, returns, { kind: 'b' }), { body: { kind: 'b' }, messages: [/\/kind must be/] })
})

t.test('a branch that withholds a required field is valid, also under a list of types', async t => {
  const user = password => ({ type: ['object', 'array'], properties: { password }, required: ['password'] })
  await sends(t, { anyOf: [user({ writeOnly: true }), user(Text)] }, { password: 'x' }, {})
})

t.test('0 and 1 are booleans where no number is allowed', async t => {
  await sends(t, List(Flag), [1, 0, 1n, 0n], [true, false, true, false])
  await sends(t, List(Union([Flag, Int])), [1, 0])
  const Outcome = Union([Obj({ ok: Literal(true), data: Int }), Obj({ ok: Literal(false), error: Text })])
  await sends(t, Outcome, { ok: 0, data: 1, error: 'e' }, { ok: false, error: 'e' })
})

t.test('a required field that toJSON leaves out is read from the document, and an optional one stays out', async t => {
  const Owner = mongoose.model('Owner', new mongoose.Schema({ name: String, pets: [{ name: String }] }))
  t.teardown(() => mongoose.deleteModel('Owner'))
  const owner = new Owner({ name: 'Ann', pets: [{ name: 'Rex' }] })
  const Named = Obj({ id: Text, name: Text })
  const expected = { id: owner.id, name: 'Ann', pets: [{ id: owner.pets[0].id, name: 'Rex' }] }
  await sends(t, List(Obj({ ...Named.properties, pets: List(Named) })), [owner], [expected])
  await sends(t, Union([Named, Obj({ error: Text })]), owner, { id: owner.id, name: 'Ann' })
  await sends(t, Obj({ id: Optional(Text), name: Text }), owner, { name: 'Ann' })

  const reordered = {
    pets: [
      { id: 'a', name: 'A' },
      { id: 'b', name: 'B' }
    ],
    toJSON: () => ({ pets: [{ name: 'B' }] })
  }
  t.match(await serve(t, Obj({ pets: List(Named) }), reordered), {
    status: 500,
    messages: [/\/pets\/0\/id is required/]
  })
})

t.test('a result that holds itself is refused at once', async t => {
  let reads = 0
  const rows = Array(5000).fill(Object.defineProperty({}, 'n', { enumerable: true, get: () => ++reads }))
  const Tree = Type.Recursive(Self => Obj({ rows: List(Obj({ n: Int })), self: Optional(Self) }))
  const plain = { rows }
  const withJson = { toJSON: () => ({ rows, self: withJson }) }
  const map = new Map([['rows', rows]])
  for (const value of [Object.assign(plain, { self: plain }), withJson, map.set('self', map)]) {
    for (const returns of [Type.Unknown(), Tree]) {
      reads = 0
      t.match(await serve(t, returns, value), { status: 500, messages: [/\/self refers to a value that holds it/] })
      t.ok(reads <= 2 * rows.length, `the rows were read ${reads} times`)
    }
  }
  const fresh = () => ({ rows: Array(5000).fill('x'.repeat(40)), get self() { return fresh() } }) // prettier-ignore
  t.match(await serve(t, Type.Unknown(), fresh()), { status: 500, messages: [/is nested without end/] })
})

t.test('a value may come twice, and a cycle that the schema does not follow is no harm', async t => {
  const shared = { a: [1] }
  await sends(t, Type.Unknown(), [shared, { shared }, shared])
  const pet = { name: 'Rex', owner: { pets: [] } }
  pet.owner.pets.push(pet)
  const returns = Obj({ owner: Obj({ pets: List(Obj({ name: Text })) }) })
  await sends(t, returns, pet, { owner: { pets: [{ name: 'Rex' }] } })
})

t.test('an object with no properties is free-form in edition 2, and is warned of without it', async t => {
  const value = { meta: [{ a: { b: 1 } }] }
  for (const free of [{ type: 'object' }, { type: ['object', 'null'] }, Union([{ type: 'object' }, Text])]) {
    const returns = Obj({ meta: List(free) })
    await sends(t, returns, value, value, { edition: 2 })
    const { body, messages } = await serve(t, returns, value)
    t.strictSame(body, { meta: [{}] })
    t.match(messages, [/show.*will be sent empty.*edition: 2/])
  }
  for (const edition of [1, 2]) {
    await sends(t, Obj({}), value, {}, { edition })
    for (const keyword of ['allOf', 'oneOf']) {
      await sends(t, { type: 'object', [keyword]: [Obj({ n: Int })] }, { n: 1, ...value }, { n: 1 }, { edition })
    }
  }
})

const inSeconds = { decode: n => new Date(n * 1000), encode: date => date.getTime() / 1000 }
const Seconds = z.codec(z.int(), z.date(), inSeconds)
const minute = new Date(60_000)

t.test('encoded runs codecs backwards, wherever they stand', async t => {
  const Digits = z.codec(z.string(), z.int(), { decode: Number, encode: String })
  const Span = z.codec(z.tuple([Seconds, Seconds]), z.object({ from: z.date(), to: z.date() }), {
    decode: ([from, to]) => ({ from, to }),
    encode: ({ from, to }) => [from, to]
  })
  const Visit = z.object({
    at: Seconds,
    all: z.array(Seconds.nullable()),
    later: Seconds.optional(),
    since: Seconds.default(minute),
    twice: z.codec(Digits, z.date(), inSeconds),
    span: Span,
    on: z.stringbool(),
    plain: z.date()
  })
  const visit = {
    at: minute,
    all: [minute, null],
    twice: minute,
    span: { from: minute, to: minute },
    on: true,
    plain: minute
  }
  const sent = {
    at: 60,
    all: [60, null],
    since: 60,
    twice: '60',
    span: [60, 60],
    on: 'true',
    plain: minute.toISOString()
  }
  await sends(t, encoded(Visit), { ...visit, password: 'x' }, sent)
  await sends(t, encoded(mini.array(mini.codec(mini.int(), mini.date(), inSeconds))), [minute], [60])
  const page = { size: 1, number: 0, totalElements: 1, totalPages: 1 }
  await sends(t, pageOf(encoded(Seconds)), { content: [minute], page }, { content: [60], page })
  t.match(await serve(t, encoded(Visit), { ...visit, at: 'x' }), { status: 500, messages: [/\/at .*codec refuses/] })
})

t.test('encoded sends the null that a codec makes of undefined, and refuses the codecs that it cannot run', async t => {
  const absentAs = (sent, input) =>
    z.codec(input, z.string().optional(), { decode: text => text || undefined, encode: text => text ?? sent })
  const Note = absentAs(null, z.string().nullable())
  const returns = encoded(z.object({ a: Note, b: Note.readonly(), c: Note.meta({ id: 'Note' }), d: Note }))
  await sends(t, returns, { a: undefined, d: 'x' }, { a: null, b: null, c: null, d: 'x' })

  const Key = z.codec(z.string(), z.string(), { decode: key => key.slice(2), encode: key => `u_${key}` })
  for (const [schema, message] of [
    [z.record(Key, z.int()), /show.*a codec on a key/],
    [z.map(Key, z.int()), /show.*a codec on a key/],
    [z.object({ a: absentAs('', z.string()) }), /show.*undefined only as null/],
    [z.array(Note), /show.*undefined only as null/]
  ]) {
    await t.rejects(serve(t, encoded(schema)), { message })
  }
})

t.test('a codec without encoded is warned of, and what cannot be undone stops start-up', async t => {
  const { body, messages } = await serve(t, z.object({ at: Seconds }), { at: minute })
  t.strictSame(body, { at: minute.toISOString() })
  t.match(messages, [/show.*a codec in a result.*encoded\(\)/])
  await t.rejects(serve(t, encoded(z.string().transform(Number)), 1), { message: /show.*cannot undo a transform/ })
  t.throws(() => encoded(v.string()), { code: 'FST_MVC_INVALID_SCHEMA', message: /zod 4 or TypeBox/ })
  t.throws(() => encoded(), { message: /takes a schema/ })
  t.equal(encoded(Text), Text)
})
