// What `returns` makes of a result: no undeclared field is sent, and no declared one is lost.
import { Type } from '@sinclair/typebox'
import dayjs from 'dayjs'
import Decimal from 'decimal.js'
import { getMapping, isoDate, isoDateTime, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod3'
import { build } from '../support/app.js'

const { Object: Obj, Array: List, Union, Intersect, Optional, Literal } = Type
const [Text, Int, Num] = [Type.String(), Type.Integer(), Type.Number()]
const Password = Type.String({ writeOnly: true })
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
const Blank = Type.Transform(Text)
  .Decode(text => text || null)
  .Encode(text => text ?? '')
const Nothing = Type.Transform(Int)
  .Decode(Number)
  .Encode(() => undefined)
const Nested = z.object({ in: z.set(z.lazy(() => Nested)) })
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
const cat = { kind: 'cat', lives: 9 }
const nulls = (...keys) => Object.fromEntries(keys.map(key => [key, null]))
const cycle = {}
cycle.self = cycle
const fails = Symbol('a 500')

class User {
  secret = secret
  get name() {
    return 'ann'
  }
}

/** The two of MongoDB, as far as JSON sees them. */
class Long {
  constructor(digits) {
    this.toString = () => digits
  }
}
class Decimal128 extends Long {
  toJSON = () => ({ $numberDecimal: this.toString() })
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
  'a library that gives no JSON Schema': [z3.object({ a: z3.number() }), { a: 1, secret }, { a: 1 }],
  'the same, with a wrong value': [z3.object({ a: z3.number() }), { secret }, fails],
  'the same, asynchronous': [z3.object({}).refine(async () => true), { secret }, fails],
  'a list for an object': [Obj({ a: Optional(isoDate()) }), [{ secret }], fails],
  'an object for a string': [Obj({ a: Text, b: Optional(isoDate()) }), { a: { secret } }, fails],
  'a missing field': [Obj({ a: Int, b: Nullable(Int) }), { b: 1 }, fails],
  'an unknown tag': [Union([Cat, Dog]), { kind: 'eel', lives: 1 }, fails],
  'a transform that throws': [Obj({ a: Tags }), { a: 5 }, fails],
  'null in optional fields': [
    Type.Partial(
      Obj({
        n: Type.Integer({ default: 1 }),
        b: Type.Boolean(),
        at: isoDateTime(),
        o: Cat,
        l: List(Int),
        u: Union([Cat, Dog]),
        e: Union([Literal('a'), Literal('b')]),
        link: Link,
        cents: Cents,
        json: Text,
        kept: Nullable(Int)
      })
    ),
    { ...nulls('n', 'b', 'at', 'o', 'l', 'u', 'e', 'link', 'cents', 'kept'), json: { toJSON: () => null } },
    { kept: null }
  ],
  'a transform that has a form for null': [Obj({ a: Optional(Blank), b: Blank }), nulls('a', 'b'), { a: '', b: '' }],
  'a transform that gives nothing': [Obj({ a: Optional(Nothing), b: Int }), { a: 1, b: 2 }, { b: 2 }],
  'decimals, alone and in unions': [
    Obj({ a: Nullable(Num), b: Nullable(Num), c: Union([Cat, Num]), d: Union([Literal('auto'), Int]), at: isoDate() }),
    { a: new Decimal('1.5'), b: '1.5', c: new Decimal('2.5'), d: '7', at: day },
    { a: 1.5, b: 1.5, c: 2.5, d: 7, at: dayText }
  ],
  'a day or other text': [List(Union([isoDate(), Text])), [day, at, 'soon'], [dayText, atText, 'soon']],
  'a day or a word': [List(Nullable(Union([Literal('never'), isoDate()]))), [day, 'never'], [dayText, 'never']],
  'text stays text where it may': [List({ type: ['number', 'string'] }), ['123', 123], ['123', 123]],
  'a tag from a driver': [Union([1, 2].map(n => Obj({ v: Literal(n) }))), { v: '2', secret }, { v: 2 }],
  'toJSON for a scalar': [
    Obj({ a: Text, at: isoDateTime(), on: isoDate(), zoned: isoDate() }),
    {
      a: new URL('http://localhost/'),
      at: dayjs(at),
      on: dayjs(day),
      zoned: { toJSON: () => `${dayText}T00:00:00+09:00` }
    },
    { a: 'http://localhost/', at: atText, on: dayText, zoned: dayText }
  ],
  'bytes as Base64': [
    Obj({ a: Type.String({ format: 'byte' }), b: Nullable(Type.String({ contentEncoding: 'base64' })) }),
    { a: Buffer.from([255, 0]), b: Uint8Array.of(1) },
    { a: '/wA=', b: 'AQ==' }
  ],
  'bytes for other text': [Obj({ a: Text }), { a: Buffer.from([255]) }, fails],
  'bytes for an object': [Obj({ a: Obj({}) }), { a: Buffer.from([255]) }, fails],
  'a promise for an object': [Obj({ a: Obj({}) }), { a: Promise.resolve({}) }, fails],
  'a promise for anything': [Obj({ a: Type.Unknown() }), { a: Promise.resolve({}) }, fails],
  'a scalar for an object': [Obj({ a: Nullable(Obj({})) }), { a: 'text' }, fails],
  'null for the whole': [Obj({}), null, fails],
  'a Map, a Set and a typed array': [
    Obj({ m: Type.Record(Text, Cat), s: Nullable(List(Int)), f: List(Num), u: Union([Cat, List(Int)]) }),
    { m: new Map([[1, { ...cat, secret }]]), s: new Set([1]), f: Float32Array.of(0.5), u: new Set([2]) },
    { m: { 1: cat }, s: [1], f: [0.5], u: [2] }
  ],
  'a Map whose keys would collide': [Type.Record(Text, Int), new Map([[1, 1]]).set('1', 2), fails],
  ...Object.fromEntries(
    Object.entries({ zod: z, valibot: v }).flatMap(
      ([name, { object, map, set, string, bigint, optional, ...rest }]) => [
        [
          `a Map, a Set and a bigint in ${name}`,
          [
            object({ m: map(string(), object({ n: bigint() })), s: set(object({ n: bigint() })) }),
            { m: new Map([['k', { n: 1n, secret }]]), s: new Set([{ n: 2n, secret }]) },
            { m: { k: { n: 1 } }, s: [{ n: 2 }] }
          ]
        ],
        [
          `fields with no value in ${name}`,
          [
            object({ a: optional(rest.never()), b: optional(rest.undefined()), t: rest.tuple([string()]) }),
            { a: secret, b: secret, t: ['x', secret] },
            { t: ['x'] }
          ]
        ]
      ]
    )
  ),
  'a zod set that holds its own kind': [Nested, { in: new Set([{ in: new Set(), secret }]) }, { in: [{ in: [] }] }],
  'content that no schema describes': [
    List(Type.Unknown()),
    [undefined, 1, () => {}, { a: new Set([1n]), b: new Map([['k', at]]), c: undefined }, Object('x')],
    [null, 1, null, { a: [1], b: { k: atText } }, 'x']
  ],
  'write-only fields': [
    {
      properties: { a: Password, b: Nullable(Password), c: { $ref: '#/$defs/password' }, d: List(Password), e: Int },
      patternProperties: { '^key': Password },
      additionalProperties: true,
      $defs: { password: Password }
    },
    { a: secret, b: secret, c: secret, d: [secret], e: 1, key1: secret },
    { e: 1 }
  ],
  'a write-only field beside a branch that would send it': [
    Union([Obj({ id: Int, password: Optional(Password) }), Type.Record(Text, Type.Unknown())]),
    { id: 1, password: secret },
    { id: 1 }
  ],
  'required fields that a result goes without': [
    List(Union([Obj({ id: Int, password: Password, gone: Type.Undefined() }), Type.Record(Text, Type.Unknown())])),
    [{ id: 1, password: secret }, { id: 2 }],
    [{ id: 1 }, { id: 2 }]
  ],
  'the same in zod': [
    z.object({ a: z.string().meta({ writeOnly: true }), b: z.undefined(), c: z.union([z.int(), z.undefined()]) }),
    { a: secret, b: secret },
    {}
  ],
  'write-only in zod': [z.object({ a: z.string().meta({ writeOnly: true }).optional() }), { a: secret }, {}],
  'write-only in valibot': [
    v.object({ a: v.optional(v.pipe(v.string(), v.metadata({ writeOnly: true }))) }),
    { a: secret },
    {}
  ],
  'prefixItems alone': [{ prefixItems: [Int] }, [1, 2], [1, 2]],
  unevaluatedItems: [{ prefixItems: [Int], unevaluatedItems: Cat }, [1, { ...cat, secret }], [1, cat]],
  'required alone': [{ required: ['id'] }, { id: 1 }, { id: 1 }],
  'a field that is only required': [{ type: 'object', required: ['id'] }, { id: 1, secret }, { id: 1 }],
  dependentSchemas: [
    List({ ...Obj({ card: Optional(Int) }), dependentSchemas: { card: Obj({ until: isoDate() }) } }),
    [{ card: 1, until: day, secret }, { until: secret }],
    [{ card: 1, until: dayText }, {}]
  ],
  unevaluatedProperties: [
    { allOf: [Obj({ a: Int })], unevaluatedProperties: Cat },
    { a: 1, b: { ...cat, secret } },
    { a: 1, b: cat }
  ],
  'no type': [
    List({ properties: { a: Int } }),
    ['text', 1.5, null, [1, { a: 1, secret }], { a: 1, secret }],
    ['text', 1.5, null, [1, { a: 1 }], { a: 1 }]
  ],
  'a constant object': [{ const: { a: [1] } }, { a: [1] }, { a: [1] }],
  'another object for a constant': [{ const: { a: [1] } }, { secret }, fails],
  'numbers that give their digits only as text': [
    Obj({ a: Num, b: Text, c: Int }),
    { a: new Decimal128('1.50'), b: new Decimal128('1.50'), c: new Long('12') },
    { a: 1.5, b: '1.50', c: 12 }
  ],
  'a list that spells a number': [Obj({ a: Num }), { a: [1] }, fails],
  'boxed scalars': [Obj({ a: Text, b: Type.Unknown() }), { a: Object('a'), b: Object(1) }, { a: 'a', b: 1 }],
  'a whole decimal with an exponent': [Obj({ a: Int }), { a: new Decimal('1.5e25') }, { a: 1.5e25 }],
  'bytes in their other forms': [
    v.array(v.pipe(v.string(), v.base64())),
    [Buffer.from('hi'), Buffer.from('hi').toJSON(), Uint8Array.of(104, 105).buffer],
    ['aGk=', 'aGk=', 'aGk=']
  ],
  'unknown bytes': [Type.Unknown(), { a: Uint8Array.of(7) }, { a: { 0: 7 } }],
  'entries for a record': [
    List(Type.Record(Text, Text)),
    [new URLSearchParams('a=1'), new Headers({ a: '1' })],
    [{ a: '1' }, { a: '1' }]
  ],
  'local and zoned times for days': [
    List(isoDate()),
    [{ toJSON: () => '2026-03-01T00:30:00' }, { toJSON: () => '2026-03-01T00:30:00+01:00[Europe/Berlin]' }],
    ['2026-03-01', '2026-03-01']
  ],
  'a promise for a transform': [Obj({ a: Link }), { a: Promise.resolve(new URL('http://a')) }, fails],
  'a field that is never there, or null': [
    v.object({ a: v.nullish(v.never()), b: v.nullish(v.never()) }),
    { a: secret, b: null },
    { b: null }
  ],
  'a write-only place of a tuple': [
    { prefixItems: [Text, { writeOnly: true }, Text] },
    ['a', secret, 'c'],
    ['a', null, 'c']
  ],
  'a key outside the enum of a zod record': [z.record(z.enum(['a']), z.string()), { a: 'a', secret }, { a: 'a' }],
  'a key outside the enum of a valibot record': [
    v.record(v.picklist(['a']), v.string()),
    { a: 'a', secret },
    { a: 'a' }
  ],
  'an undefinable field': [v.object({ a: v.undefinedable(v.string()) }), { a: undefined }, {}],
  'a getter that others depend on': [
    { type: 'object', dependentSchemas: { a: { properties: { b: Int } } } },
    Object.create({ a: 1, b: 2 }),
    { a: 1, b: 2 }
  ],
  'a zod transform of a field that is absent': [
    z.object({
      a: z
        .string()
        .optional()
        .transform(text => text?.trim())
    }),
    { a: undefined },
    {}
  ],
  'a zod transform of a field that is required': [z.object({ a: z.string().transform(Number) }), {}, fails],
  'a zod pattern with a flag': [
    z.union([z.object({ a: z.string().regex(/^abc$/i), b: z.number() }), z.object({ a: z.string() })]),
    { a: 'ABC', b: 1 },
    { a: 'ABC', b: 1 }
  ],
  'zod defaults, which count for no branch': [
    z.union([
      z.object({ a: z.object({ x: z.int(), y: z.int() }).default({ x: 1, y: 1 }) }),
      z.object({ b: z.int(), c: z.set(z.int()).default(new Set([1])) })
    ]),
    { b: 1 },
    { b: 1, c: [1] }
  ],
  'the later schemas of valibot pipes': [
    v.tuple([
      v.pipe(v.unknown(), v.object({ a: v.string() })),
      v.pipe(v.string(), v.parseJson(), v.object({ a: v.string() })),
      v.pipe(v.object({ a: v.string() }), v.looseObject({}), v.unknown())
    ]),
    Array(3).fill({ a: 'a', secret }),
    Array(3).fill({ a: 'a' })
  ],
  'a valibot pipe whose later schema is wider': [
    v.pipe(v.array(v.object({ a: v.string() })), v.array(v.any())),
    [{ a: 'a', secret }],
    [{ a: 'a' }]
  ],
  'valibot defaults': [
    v.object({
      list: v.optional(v.array(v.string()), []),
      size: v.optional(v.pipe(v.string(), v.transform(Number)), '5'),
      big: v.nullish(v.bigint(), 7n),
      invalid: v.optional(v.pipe(v.string(), v.email()), '')
    }),
    {},
    { list: [], size: 5, big: 7 }
  ],
  'a cycle': [Type.Unknown(), cycle, fails]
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

t.test('a default that is a function is called for each value', async t => {
  let count = 0
  const next = () => ++count
  for (const returns of [
    z.array(z.object({ id: z.int().default(next) })),
    v.array(v.object({ id: v.optional(v.number(), next) }))
  ]) {
    const rows = (await serve(t, returns, [{}, { id: 0 }, {}])).json()
    t.strictSame(rows, [{ id: count - 1 }, { id: 0 }, { id: count }])
  }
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

t.test('validateResponses refuses what would be sent as it is, and tells only the log', async t => {
  const returns = Obj({ live: Type.Boolean(), n: Int })
  const { statusCode, body, logs } = await serve(t, returns, { live: 'false', n: 1.9 }, { validateResponses: true })
  t.equal(statusCode, 500)
  t.notMatch(body, 'live')
  t.match(JSON.stringify(logs), '/live must be true or false; /n must be a whole number')
})
