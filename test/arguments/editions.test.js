import { Type } from '@sinclair/typebox'
import { pathVariable, requestBody, requestHeader, requestParam } from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { carriers, echo, form, formType, json, withMultipart } from './echo.js'

const Names = Type.Array(Type.String())
const plugin = { edition: 2 }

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
