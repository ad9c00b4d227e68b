// What `returns` makes of a result: no undeclared field is sent, and no declared one is lost.
import { Type } from '@sinclair/typebox'
import { getMapping, isoDate, isoDateTime, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { build } from '../support/app.js'

const { Object: Obj, Array: List, Union, Intersect, Optional, Literal } = Type
const [Text, Int] = [Type.String(), Type.Integer()]
const Nullable = schema => Union([schema, Type.Null()])
const Link = Type.Transform(Text)
  .Decode(text => new URL(text))
  .Encode(String)
const Tags = Type.Transform(List(Text))
  .Decode(items => new Set(items))
  .Encode(set => [...set])
const Cents = Type.Transform(Type.Number())
  .Decode(amount => amount * 100)
  .Encode(cents => cents / 100)
const Cat = Obj({ kind: Literal('cat'), lives: Int })
const Dog = Obj({ kind: Literal('dog'), born: isoDate() })
const Tree = Type.Recursive(Self => Obj({ at: Optional(isoDate()), children: List(Self) }))
const Chain = Type.Recursive(Self =>
  Union([Obj({ next: Optional(Self), a: Optional(Int) }), Obj({ next: Optional(Self), b: Optional(Int) })])
)
const chain = (depth, more) => (depth === 0 ? { b: 0 } : { next: chain(depth - 1, more), b: depth, ...more })
const Category = v.object({ name: v.string(), parent: v.optional(v.lazy(() => Category)) })

const [day, dayText] = [new Date('2026-03-01'), '2026-03-01']
const [at, atText] = [new Date('2026-03-01T23:30:00Z'), '2026-03-01T23:30:00.000Z']
const secret = 'never sent'
const fails = Symbol('a 500')

class User {
  secret = secret
  get name() {
    return 'ann'
  }
}

const cases = {
  'a Date in a string': [
    Obj({ a: Text, b: Type.String({ format: 'date-time' }) }),
    { a: at, b: at },
    { a: atText, b: atText }
  ],
  'a Date as a day or a time': [
    Obj({ a: Type.String({ format: 'date' }), b: Type.String({ format: 'time' }) }),
    { a: at, b: at },
    { a: dayText, b: '23:30:00.000Z' }
  ],
  'Type.Date, and dates that are text already': [
    Obj({ a: Type.Date(), b: isoDate() }),
    { a: at, b: dayText },
    { a: atText, b: dayText }
  ],
  nullable: [List(Nullable(isoDateTime())), [at, null], [atText, null]],
  'nullable: true': [List({ ...Obj({ a: Int }), nullable: true }), [{ a: 1, secret }, null], [{ a: 1 }, null]],
  'nullable: true beside a union': [List({ anyOf: [Cat], nullable: true }), [null], [null]],
  'a tagged union': [
    List(Union([Cat, Dog])),
    [{ kind: 'dog', born: day, lives: 1, secret }],
    [{ kind: 'dog', born: dayText }]
  ],
  'an intersection with a union': [
    Intersect([Obj({ id: Int }), Union([Cat, Dog])]),
    { id: 1, kind: 'dog', born: day, secret },
    { id: 1, kind: 'dog', born: dayText }
  ],
  'an intersection of two unions': [
    Intersect([Union([Cat, Dog]), Union([Obj({ a: Int }), Obj({ b: Cents })])]),
    { kind: 'cat', lives: 9, b: 150, secret },
    { kind: 'cat', lives: 9, b: 1.5 }
  ],
  'a member that an intersection declares twice': [
    Intersect([Obj({ price: Cents, o: Obj({ a: Cents }) }), Obj({ price: Cents, o: Obj({ a: Cents, b: Int }) })]),
    { price: 150, o: { a: 250, b: 1, secret } },
    { price: 1.5, o: { a: 2.5, b: 1 } }
  ],
  'branches that differ deep inside': [
    Union([
      Obj({ p: Obj({ q: List(Obj({ a: Optional(Int) })) }) }),
      Obj({ p: Obj({ q: List(Obj({ b: Optional(Int) })) }) })
    ]),
    { p: { q: [{}, { b: 1, secret }] } },
    { p: { q: [{}, { b: 1 }] } }
  ],
  'branches that differ by a constraint': [
    Union([Obj({ role: Type.String({ pattern: '^admin' }), secret: Text }), Obj({ role: Text })]),
    { role: 'guest', secret },
    { role: 'guest' }
  ],
  'a branch that extends another': [Union([Obj({ a: Int }), Obj({ a: Int, b: Int })]), { a: 1, b: 2 }, { a: 1, b: 2 }],
  'transforms side by side': [
    List(Union([Link, Tags, isoDate(), isoDateTime(), Obj({ a: Optional(Int) }), Int])),
    [new URL('http://localhost/'), new Set(['a']), day, at, { a: 1, secret }, 5],
    ['http://localhost/', ['a'], dayText, atText, { a: 1 }, 5]
  ],
  'a transform around transforms': [
    Type.Transform(Obj({ from: isoDate(), to: Nullable(isoDate()) }))
      .Decode(({ from, to }) => [from, to])
      .Encode(([from, to]) => ({ from, to, secret })),
    [day, null],
    { from: dayText, to: null }
  ],
  recursion: [
    Tree,
    { secret, children: [{ at: day, secret, children: [] }] },
    { children: [{ at: dayText, children: [] }] }
  ],
  'recursion with no transform': [
    Type.Recursive(Self => Obj({ next: Optional(Self) })),
    { next: { next: { secret } } },
    { next: { next: {} } }
  ],
  'a record': [Type.Record(Text, Obj({ a: Int })), { 'x\ny': { a: 1, secret } }, { 'x\ny': { a: 1 } }],
  'a record of transforms, with any key': [
    Type.Record(Text, Cents),
    JSON.parse('{"__proto__":150}'),
    JSON.parse('{"__proto__":1.5}')
  ],
  'a record with a key pattern': [Type.Record(Int, isoDate()), { 1: day, secret }, { 1: dayText }],
  'an open object': [Obj({ a: isoDate() }, { additionalProperties: true }), { a: day, b: [1] }, { a: dayText, b: [1] }],
  'a tuple': [Type.Tuple([Text, Obj({ a: Cents })]), [at, { a: 100, secret }, secret], [atText, { a: 1 }]],
  'a condition': [
    List({ ...Obj({ paid: Type.Boolean() }), if: Obj({ paid: Literal(true) }), then: Obj({ receipt: Text }) }),
    [
      { paid: true, receipt: 'r', secret },
      { paid: false, receipt: secret }
    ],
    [{ paid: true, receipt: 'r' }, { paid: false }]
  ],
  'a condition beside a union': [
    { anyOf: [Cat, Dog], if: Obj({ kind: Literal('cat') }), then: Obj({ purrs: Int }) },
    { kind: 'cat', lives: 9, purrs: 2, secret },
    { kind: 'cat', lives: 9, purrs: 2 }
  ],
  'fields that are never there': [
    { properties: { a: Type.Never(), b: false, c: true } },
    { a: secret, b: secret, c: 1 },
    { c: 1 }
  ],
  'a name that every object inherits': [Obj({ toLocaleString: Optional(Text) }), {}, {}],
  'fields beside a reference': [
    { $ref: '#/$defs/cat', $defs: { cat: Cat }, properties: { id: Int } },
    { id: 1, kind: 'cat', lives: 9, secret },
    { id: 1, kind: 'cat', lives: 9 }
  ],
  'a class with getters': [Obj({ name: Text }), new User(), { name: 'ann' }],
  'a class in a union': [Nullable(Obj({ name: Text })), new User(), { name: 'ann' }],
  toJSON: [Union([Cat, Dog]), { toJSON: () => ({ kind: 'cat', lives: 1, secret }) }, { kind: 'cat', lives: 1 }],
  defaults: [Obj({ a: Type.Integer({ default: 1 }), b: Nullable(Int) }), { b: null }, { a: 1, b: null }],
  zod: [
    z.object({
      at: z.date(),
      n: z.string().transform(Number),
      u: z.union([z.object({ a: z.int() }), z.object({ b: z.int() })])
    }),
    { at, n: 1, u: { b: 1, secret }, secret },
    { at: atText, n: 1, u: { b: 1 } }
  ],
  valibot: [
    v.object({ c: Category, t: v.tuple([v.nullable(v.object({ a: v.pipe(v.string(), v.transform(Number)) }))]) }),
    { c: { name: 'a', parent: { name: 'b', secret } }, t: [{ a: 1, secret }], secret },
    { c: { name: 'a', parent: { name: 'b' } }, t: [{ a: 1 }] }
  ],
  'a library that gives no JSON Schema': [mini.object({ a: mini.number() }), { a: 1, secret }, { a: 1 }],
  'the same, with a wrong value': [mini.object({ a: mini.number() }), { secret }, fails],
  'the same, asynchronous': [mini.object({}).check(mini.refine(async () => true)), { secret }, fails],
  'a list for an object': [Obj({ a: Optional(isoDate()) }), [{ secret }], fails],
  'an object for a string': [Obj({ a: Text, b: Optional(isoDate()) }), { a: { secret } }, fails],
  'a missing field': [Obj({ a: Int, b: Nullable(Int) }), { b: 1 }, fails],
  'an unknown tag': [Union([Cat, Dog]), { kind: 'eel', lives: 1 }, fails],
  'a transform that throws': [Obj({ a: Tags }), { a: 5 }, fails]
}

async function serve(t, returns, value, options) {
  const show = getMapping('/', { returns }, () => value)
  const app = await build(t, { controllers: [restController('', { show })], ...options })
  return Object.assign(await app.inject('/'), { logs: app.logs })
}

for (const [name, [returns, value, expected]] of Object.entries(cases)) {
  t.test(name, async t => {
    for (const validateResponses of [false, true]) {
      const response = await serve(t, returns, value, { validateResponses })
      if (expected === fails) t.match(response.json(), { status: 500, code: 'FST_MVC_INVALID_RESULT' })
      else t.strictSame(response.json(), expected)
      t.notMatch(response.body, secret)
    }
  })
}

t.test('unions within unions whose branches are alike do not take exponential time', async t => {
  t.equal((await serve(t, Chain, chain(60, { secret }))).body, JSON.stringify(chain(60)))
})

t.test('text in a date field is escaped', async t => {
  const value = { a: '","b":"' }
  t.strictSame((await serve(t, Obj({ a: Type.String({ format: 'date-time' }) }), value)).json(), value)
})

t.test('numbers from a database are written alike, whatever else the schema holds', async t => {
  const fields = { id: Int, count: Int, price: Type.Number(), code: Text }
  const row = { id: 7n, count: '12', price: '1.50', code: 5 }
  for (const returns of [Obj(fields), Obj({ ...fields, at: Optional(isoDate()) })]) {
    t.strictSame((await serve(t, returns, row)).json(), { id: 7, count: 12, price: 1.5, code: '5' })
  }
})

t.test('validateResponses catches what the serializer would bend, and tells only the log', async t => {
  const returns = Obj({ live: Type.Boolean(), n: Int })
  const { statusCode, body, logs } = await serve(t, returns, { live: 'false', n: 1.9 }, { validateResponses: true })
  t.equal(statusCode, 500)
  t.notMatch(body, 'live')
  t.match(JSON.stringify(logs), '/live must be true or false; /n must be a whole number')
})
