import fastifySwagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { modelAttribute, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import { echo, form, json } from '../arguments/echo.js'
import { build } from '../support/app.js'

const Sized = { type: 'object', properties: { size: { type: 'integer', default: 20 } } }
const NeedsSize = { type: 'object', required: ['size'] }

t.test('a default in one part fills a field that another part requires', async t => {
  const nest = page => ({ type: 'object', properties: { page } })
  for (const [schema, sent, expected] of [
    [{ allOf: [Sized, NeedsSize] }, {}, { size: 20 }],
    [{ ...NeedsSize, allOf: [Sized] }, {}, { size: 20 }],
    [{ ...Sized, anyOf: [NeedsSize, { required: ['other'] }] }, {}, { size: 20 }],
    [{ ...Sized, if: { required: ['q'] }, then: NeedsSize }, { q: 1 }, { q: 1, size: 20 }],
    [{ allOf: [nest(Sized), nest(NeedsSize)] }, { page: {} }, { page: { size: 20 } }]
  ]) {
    const call = await echo(t, { body: requestBody(schema) })
    t.strictSame((await call(json(sent))).args?.body, expected, JSON.stringify(schema))
  }
})

t.test('a shared part still requires its field where nothing gives a default, and the document agrees', async t => {
  const part = { $ref: '#/$defs/NeedsSize' }
  const schema = { type: 'object', properties: { filled: { allOf: [Sized, part] }, bare: part }, $defs: { NeedsSize } }
  const call = await echo(t, { body: requestBody(schema) })
  t.strictSame((await call(json({ filled: {}, bare: {} }))).errors, ['body /bare/size is required'])

  const add = postMapping('/', { args: { body: requestBody({ allOf: [Sized, NeedsSize] }) } }, () => '')
  const before = app => app.register(fastifySwagger, { openapi: {} })
  const app = await build(t, { controllers: [restController('', { add })] }, { before })
  t.notMatch(JSON.stringify(app.swagger().paths['/'].post.requestBody.content), '"required":["size"]')
})

t.test('text is converted to a type that every part allows', async t => {
  const either = { anyOf: [{ type: 'string' }, { type: 'integer' }] }
  for (const [schema, expected] of [
    [{ allOf: [either, { type: 'string' }] }, '12'],
    [{ allOf: [{ type: ['integer', 'string'] }, { type: 'string' }] }, '12'],
    [{ allOf: [either, { anyOf: [{ type: 'string' }, { type: 'boolean' }] }] }, '12'],
    [{ allOf: [either, { type: 'number' }] }, 12]
  ]) {
    t.equal((await (await echo(t, { q: schema }))('/?q=12')).args?.q, expected, JSON.stringify(schema))
  }
  const call = await echo(t, { search: { allOf: [either, { type: 'string' }].map(q => ({ properties: { q } })) } })
  t.strictSame((await call('/?q=12')).args.search, { q: '12' })
})

t.test('a form does not bind a field that only a condition declares', async t => {
  const schema = { properties: { kind: { type: 'string' } }, if: { required: ['kind'] }, then: Sized }
  const call = await echo(t, { pet: modelAttribute(schema) })
  t.strictSame((await call(form('kind=cat&size=3'))).args.pet, { kind: 'cat', size: 20 })
})

t.test('a readOnly field is stripped in whichever branch or part it is marked', async t => {
  const id = Type.Integer({ readOnly: true })
  for (const schema of [
    Type.Object({ id: Type.Union([id, Type.Null()]) }),
    Type.Object({ id: Type.Union([Type.String(), id]) }),
    Type.Intersect([Type.Object({ id: Type.Integer() }), Type.Object({ id })]),
    Type.Union([Type.Object({ id }), Type.Null()])
  ]) {
    const call = await echo(t, { body: requestBody(schema, { unknownFields: 'strip' }) })
    t.strictSame((await call(json({ id: 1 }))).args.body, {})
  }
})
