import { Type } from '@sinclair/typebox'
import { bindingResult, modelAttribute, requestBody, requestHeader } from 'fastify-mvc'
import t from 'tap'
import { echo, form, json } from './echo.js'

t.test('once the errors of a request are used up, no further argument is converted', async t => {
  let transforms = 0
  const Counted = Type.Transform(Type.String())
    .Decode(text => (transforms++, text))
    .Encode(String)
  const args = { ids: Type.Array(Type.Integer()), body: requestBody(Counted), tenant: requestHeader('x-tenant') }
  const call = await echo(t, args, { plugin: { limits: { errors: 3 } } })

  const few = await call(json('a', { url: '/?ids=x' }))
  t.strictSame([few.errors.length, transforms], [2, 1], 'with room left, the others are read and reported')
  const many = await call(json('a', { url: '/?ids=x,x,x,x,x' }))
  t.strictSame([many.errors.length, transforms], [3, 1])
  t.match(many.problem.detail, 'limits.errors')
})

t.test('a pointer, a name and a borrowed reason are cut, and ordinary ones are whole', async t => {
  const Refused = Type.Transform(Type.String())
    .Decode(text => {
      throw new Error(`${text} is taken`)
    })
    .Encode(String)
  const call = await echo(t, { body: requestBody(Type.Record(Type.String(), Refused)) })
  const [short, long] = ['k'.repeat(200), 'k'.repeat(5000)]
  const [whole, cut] = (await call(json({ [short]: short, [long]: long }))).problem.errors
  t.match(whole, { pointer: `/${short}`, reason: `${short} is taken` })
  t.equal(cut.pointer, `/${short}…`)
  t.match(cut.reason, /^k{800}…$/)
})

t.test('a field that was not looked at does not reach the handler of a bad form', async t => {
  const schema = Type.Object({
    ids: Type.Array(Type.Integer()),
    age: Type.Integer({ maximum: 9 }),
    name: Type.String()
  })
  for (const [argument, requestWith] of [
    [modelAttribute, ids => form(`ids=${ids}&age=99&name=Rex`)],
    [requestBody, ids => json({ ids, age: 99, name: 'Rex' })]
  ]) {
    const call = await echo(t, { pet: argument(schema), form: bindingResult() }, { plugin: { limits: { errors: 3 } } })
    t.strictSame((await call(requestWith(['x']))).args.pet, { name: 'Rex' })
    t.strictSame((await call(requestWith(Array(9).fill('x')))).args.pet, {})
  }
})
