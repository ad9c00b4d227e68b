import { deepStrictEqual } from 'node:assert'
import { TransformKind, Type } from '@sinclair/typebox'
import { TransformDecode } from '@sinclair/typebox/value'
import { isoDate, requestBody, requestHeader, requestParam } from 'fastify-mvc'
import t from 'tap'
import Type1 from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { echo, json, post } from '../arguments/echo.js'

const { Object: Obj, Array: List, Union, Intersect, Optional, Literal } = Type
const [Text, Int] = [Type.String(), Type.Integer()]
const closed = { additionalProperties: false }
const [day, dayText] = [new Date('2026-03-01'), '2026-03-01']

/** Each case is a body, and either the value that the handler gets or `{ errors }`. */
async function check(t, schema, cases, options) {
  const call = await echo(t, { body: requestBody(schema) }, options)
  for (const [sent, expected = sent] of cases) {
    const { args, errors } = await call(json(sent))
    t.strictSame(
      errors ? { errors: errors.map(error => error.slice('body '.length)) } : args?.body,
      expected,
      JSON.stringify(sent)
    )
  }
}
const errors = (...lines) => ({ errors: lines })

t.test('a union of closed objects keeps every field, and reports the branch that was meant', async t => {
  const Card = Obj({ number: Text, brand: Union([Literal('visa'), Literal('amex')]) }, closed)
  const Transfer = Obj({ iban: Text, bank: Obj({ bic: Text }) }, closed)
  await check(t, Union([Card, Transfer]), [
    [{ iban: 'a', bank: { bic: 'b' } }],
    [{ iban: 5, bank: {}, x: 1 }, errors('/iban must be text', '/bank/bic is required', '/x is not allowed')],
    [{ number: '1', brand: 'diners' }, errors('/brand must be one of "visa", "amex"')],
    [5, errors('must be an object')]
  ])
  await check(
    t,
    Union([Obj({ kind: Literal('cat'), lives: Int }), Obj({ kind: Literal('dog'), barks: Type.Boolean() })]),
    [
      [{ kind: 'dog', lives: 9 }, errors('/barks is required')],
      [{ kind: 'eel', lives: 9 }, errors('/kind must be one of "cat", "dog"')]
    ]
  )
  await check(t, Union([Literal('all'), Type.Integer({ minimum: 1 })]), [
    [0, errors('must be at least 1')],
    ['some', errors('must be "all", or a whole number')]
  ])
})

t.test('a deep value of a recursive union is not walked once for each branch', async t => {
  const Sum = Type.Recursive(Self =>
    Union([Obj({ of: Self, op: Literal('+') }), Obj({ of: Self, op: Literal('-') }), Int])
  )
  const call = await echo(t, { sum: requestBody(Sum) })
  const nested = leaf => post('application/json', `${'{"of":'.repeat(100)}${leaf}${',"op":"-"}'.repeat(100)}`)
  t.equal((await call(nested('1'))).status, 204)
  t.equal((await call(nested('"1"'))).problem.errors[0].pointer, '/of'.repeat(100))
})

t.test('the items of a list show which branch was meant', async t => {
  await check(t, Union([List(Obj({ a: Int })), List(Obj({ b: Int }))]), [
    [[{ b: 1 }, { b: 'x' }], errors('/1/b must be a whole number')]
  ])
  await check(t, Union([Type.Tuple([Literal('move'), Int, Int]), Type.Tuple([Literal('say'), Text])]), [
    [['say', 5], errors('/1 must be text')]
  ])
})

t.test('a fault is reported once, and every fault under a condition is', async t => {
  await check(t, Intersect([Obj({ a: Int }), Obj({ a: Int })]), [
    [{ a: 'x' }, errors('/a must be a whole number')],
    [{}, errors('/a is required')]
  ])
  await check(t, { if: Obj({ a: Literal(1) }), then: Obj({ b: Int, c: Int }), else: Obj({ d: Int }) }, [
    [{ a: 1, b: 'x' }, errors('/c is required', '/b must be a whole number')],
    [{ a: 2 }, errors('/d is required')]
  ])
})

t.test('defaults are filled, in the branch that fits and in no other', async t => {
  const size = Type.Integer({ default: 20 })
  await check(t, Obj({ page: Obj({ size }, { default: {} }), other: Union([Obj({ size }), Type.Null()]) }), [
    [{ other: {} }, { page: { size: 20 }, other: { size: 20 } }],
    [{ page: { size: null }, other: null }, errors('/page/size must be a whole number')]
  ])
  await check(t, Union([Obj({ a: Type.Boolean(), size }, closed), Obj({ a: isoDate() }, closed)]), [
    [{ a: dayText }, { a: day }],
    [{ a: true }, { a: true, size: 20 }]
  ])
})

t.test('a date schema is what TypeBox would build, and TypeBox can use it', async t => {
  const schema = isoDate({ description: 'Due' })
  const { Decode, Encode } = schema[TransformKind]
  const built = Type.Transform(Type.String({ description: 'Due', format: 'date' }))
  deepStrictEqual(schema, built.Decode(Decode).Encode(Encode)) // unlike tap's, it compares symbols too
  t.strictSame(TransformDecode(Obj({ due: Optional(schema) }), [], { due: dayText }), { due: day })
})

t.test('transforms apply wherever they are, once', async t => {
  const Twice = Type.Transform(Int)
    .Decode(n => n * 2)
    .Encode(n => n / 2)
  const Span = Type.Transform(Obj({ from: isoDate() }))
    .Decode(({ from }) => from.getUTCFullYear())
    .Encode(String)
  const Epoch = Type.Transform(Type.Date()).Decode(Number).Encode(String)
  await check(
    t,
    Intersect([Obj({ n: Twice, o: Obj({ m: Twice }) }), Obj({ n: Twice, o: Obj({ m: Twice, s: Span }) })]),
    [
      [
        { n: 1, o: { m: 2, s: { from: dayText } } },
        { n: 2, o: { m: 4, s: 2026 } }
      ]
    ]
  )
  await check(t, Union([Obj({ a: Int }), Obj({ a: Int, at: isoDate() })]), [
    [
      { a: 1, at: dayText },
      { a: 1, at: day }
    ]
  ])
  await check(t, Type.Tuple([Twice, Int, Epoch]), [
    [
      [1, 1, '1970-01-01T00:00:01Z'],
      [2, 1, 1000]
    ]
  ])
  await check(t, Type.Record(Text, Twice), [
    [{ 'a\nb': 1 }, { 'a\nb': 2 }],
    [{ 'a\nb': 'x' }, errors('/a\nb must be a whole number')]
  ])
  const Tree = Type.Recursive(Self => Obj({ n: Twice, next: Union([Self, Type.Null()]) }))
  await check(t, Tree, [
    [
      { n: 1, next: { n: 2, next: null } },
      { n: 2, next: { n: 4, next: null } }
    ],
    [{ n: 1, next: { n: 'x', next: null } }, errors('/next/n must be a whole number')]
  ])
  const twice = await echo(t, { a: requestBody(Obj({ n: Twice })), b: requestBody(Obj({ n: Twice })) })
  t.strictSame((await twice(json({ n: 1 }))).args, { a: { n: 2 }, b: { n: 2 } }, 'the body itself is left alone')
})

t.test('keywords of JSON Schema', async t => {
  await check(t, List(Type.Unknown(), { uniqueItems: true }), [
    [[1, '1', { a: 1 }, { a: 2 }]],
    [
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 }
      ],
      errors('must not have the same item twice')
    ]
  ])
  await check(t, Intersect([Obj({ a: Int }), Obj({ b: Int })], { unevaluatedProperties: false }), [
    [{ a: 1, b: 2 }],
    [{ a: 1, b: 2, c: 3 }, errors('/c is not allowed')]
  ])
  await check(t, { if: Obj({ a: Literal(1) }), then: { required: ['b'] } }, [
    [{ a: 2 }],
    [{ a: 1 }, errors('/b is required')]
  ])
  await check(t, { type: 'array', prefixItems: [isoDate()], items: false }, [
    [[dayText], [day]],
    [[dayText, 1], errors('must have at most 1 item')]
  ])
  await check(t, Type.String({ pattern: '^[\\w-.]+$' }), [
    ['a-b'],
    ['a b', errors('must match the pattern ^[\\w-.]+$')]
  ])
})

t.test('a property may have the name of one that every object inherits', async t => {
  const Car = Obj({ constructor: Optional(Text), valueOf: Type.Integer({ default: 1 }) })
  const call = await echo(t, { car: requestBody(Car) })
  t.equal(JSON.stringify((await call(json({}))).args), '{"car":{"valueOf":1}}')
  t.same((await call(json({ constructor: 5 }))).errors, ['body /constructor must be text'])
})

t.test('references', async t => {
  const before = app => {
    app.addSchema(
      Obj(
        { born: Type.String({ format: 'date' }), owner: Optional(Type.Ref('Common#/definitions/id')) },
        { $id: 'Pet' }
      )
    )
    app.addSchema({ $id: 'Common', definitions: { id: Int, name: { $id: '#name', type: 'string' } } })
    app.addSchema({ $id: 'https://example.com/s/tag.json', type: 'boolean' })
    app.addSchema({ $id: 'https://example.com/s/tags.json', type: 'array', items: { $ref: 'tag.json' } })
  }
  const host = { before }
  await check(
    t,
    List(Type.Ref('Pet#')),
    [[[{ born: dayText }]], [[{ born: dayText, owner: 'x' }], errors('/0/owner must be a whole number')]],
    { host }
  )
  await check(t, { $ref: 'Common#name' }, [['a'], [1, errors('must be text')]], { host })
  await check(t, { $defs: { n: Int }, properties: { n: { $ref: '#/$defs/n' }, more: { $ref: '#' } } }, [
    [{ more: { n: 'x' } }, errors('/more/n must be a whole number')]
  ])
  await check(t, { $id: 'Link', nullable: true, allOf: [Obj({ next: { $ref: 'Link' } })] }, [
    [{ next: { next: null } }]
  ])
  await check(t, { type: 'array', prefixItems: [Int], unevaluatedItems: { $ref: 'Common#name' } }, [[[1, 'a']]], {
    host
  })
  const module = Type.Module({ Node: Obj({ at: isoDate(), next: Optional(Type.Ref('Node')) }) })
  await check(t, module.Import('Node'), [
    [
      { at: dayText, next: { at: dayText } },
      { at: day, next: { at: day } }
    ]
  ])
  const call = await echo(t, { tags: { $ref: 'https://example.com/s/tags.json' } }, { host })
  t.strictSame((await call('/?tags=on,off')).args, { tags: [true, false] }, 'text is converted through them')
})

const libraries = {
  'typebox 1': {
    page: Type1.Integer({ minimum: 1, default: 1 }),
    live: Type1.Optional(Type1.Boolean()),
    sort: Type1.String({ default: 'name' }),
    filter: Type1.Object({ ids: Type1.Array(Type1.Integer()), size: Type1.Enum(['s', 'm']) }),
    pet: Type1.Object({
      born: Type1.Codec(Type1.String({ format: 'date' }))
        .Decode(text => new Date(text))
        .Encode(String)
    })
  },
  zod: {
    page: z.int().min(1).default(1),
    live: z.boolean().optional(),
    sort: z.string().default('name'),
    filter: z.object({ ids: z.array(z.int()), size: z.enum(['s', 'm']) }),
    pet: z.object({ born: z.iso.date().transform(text => new Date(text)) })
  },
  'zod, asynchronous': {
    page: z
      .int()
      .refine(async n => n > 0)
      .default(1),
    live: z
      .boolean()
      .refine(async () => true)
      .optional(),
    sort: z.string().default('name'),
    filter: z.object({ ids: z.array(z.int()), size: z.enum(['s', 'm']) }).refine(async () => true),
    pet: z.object({ born: z.iso.date().transform(async text => new Date(text)) })
  },
  valibot: {
    page: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1)), 1),
    live: v.optional(v.boolean()),
    sort: v.optional(v.string(), 'name'),
    filter: v.intersect([
      v.object({ ids: v.array(v.number()) }),
      v.object({ size: v.union([v.literal('s'), v.picklist(['m'])]) })
    ]),
    pet: v.object({
      born: v.pipe(
        v.string(),
        v.isoDate(),
        v.transform(text => new Date(text))
      )
    })
  },
  'valibot, asynchronous': {
    page: v.optionalAsync(
      v.pipeAsync(
        v.number(),
        v.checkAsync(async n => n > 0)
      ),
      1
    ),
    live: v.optionalAsync(v.boolean()),
    sort: v.optional(v.string(), 'name'),
    filter: v.objectAsync({ ids: v.arrayAsync(v.number()), size: v.picklist(['s', 'm']) }),
    pet: v.objectAsync({
      born: v.pipeAsync(
        v.string(),
        v.isoDate(),
        v.transformAsync(async text => new Date(text))
      )
    })
  }
}

for (const [library, { pet, ...parameters }] of Object.entries(libraries)) {
  t.test(`${library} converts, validates and transforms`, async t => {
    const call = await echo(t, { ...parameters, pet: requestBody(pet) })
    const send = (query, born = dayText) => call(json({ born }, { url: `/?${query}` }))
    const common = { sort: 'name', filter: { ids: [1, 2], size: 'm' }, pet: { born: day } }
    t.strictSame((await send('page=2&live=0&ids=1,2&size=m')).args, { page: 2, live: false, ...common })
    t.strictSame((await send('page=&sort=&ids=1&ids=2&size=m')).args, { page: 1, live: undefined, ...common })
    const { problem } = await send('page=0&ids=1,x', 'soon')
    t.same(
      problem.errors.map(error => error.name ?? error.pointer),
      ['page', 'ids[1]', 'size', '/born']
    )
  })
}

t.test('more of what other libraries can say', async t => {
  const optional = await echo(
    t,
    { pet: requestBody(z.object({}).optional()) },
    { mapping: { consumes: 'application/json' } }
  )
  t.strictSame((await optional(post())).args, { pet: undefined })

  const args = {
    at: v.pipe(v.string(), v.isoTimestamp()),
    scores: requestParam('s', v.record(v.string(), v.nullable(v.number()))),
    n: requestHeader(mini.coerce.number()),
    word: z.preprocess(text => text.trim(), z.string())
  }
  const call = await echo(t, args)
  const { args: got } = await call({ url: '/?at=2026-03-01T10:00:00+02:00&s.a=1&s.b=&word=+a', headers: { n: '5' } })
  t.strictSame(got, { at: '2026-03-01T10:00:00+02:00', scores: { a: 1, b: null }, n: 5, word: 'a' })

  const Node = Type1.Cyclic({ Node: Type1.Object({ next: Type1.Optional(Type1.Ref('Node')) }) }, 'Node')
  await check(t, Node, [[{ next: { next: 1 } }, errors('/next/next must be an object')]])
})

t.test('formats and keywords can be added, and precompile compiles them at start-up', async t => {
  for (const precompile of [false, true]) {
    let compiled = 0
    const even = { keyword: 'even', type: 'number', compile: () => (compiled++, n => n % 2 === 0) }
    const plugin = { precompile, ajv: { formats: { sku: /^[A-Z]\d$/ }, keywords: [even] } }
    const call = await echo(t, { sku: Type.String({ format: 'sku' }), n: Type.Integer({ even: true }) }, { plugin })
    t.equal(compiled, precompile ? 1 : 0)
    t.strictSame((await call('/?sku=A1&n=2')).args, { sku: 'A1', n: 2 })
    t.match((await call('/?sku=1A&n=3')).errors, [/format "sku"/, /"even"/])
    t.equal(compiled, 1)
  }
})

t.test('a schema that could not do its job stops start-up', async t => {
  const plugin = { ajv: { keywords: [{ keyword: 'free', async: true, validate: async () => true }] } }
  const mistakes = [
    [{ type: 'text' }, /type must be equal to one of/],
    [Obj({ a: Type.String({ minLenght: 1 }) }), /keyword 'minLenght' is unknown/],
    [Type.String({ format: 'sku' }), /format 'sku' is unknown.*ajv.formats/],
    [Type.String({ pattern: '(' }), /regular expression/],
    [Type.Ref('Pet'), /'Pet' was not found.*addSchema/],
    [{ allOf: [{ $ref: '#' }] }, /leads only to itself/],
    [{ not: { $ref: '#' } }, /leads only to itself/],
    [Obj({ next: { $recursiveRef: '#' } }), /'\$recursiveRef' is not supported; use \$ref/],
    [{ $async: true, type: 'object' }, /asynchronous/],
    [Type.String({ free: true }), /asynchronous/],
    [Type1.Refine(Type1.String(), () => true), /Type.Refine/],
    [5, /expected a schema/]
  ]
  for (const [schema, message] of mistakes) {
    await t.rejects(echo(t, { body: requestBody(schema) }, { plugin }), { code: 'FST_MVC_INVALID_SCHEMA', message })
  }
})
