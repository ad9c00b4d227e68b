import { Type } from '@sinclair/typebox'
import { bindingResult, isoDate, modelAttribute, requestBody, requestParam } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, formType, multipart, withMultipart } from './echo.js'

const { Object: Obj, String: Text, Integer, Literal, Optional, Union } = Type

/** Gives the value that a form binds to, or else its errors. */
async function binding(t, argument, options) {
  const call = await echo(t, { a: argument }, options)
  return async text => {
    const { args, errors } = await call(form(text))
    return errors ?? args.a
  }
}

t.test('a form that a hook has replaced is the one that is bound', async t => {
  const host = {
    before: app => app.addHook('preValidation', async request => void (request.body = { a: 'clean', n: 2 }))
  }
  const call = await echo(
    t,
    { pet: modelAttribute(Obj({ a: Text(), n: Integer() })), a: Text(), b: Optional(Text()) },
    { host }
  )
  t.strictSame((await call(form('a=dirty&b=dirty'))).args, { pet: { a: 'clean', n: 2 }, a: 'clean', b: undefined })

  const args = { body: requestBody(Obj({ a: Text(), c: Text() })), result: bindingResult() }
  const tolerant = await echo(t, args, { host, mapping: { method: 'POST', consumes: formType } })
  t.strictSame((await tolerant(form('a=dirty'))).args.body, { a: 'clean' })
})

t.test('empty text is a value where the schema lists it', async t => {
  const Choice = z.enum(['', 'x'])
  for (const e of [z.email().or(z.literal('')), Choice]) {
    t.strictSame(await (await binding(t, modelAttribute(z.object({ e }))))('e='), { e: '' })
    t.equal(await (await binding(t, requestParam(e)))('a='), '')
  }
  const Email = Union([Text({ format: 'email' }), Literal('')])
  t.strictSame(await (await binding(t, modelAttribute(Obj({ e: Email, o: Optional(Email) }))))('e=&o='), { e: '' })
  t.strictSame(await (await binding(t, requestParam(Choice.array())))('a=x&a='), ['x', ''])
  t.strictSame(await (await binding(t, requestParam(Choice)))('b='), ['form a is required'])

  const others = { optional: Choice.optional(), nullable: Choice.nullable(), filled: Choice.default('x') }
  const call = await echo(t, { ...others, all: modelAttribute(z.object(others)) })
  t.strictSame((await call('/?optional=&nullable=&filled=')).args, {
    ...{ optional: undefined, nullable: null, filled: 'x' },
    all: { nullable: null, filled: 'x' }
  })
})

t.test("a union's fields are converted by the branch of the tag", async t => {
  const tagged = (k, x) => Obj({ k: Literal(k), x })
  const branches = [tagged('n', Type.Number()), tagged('s', Text()), tagged('many', Type.Array(Text()))]
  const of = (lib, list) =>
    Object.entries({ n: lib.number(), s: lib.string(), many: list }).map(([k, x]) =>
      lib.object({ k: lib.literal(k), x })
    )
  for (const schema of [
    Union(branches),
    Type.Intersect([Obj({ id: Optional(Integer()) }), Union([branches[0], Union(branches.slice(1))])]),
    { definitions: { ...branches }, oneOf: branches.map((_, at) => ({ $ref: `#/definitions/${at}` })) },
    z.discriminatedUnion('k', of(z, z.string().array())),
    v.variant('k', of(v, v.array(v.string())))
  ]) {
    const post = await binding(t, modelAttribute(schema))
    t.strictSame(await post('k=s&x=123'), { k: 's', x: '123' })
    t.strictSame(await post('k=n&x=123'), { k: 'n', x: 123 })
    t.strictSame(await post('k=many&x=a'), { k: 'many', x: ['a'] })
    t.match(await post('k=n&x=a'), [/^form x must be a finite/])
    t.match(await post('k=other&x=a'), [/^form k must be one of/])
  }
  const rows = await binding(t, requestParam(Type.Array(Union([tagged(true, Text()), tagged(false, Integer())]))))
  t.strictSame(await rows('a[0].k=on&a[0].x=1&_a[1].k=on&a[1].x=01'), [
    { k: true, x: '1' },
    { k: false, x: 1 }
  ])
})

t.test('leading zeros and a plus sign stay text where text can have them', async t => {
  for (const number of [Type.Number(), Integer()]) {
    const post = await binding(t, requestParam(Union([Text(), number])))
    for (const text of ['007', '-01', '+4915112345']) t.equal(await post(`a=${encodeURIComponent(text)}`), text)
    for (const value of [0, 70, -7]) t.equal(await post(`a=${value}`), value)
  }
  t.equal(await (await binding(t, requestParam(Union([isoDate(), Integer()]))))('a=007'), 7)
})

t.test('a field that is a file or text takes either', async t => {
  const fields = z.object({ photo: z.union([z.file(), z.url()]) })
  const call = await echo(t, { a: modelAttribute(fields) }, { host: withMultipart() })
  t.strictSame((await call(form('photo=https://a.test/p.png'))).args.a, { photo: 'https://a.test/p.png' })
  const { photo } = (await call(multipart([{ name: 'photo', filename: 'p.png', value: 'x' }]))).args.a
  t.equal(photo.name, 'p.png')
})
