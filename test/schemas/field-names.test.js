import { Type } from '@sinclair/typebox'
import { bindingResult, modelAttribute, requestBody } from 'fastify-mvc'
import t from 'tap'
import { echo, form, json, post } from '../arguments/echo.js'

const { Object: Obj, Optional } = Type
const Text = Type.String()
const Int = Type.Integer()

t.test('what every object inherits does not count as sent', async t => {
  for (const schema of [{ required: ['constructor'] }, { dependentRequired: { a: ['constructor'] } }]) {
    const call = await echo(t, { body: requestBody({ type: 'object', ...schema }) })
    t.same((await call(json({ a: 1 }))).errors, ['body /constructor is required'])
    t.equal((await call(json({ a: 1, constructor: 'Lotus' }))).status, 204)
  }
  const call = await echo(t, { body: requestBody({ type: 'object', dependencies: { toString: ['a'] } }) })
  t.equal((await call(json({}))).status, 204)
  const fields = await echo(t, {
    car: modelAttribute(Obj({ valueOf: Optional(Text), n: Int })),
    result: bindingResult()
  })
  t.same(Object.keys((await fields(form('n=x'))).args.car), [])
})

t.test('any name can be read, and none reaches the prototype', async t => {
  const names = ['a"b', 'a\\', '${x}', '\u2028', '*/', '0', '']
  const schema = Obj(Object.fromEntries(names.map(name => [name, Type.String({ default: name })])))
  const host = { server: { onProtoPoisoning: 'ignore' } }
  const call = await echo(t, { body: requestBody(schema) }, { host })
  const { body } = (await call(post('application/json', '{"__proto__":{"isAdmin":true}}'))).args
  t.equal(body.isAdmin, undefined)
  t.same(
    names.map(name => body[name]),
    names
  )
})

t.test('an error that only Ajv can place has the pointer of its key, whatever is in that', async t => {
  const numbers = { type: 'object', unevaluatedProperties: { type: 'array', items: { type: 'integer' } } }
  const schema = {
    type: 'object',
    dependentSchemas: { go: { properties: { 'x y': { properties: { by: numbers } } } } }
  }
  const call = await echo(t, { body: requestBody(schema) })
  for (const [key, step] of [
    ['a', 'a'],
    ['a/~b', 'a~1~0b'],
    ["a'][0", "a'][0"]
  ]) {
    const { problem } = await call(json({ go: 1, 'x y': { by: { a: [1], [key]: [1, 'x'] } } }))
    t.match(problem.errors, [{ pointer: `/x y/by/${step}/1`, code: 'type' }], key)
  }
})
