import { Type } from '@sinclair/typebox'
import { Schema } from 'effect'
import { modelAttribute, pathVariable, requestBody, requestHeader, requestParam } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { carriers, echo, form, formType, json, withMultipart } from './echo.js'

const Names = Type.Array(Type.String())
const plugin = { edition: 2 }
const effect = schema => Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(schema))

t.test('under edition 2, a list of free text in a query or a form keeps its commas', async t => {
  const args = {
    names: Names,
    tags: z.array(z.string().min(1)),
    search: Type.Object({ authors: Names }),
    ids: Type.Array(Type.Integer()),
    kinds: z.array(z.enum(['a', 'b'])),
    asked: requestParam(Names, { split: true })
  }
  const call = await echo(t, args, { plugin, host: withMultipart() })
  for (const [name, carry] of Object.entries(carriers)) {
    const answer = await call(carry('names=Doe, J&tags=a,b&authors=Roe, R&ids=1,2&kinds=a,b&asked=a,b'))
    const split = { ids: [1, 2], kinds: ['a', 'b'], asked: ['a', 'b'] }
    t.strictSame(answer.args, { names: ['Doe, J'], tags: ['a,b'], search: { authors: ['Roe, R'] }, ...split }, name)
  }
})

t.test('it is still split in a header and a path, by the option, and without the edition', async t => {
  const args = { path: pathVariable(Names), header: requestHeader('x-names', Names) }
  const call = await echo(t, args, { path: '/{path}', plugin })
  t.strictSame((await call({ url: '/a,b', headers: { 'x-names': 'c,d' } })).args, {
    path: ['a', 'b'],
    header: ['c', 'd']
  })
  for (const options of [{}, { edition: 2, binding: { split: true } }]) {
    t.strictSame((await (await echo(t, { names: Names }, { plugin: options }))('/?names=a,b')).args.names, ['a', 'b'])
  }
})

t.test('under edition 2, an object that lists no fields takes any', async t => {
  const schema = { type: 'object', properties: { meta: { type: 'object' }, none: Type.Object({}) } }
  const meta = { a: '1', b: ['x', 'y'], c: { d: 'z' }, e: [{ f: '2' }], g: ['3'] }
  const text = 'meta.a=1&meta.b=x&meta.b=y&meta.c.d=z&meta.e[0].f=2&meta.g[]=3&meta.__proto__.h=4'
  for (const unknownFields of ['strip', 'reject']) {
    const args = { body: requestBody(schema, { unknownFields }) }
    const call = await echo(t, args, { plugin, mapping: { consumes: ['application/json', formType] } })
    t.strictSame((await call(json({ meta }))).args.body, { meta }, `JSON under ${unknownFields}`)
    t.strictSame((await call(form(text))).args.body, { meta }, `a form under ${unknownFields}`)
  }
  const call = await echo(t, { body: requestBody(schema) }, { plugin })
  t.strictSame((await call(json({ none: { a: 1 } }))).args.body, { none: {} }, 'one that lists none is not free-form')
  const released = await echo(t, { given: schema })
  t.strictSame((await released(form(text))).args.given, { meta: {} }, 'without the edition, a form binds none')
})

t.test('under edition 2, a list is split only if no item may hold a comma', async t => {
  const matching = pattern => Type.Array(Type.String({ pattern }))
  const id = '123e4567-e89b-42d3-a456-426614174000'
  for (const [schema, text, items = [text]] of [
    [effect(Schema.NonEmptyArray(Schema.String)), 'Doe, J'],
    [z.tuple([z.string()], z.string()), 'Doe, J'],
    [Type.Tuple([Type.String()]), 'Doe, J'],
    [Type.Array(Type.Union([Type.Literal('a'), Type.String()])), 'Doe, J'],
    [Type.Array(Type.Union([Type.String(), Type.Number()])), 'Doe, J'],
    [z.array(z.string().startsWith('D')), 'Doe, J'],
    [z.array(z.url()), 'https://maps.example/@1,2'],
    [{ type: 'array' }, 'a,b'],
    ...['^[^;]+$', '^\\S+$', '^a|b$', '^a', '^a\\x2cb$', '^[ -z]+$', '^[😀-😎a,b]+$'].map(pattern => [
      matching(pattern),
      'a,b'
    ]),
    [matching('^(?:[a-z]{1,3}|\\d\\.)$'), 'a,b', ['a', 'b']],
    [z.tuple([z.string(), z.string()]), 'a,b', ['a', 'b']],
    [Type.Tuple([Type.String(), Type.Integer()]), 'a,1', ['a', 1]],
    [Type.Array(Type.String({ format: 'uuid' })), `${id},${id}`, [id, id]],
    [Type.Array(Type.Union([Type.Literal('all'), Type.Integer()])), 'all,1', ['all', 1]],
    [effect(Schema.Array(Schema.Number)), '1,2', [1, 2]],
    [z.array(z.bigint()), '1,2', [1n, 2n]],
    [z.array(z.date()), '2026-03-01,2026-03-02', [new Date('2026-03-01'), new Date('2026-03-02')]]
  ]) {
    const call = await echo(t, { a: requestParam(schema) }, { plugin })
    t.strictSame((await call(`/?a=${encodeURIComponent(text)}`)).args?.a, items)
  }
})

t.test("a model attribute's list is split where it comes from the path", async t => {
  const schema = Type.Object({ names: Names, others: Names })
  const args = { split: modelAttribute(schema), whole: modelAttribute(schema, { split: false }) }
  const call = await echo(t, args, { path: '/{names}', plugin })
  t.strictSame((await call('/a,b?others=c,d')).args, {
    names: 'a,b',
    split: { names: ['a', 'b'], others: ['c,d'] },
    whole: { names: ['a,b'], others: ['c,d'] }
  })
})

t.test('under edition 2, so does an object that declares no field and allows all', async t => {
  for (const schema of [
    { type: 'object', properties: { m: { type: 'object', additionalProperties: true } } },
    Type.Object({ m: Type.Record(Type.String(), Type.Unknown()) }),
    effect(Schema.Struct({ m: Schema.Record(Schema.String, Schema.Unknown) })),
    v.object({ m: v.looseObject({}) }),
    z.object({ m: z.looseObject({}) })
  ]) {
    const call = await echo(t, { given: modelAttribute(schema) }, { plugin })
    t.strictSame((await call('/?m.a=1&m.b.c=2')).args.given, { m: { a: '1', b: { c: '2' } } })
  }
})
