// The work that a deep value of a recursive schema takes. A keyword or a getter at each level counts it, and gives up
// long before work that doubles with each level would end.
import { Type } from '@sinclair/typebox'
import { getMapping, isoDate, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import Type1 from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, json } from '../arguments/echo.js'
import { build } from '../support/app.js'

const { Object: Obj, Array: List, Union, Intersect, Optional, Literal } = Type
const [Text, Int, Null] = [Type.String(), Type.Integer(), Type.Null()]
const [day, dayText] = [new Date('2026-03-01'), '2026-03-01']
const [shallow, deep] = [12, 120]

let work = 0
function count() {
  if (++work > 100_000) throw new Error('too much work')
  return true
}
const counted = { counted: true }
const ajv = { keywords: [{ keyword: 'counted', validate: count }] }

const nest = (depth, level, leaf = null) => (depth === 0 ? leaf : level(nest(depth - 1, level, leaf), depth))

/** Ten times the depth may take ten times the work, and a little more since the ends of a value take less. */
async function isLinear(t, name, run) {
  const workAt = async depth => ((work = 0), await run(depth), work)
  const [little, much] = [await workAt(shallow), await workAt(deep)]
  t.ok(little >= shallow && much <= 13 * little, `${name}: ${little} steps, then ${much}`)
}

/** Each is `{ a, x } | { a, y, at, size } | null`, in which `a` is the same again. */
const fields = (Self, Day = isoDate()) => [
  { a: Self, x: Text },
  { a: Self, y: Int, at: Day, size: Type.Integer({ default: 20 }) }
]
// With `x` and `y` optional, nothing shows that a branch is wrong until its `a` has been walked.
const branches = (Self, Day) => [
  { type: 'object', properties: { ...fields(Self, Day)[0], y: false }, ...counted },
  { type: 'object', properties: fields(Self, Day)[1], required: ['y'], ...counted },
  { type: 'null' }
]
const Day1 = Type1.Codec(Type1.String({ format: 'date' }))
  .Decode(text => new Date(text))
  .Encode(date => date.toISOString().slice(0, 10))
const self = { $ref: '#' }

const unions = {
  'TypeBox 0.34': [Type.Recursive(Self => Union(branches(Self)))],
  'a TypeBox module': [
    Type.Module({
      Node: Union([Type.Ref('X'), Type.Ref('Y'), Null]),
      X: Obj({ a: Type.Ref('Node'), y: Text }, counted),
      Y: Obj(fields(Type.Ref('Node'))[1], counted)
    }).Import('Node')
  ],
  'typebox 1': [
    Type1.Cyclic(
      {
        Node: Type1.Union([
          Type1.Object({ a: Type1.Ref('Node'), y: Type1.String() }, counted),
          Type1.Object(
            { a: Type1.Ref('Node'), y: Type1.Integer(), at: Day1, size: Type1.Integer({ default: 20 }) },
            counted
          ),
          Type1.Null()
        ])
      },
      'Node'
    )
  ],
  $defs: [{ $ref: '#/$defs/node', $defs: { node: { anyOf: branches({ $ref: '#/$defs/node' }) } } }],
  oneOf: [{ oneOf: branches(self) }],
  unevaluatedProperties: [{ anyOf: branches({ ...self, unevaluatedProperties: false }) }],
  'a member beside the union': [{ properties: { a: self }, anyOf: branches(self) }],
  addSchema: [
    { $ref: 'Node#' },
    {
      at: dayText, // the host's copy has no transforms
      before: app => app.addSchema({ $id: 'Node', anyOf: branches({ $ref: 'Node#' }, Type.String({ format: 'date' })) })
    }
  ]
}

async function serving(t, returns, options, host) {
  let result
  const show = getMapping('/', { returns }, () => result)
  const app = await build(t, { controllers: [restController('', { show })], ajv, ...options }, host)
  return value => ((result = value), app.inject('/'))
}

/** A level of a result that counts how often it is read. */
const watched = (a, rest) => Object.defineProperty({ ...rest }, 'a', { enumerable: true, get: () => count() && a })

for (const [name, [schema, { at = day, before } = {}]] of Object.entries(unions)) {
  const sent = (a, y) => ({ a, y, at: dayText })

  t.test(`${name}: a union with no tag, as an argument`, async t => {
    const call = await echo(t, { body: requestBody(schema) }, { plugin: { ajv }, host: { before } })
    await isLinear(t, 'valid', async depth => {
      const { args } = await call(json(nest(depth, sent)))
      t.strictSame(args, { body: nest(depth, (a, y) => ({ a, y, at, size: 20 })) })
    })
    await isLinear(t, 'invalid', async depth => {
      const { errors } = await call(json(nest(depth, sent, { a: null, y: 1, at: 'soon' })))
      t.same(errors, [`body ${'/a'.repeat(depth)}/at must be a real date in the form YYYY-MM-DD`])
    })
  })

  t.test(`${name}: a union with no tag, as a result`, async t => {
    const given = (a, y) => watched(a, { y, at: day, secret: 'never sent' })
    for (const validateResponses of [false, true]) {
      const answer = await serving(t, schema, { validateResponses }, { before })
      await isLinear(t, 'valid', async depth => {
        const expected = nest(depth, (a, y) => ({ a, y, at: dayText, size: 20 }))
        t.strictSame((await answer(nest(depth, given))).json(), expected)
      })
      await isLinear(t, 'invalid', async depth => {
        t.match((await answer(nest(depth, given, ['no branch']))).json(), { code: 'FST_MVC_INVALID_RESULT' })
      })
    }
  })
}

t.test('other schemas that come to one member by two ways', async t => {
  const object = (properties, more) => ({ type: 'object', properties, ...counted, ...more })
  const orNull = schema => ({ anyOf: [schema, Null] })
  const inList = a => [a]
  const cases = {
    'an intersection': [orNull({ allOf: [object({ a: self }), object({ a: self })] })],
    'a condition': [orNull({ if: object({ a: self }), then: object({ a: self }), else: object({ a: self }) })],
    'a key pattern': [orNull(object({ a: self }, { patternProperties: { '^a': self } }))],
    'a record': [{ anyOf: [object({ a: self, b: Text }), object({}, { additionalProperties: self }), Null] }],
    'a tag that may be left out': [
      { oneOf: [object({ a: self, b: false, op: Literal('+') }), object({ a: self, op: Literal('-') }), Null] }
    ],
    'tags with a value in common': [
      { anyOf: [Obj({ a: self, b: Literal(1), c: Text }, counted), Obj({ a: self, b: { enum: [1, 2] } }), Null] },
      a => ({ a, b: 1, c: 1 })
    ],
    'a tag after a numeric key': [
      { anyOf: [Obj({ 0: self, op: Literal('+') }, counted), Obj({ 0: self, op: Literal('-') }, counted), Null] },
      a => ({ 0: a, op: '-' }),
      '/0'
    ],
    'a tag beside a literal': [
      { anyOf: [Obj({ a: self, op: Literal('+') }), Obj({ a: self, op: Literal('-') }, counted), { const: null }] },
      a => ({ a, op: '-' })
    ],
    tuples: [{ anyOf: [Type.Tuple([self, Text], counted), Type.Tuple([self, Int], counted), Null] }, a => [a, 1], '/0'],
    contains: [orNull(List(self, { contains: self, ...counted })), inList, '/0']
  }
  for (const [name, [schema, level = a => ({ a, b: null }), step = '/a']] of Object.entries(cases)) {
    const call = await echo(t, { body: requestBody(schema) }, { plugin: { ajv } })
    await isLinear(t, name, async depth => t.equal((await call(json(nest(depth, level)))).status, 204))
    await isLinear(t, `${name}, invalid`, async depth => {
      const { problem } = await call(json(nest(depth, level, 'leaf')))
      t.equal(problem.errors[0].pointer, step.repeat(depth))
    })
  }
})

t.test('finding the fault in a tree does not validate each level again for each one above it', async t => {
  const Tree = Type.Recursive(Self => Obj({ a: Optional(Self), n: Optional(Int) }, counted))
  const call = await echo(t, { body: requestBody(Tree) }, { plugin: { ajv } })
  await isLinear(t, 'invalid', async depth => {
    const { errors } = await call(json(nest(depth, a => ({ a }), { n: 'x' })))
    t.same(errors, [`body ${'/a'.repeat(depth)}/n must be a whole number`])
  })
})

t.test('uniqueItems at every level reads each level once', async t => {
  const Sets = Type.Recursive(Self => List(Union([Self, Obj({})]), { uniqueItems: true }))
  const read = () => Object.defineProperty({}, 'n', { enumerable: true, get: count })
  let body
  const before = app => app.addHook('preValidation', async request => void (request.body = body))
  const call = await echo(t, { body: requestBody(Sets) }, { host: { before } })
  await isLinear(t, 'valid', async depth => {
    body = nest(depth, inner => [inner, read()], [])
    t.equal((await call(json([]))).status, 204)
  })
  body = [[[[{ a: 1, b: [2] }]], [[{ a: 1, b: [3] }]], [[{ b: [2], a: 1 }]]]]
  t.same((await call(json([]))).errors, ['body /0 must not have the same item twice'])
})

t.test('a transform around a recursive union', async t => {
  const Boxed = Type.Recursive(Self =>
    Type.Transform(Union([Obj({ a: Optional(Self), x: Optional(Text) }), Obj({ a: Optional(Self), y: Int })]))
      .Decode(inside => ({ inside }))
      .Encode(({ inside }) => count() && { ...inside })
  )
  const answer = await serving(t, Boxed)
  await isLinear(t, 'encoded', async depth => {
    const { body } = await answer(nest(depth, (a, y) => ({ inside: { a, y } }), { inside: {} }))
    t.equal(body, JSON.stringify(nest(depth, (a, y) => ({ a, y }), {})))
  })
})

t.test('an intersection that declares the recursive member twice is decoded and encoded', async t => {
  const Both = Type.Recursive(Self =>
    Intersect([Obj({ a: Optional(Self), at: isoDate() }), Obj({ a: Optional(Self), n: Int })])
  )
  const chain = at => nest(deep, (a, n) => ({ a, at, n }), { at, n: 0 })
  const call = await echo(t, { body: requestBody(Both) })
  t.strictSame((await call(json(chain(dayText)))).args.body, chain(day))
  t.strictSame((await (await serving(t, Both))(chain(day))).json(), chain(dayText))
})

t.test('a verdict is not kept from one request to the next', async t => {
  const answer = await serving(t, unions.oneOf[0], { validateResponses: true })
  const inner = { a: null, y: 1 }
  const value = { a: { a: inner, y: 2 }, y: 3 }
  t.equal((await answer(value)).statusCode, 200)
  inner.y = 1.5
  t.equal((await answer(value)).json().a.a.y, undefined, 'it now fits only the branch that has no y')
})

t.test('unevaluatedProperties sees what a remembered reference declares, and no more', async t => {
  const strict = more => ({ $ref: '#/$defs/node', properties: more, unevaluatedProperties: false })
  const node = {
    anyOf: [
      { properties: { a: strict({ p: Int }), x: Int }, required: ['x'] },
      { properties: { a: strict({ q: Int }), y: Int }, required: ['y'] }
    ]
  }
  const call = await echo(t, { body: requestBody({ $ref: '#/$defs/node', $defs: { node } }) })
  const within = a => json({ x: 1, a: { y: 1, a } })
  t.equal((await call(within({ y: 1, q: 1 }))).status, 204)
  t.equal((await call(within({ x: 1, y: 1, q: 1 }))).status, 204)
  t.same((await call(within({ y: 1, p: 1, q: 1 }))).errors, ['body /a/a/p is not allowed'])
})

t.test('precompile leaves no definition to the first request', async t => {
  let compiled = 0
  const plugin = { precompile: true, ajv: { keywords: [{ keyword: 'counted', compile: () => (compiled++, count) }] } }
  const call = await echo(t, { body: requestBody(unions.$defs[0]) }, { plugin })
  const atStart = compiled
  t.equal((await call(json(nest(3, a => ({ a, x: 'x' }))))).status, 204)
  t.same([atStart > 0, compiled], [true, atStart])
})

t.test('a form binds to a recursive union', async t => {
  const Node = Type.Recursive(Self => Union(['x', 'y', 'z'].map(key => Obj({ a: Optional(Self), [key]: Int }))))
  const call = await echo(t, { node: Node }, { plugin: { limits: { nameDepth: 50 } } })
  const fields = Array.from({ length: 41 }, (_, depth) => `${'a.'.repeat(depth)}z=1`)
  t.strictSame((await call(form(fields.join('&')))).args, { node: nest(40, a => ({ a, z: 1 }), { z: 1 }) })
})

t.test("the dates in a library's recursive union are read at any depth", async t => {
  const Zod = z.lazy(() =>
    z.discriminatedUnion(
      'op',
      ['+', '-'].map(op => z.object({ op: z.literal(op), at: z.date(), a: Zod.nullable() }))
    )
  )
  const Valibot = v.lazy(() =>
    v.variant(
      'op',
      ['+', '-'].map(op => v.object({ op: v.literal(op), at: v.date(), a: v.nullable(Valibot) }))
    )
  )
  const chain = at => nest(deep, a => ({ op: '-', at, a }))
  for (const schema of [Zod, Valibot]) {
    const call = await echo(t, { body: requestBody(schema) })
    t.strictSame((await call(json(chain(dayText)))).args.body, chain(day))
  }
})
