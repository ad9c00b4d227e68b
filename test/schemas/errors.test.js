// The code, params and reason of an argument's error, whatever library its schema is from.
import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  exceptionHandler,
  InvalidArgumentsError,
  modelAttribute,
  MvcError,
  postMapping,
  requestBody,
  requestParam,
  restController
} from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { echo, form, json, multipart, post, withMultipart } from '../arguments/echo.js'
import { build } from '../support/app.js'

const { Object: Obj, String: Text, Integer: Int, Literal, Union } = Type
const [vInt, vText] = [
  (...steps) => v.pipe(v.number(), v.integer(), ...steps),
  (...steps) => v.pipe(v.string(), ...steps)
]

/** A field's schema in TypeBox, zod and valibot, a value that it refuses, and the error. */
const rules = [
  [Text(), z.string(), v.string(), undefined, 'required', {}, 'is required'],
  [Text(), z.string(), v.string(), 5, 'type', { type: 'string' }, 'must be text'],
  [Int(), z.int(), vInt(), 'x', 'type', { type: 'integer' }, 'must be a whole number'],
  [Int(), z.int(), vInt(), 1.5, 'type', { type: 'integer' }, 'must be a whole number'],
  [
    Union([Text(), Type.Null()]),
    z.string().nullable(),
    v.nullable(v.string()),
    5,
    'type',
    { type: ['string', 'null'] },
    'must be text or null'
  ],
  [Text({ minLength: 1 }), z.string().min(1), vText(v.nonEmpty()), '', 'minLength', { limit: 1 }, 'must not be empty'],
  [
    Text({ maxLength: 2 }),
    z.string().max(2),
    vText(v.maxLength(2)),
    'abc',
    'maxLength',
    { limit: 2 },
    'must have at most 2 characters'
  ],
  [Int({ minimum: 3 }), z.int().min(3), vInt(v.minValue(3)), 2, 'minimum', { limit: 3 }, 'must be at least 3'],
  [
    Int({ exclusiveMaximum: 3 }),
    z.int().lt(3),
    vInt(v.ltValue(3)),
    3,
    'exclusiveMaximum',
    { limit: 3 },
    'must be less than 3'
  ],
  [
    Int({ multipleOf: 2 }),
    z.int().multipleOf(2),
    vInt(v.multipleOf(2)),
    3,
    'multipleOf',
    { multipleOf: 2 },
    'must be a multiple of 2'
  ],
  [
    Text({ pattern: '^a$' }),
    z.string().regex(/^a$/),
    vText(v.regex(/^a$/)),
    'b',
    'pattern',
    { pattern: '^a$' },
    'must match the pattern ^a$'
  ],
  [
    Text({ format: 'email' }),
    z.email('must be an email address'),
    vText(v.email()),
    'b',
    'format',
    { format: 'email' },
    'must be an email address'
  ],
  [Text({ format: 'uri' }), z.url('must be a URL'), vText(v.url()), 'b', 'format', { format: 'uri' }, 'must be a URL'],
  [Literal('a'), z.literal('a'), v.literal('a'), 'b', 'const', { allowedValue: 'a' }, 'must be "a"'],
  [
    Union([Literal('a'), Literal('b')]),
    z.enum(['a', 'b']),
    v.picklist(['a', 'b']),
    'c',
    'enum',
    { allowedValues: ['a', 'b'] },
    'must be one of "a", "b"'
  ],
  [
    Type.Array(Int(), { minItems: 2 }),
    z.array(z.int()).min(2),
    v.pipe(v.array(vInt()), v.minLength(2)),
    [1],
    'minItems',
    { limit: 2 },
    'must have at least 2 items'
  ]
]

t.test('one rule gives one error in every library', async t => {
  const objects = [Obj, z.object, v.object]
  const sent = Object.fromEntries(rules.map((rule, at) => [`f${at}`, rule[3]]))
  const expected = rules.map(([, , , , code, params, reason], at) => ({
    in: 'body',
    pointer: `/f${at}`,
    code,
    params,
    reason
  }))
  for (const [library, objectOf] of objects.entries()) {
    const schema = objectOf(Object.fromEntries(rules.map((rule, at) => [`f${at}`, rule[library]])))
    const call = await echo(t, { body: requestBody(schema) })
    t.strictSame((await call(json(sent))).problem.errors, expected)
  }
})

t.test('an undeclared field is named', async t => {
  for (const schema of [Obj({}, { additionalProperties: false }), z.strictObject({}), v.strictObject({})]) {
    const { problem } = await (await echo(t, { body: requestBody(schema) }))(json({ x: 1 }))
    t.strictSame(problem.errors, [
      { in: 'body', pointer: '/x', code: 'additionalProperties', params: {}, reason: 'is not allowed' }
    ])
  }
})

t.test('a library with no description, and bounds that JSON has no form for', async t => {
  const shapes = mini.object({ n: mini.int(), size: mini.enum(['s', 'm']), name: mini.string() })
  const { problem } = await (await echo(t, { body: requestBody(shapes) }))(json({ n: 1.5, size: 'x' }))
  t.same(
    problem.errors.map(({ code }) => code),
    ['type', 'enum', 'required']
  )
  const call = await echo(t, { id: z.coerce.bigint().min(5n), on: z.date().min(new Date('2026-03-01')) })
  t.match((await call('/?id=1&on=2020-01-01')).problem.errors, [
    { code: 'minimum', params: { limit: '5' } },
    { code: 'formatMinimum', params: { limit: '2026-03-01T00:00:00.000Z' } }
  ])
})

t.test("the schema's own message wins, for text that cannot be converted too", async t => {
  const please = 'a number, please'
  const fields = [
    [Int({ errorMessage: please }), Obj, Type.Array],
    [Union([Int(), Type.Null()], { errorMessage: { type: please, required: please } }), Obj, Type.Array],
    [z.int(please), z.object, z.array],
    [v.number(please), entries => v.object(entries, please), v.array]
  ]
  for (const [n, objectOf, listOf] of fields) {
    const single = await echo(t, { n, all: requestParam(listOf(n), { optional: true }) })
    t.match((await single('/?n=x')).problem.errors, [{ name: 'n', code: 'type', reason: please }])
    t.same((await single('/?all=1,x')).errors, [`query n ${please}`, `query all[1] ${please}`])
    const fromForm = await echo(t, { order: objectOf({ n }) })
    for (const text of ['n=x', 'other=1']) t.same((await fromForm(form(text))).errors, [`form n ${please}`])
    const body = await echo(t, { order: requestBody(objectOf({ n })) })
    for (const sent of [{ n: 'x' }, {}]) t.same((await body(json(sent))).errors, [`body /n ${please}`])
  }
  const call = await echo(t, {
    n: Int({ minimum: 1, maximum: 5, errorMessage: { minimum: 'is too few' } }),
    m: z.int(),
    on: z.date('a day, please')
  })
  t.same((await call('/?n=0&m=x&on=x')).errors, [
    'query n is too few',
    'query m must be a whole number',
    'query on a day, please'
  ])
  t.same((await call('/?n=6&m=1&on=2026-03-01')).errors, ['query n must be at most 5'])
  await t.rejects(echo(t, { n: Int({ errorMessage: 5 }) }), { message: /errorMessage takes a text/ })
})

t.test('a union of cat and dog reports the one that the tag names', async t => {
  const unions = [
    Union([Obj({ kind: Literal('cat') }), Obj({ kind: Literal('dog'), name: Text(), age: Int() })]),
    ...[z.union, all => z.discriminatedUnion('kind', all)].map(unionOf =>
      unionOf([
        z.object({ kind: z.literal('cat') }),
        z.object({ kind: z.literal('dog'), name: z.string(), age: z.int() })
      ])
    ),
    ...[v.union, all => v.variant('kind', all)].map(unionOf =>
      unionOf([
        v.object({ kind: v.literal('cat') }),
        v.object({ kind: v.literal('dog'), name: v.string(), age: vInt() })
      ])
    )
  ]
  for (const schema of unions) {
    const call = await echo(t, { pet: requestBody(schema) })
    t.same((await call(json({ kind: 'dog' }))).errors, ['body /name is required', 'body /age is required'])
    t.same((await call(json({ kind: 'eel' }))).errors, ['body /kind must be one of "cat", "dog"'])
    t.same((await call(json(5))).errors, ['body must be an object'])
  }
})

t.test('a field that a posted form lacks is looked for in the form', async t => {
  const call = await echo(t, { pet: Obj({ name: Text(), age: Type.Optional(Int()) }) }, { host: withMultipart() })
  for (const request of [form('age=1'), form(''), multipart([{ name: 'age', value: '1' }]), multipart([])]) {
    t.same((await call(request)).errors, ['form name is required'])
  }
  t.same((await call(form('', { url: '/?age=x' }))).errors, [
    'query age must be a whole number',
    'form name is required'
  ])
  t.same((await call('/')).errors, ['query name is required'])
})

t.test('a binding result has codes, takes them, and is its errors as JSON', async t => {
  const args = { pet: modelAttribute(Obj({ name: Text({ minLength: 2 }) })), result: bindingResult() }
  const add = postMapping('/', { args }, ({ result }) => {
    result.reject('', 'is odd')
    result.reject('name', 'is taken', 'duplicate')
    result.reject('name', 'is rude', { code: 'rude', params: { word: 'a' } })
    return result
  })
  const app = await build(t, { controllers: [restController('', { add })] })
  t.strictSame((await app.inject(form('name=a'))).json(), {
    hasErrors: true,
    errors: [
      { in: 'form', name: 'name', code: 'minLength', params: { limit: 2 }, reason: 'must have at least 2 characters' },
      { in: 'form', name: '', code: 'invalid', params: {}, reason: 'is odd' },
      { in: 'form', name: 'name', code: 'duplicate', params: {}, reason: 'is taken' },
      { in: 'form', name: 'name', code: 'rude', params: { word: 'a' }, reason: 'is rude' }
    ]
  })
})

t.test('InvalidArgumentsError can be handled by itself, and a refusal has no stack trace', async t => {
  let caught
  const members = {
    add: postMapping('/', { args: { n: requestBody(Int()) } }, ({ n }) => n),
    invalid: exceptionHandler(InvalidArgumentsError, { status: 422 }, ({ error }) => (caught = error).errors)
  }
  const app = await build(t, { controllers: [restController('', members)] })
  const answer = await app.inject(json('x'))
  t.match([answer.statusCode, answer.json()], [422, [{ code: 'type' }]])
  t.equal((await app.inject(post('image/png', 'x'))).statusCode, 415)
  t.ok(caught instanceof MvcError)
  t.notMatch(caught.stack, /\n\s+at /)
  t.match(new MvcError('FST_MVC_INVALID_RESULT', 'A fault').stack, /\n\s+at /)
})

t.test('a 415 for PATCH says what can be patched with', async t => {
  const call = await echo(t, { pet: requestBody(Obj({})) }, { host: withMultipart() })
  for (const request of [post('image/png', 'x', { method: 'PATCH' }), multipart([], { method: 'PATCH' })]) {
    t.match(await call(request), { status: 415, headers: { 'accept-patch': 'application/json' } })
  }
  t.equal((await call(post('image/png', 'x'))).headers['accept-patch'], undefined)
})
