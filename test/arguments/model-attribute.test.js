import { Type } from '@sinclair/typebox'
import { bindingResult, model, modelAttribute } from 'fastify-mvc'
import t from 'tap'
import { echo } from './echo.js'

t.test('with binding: false, a list or a single value that the model lacks is not taken from the request', async t => {
  const Roles = Type.Array(Type.String())
  const required = await echo(t, { roles: modelAttribute(Roles, { binding: false }) })
  t.strictSame((await required('/?roles=admin')).errors, ['query roles is required'])

  const mayBeAbsent = await echo(t, {
    roles: modelAttribute(Roles, { binding: false, optional: true }),
    step: modelAttribute(Type.Integer({ default: 1 }), { binding: false })
  })
  t.strictSame((await mayBeAbsent('/?roles=admin&step=3')).args, { roles: undefined, step: 1 })

  const tolerant = await echo(t, { roles: modelAttribute(Roles, { binding: false }), form: bindingResult() })
  const { form } = (await tolerant('/?roles=admin')).args
  t.strictSame([form.error('roles'), form.text('roles')], ['is required', ''])
})

t.test('a bound object is in the model for whatever asks later', async t => {
  const call = await echo(t, { first: modelAttribute(Type.Object({ a: Type.Integer() })), values: model() })
  for (const a of [1, 2]) t.strictSame((await call(`/?a=${a}`)).args.values, { first: { a } })
})
