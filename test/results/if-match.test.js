import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { ifMatch, putMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { build } from '../support/app.js'

const serve = (t, version, host) => {
  const it = putMapping('/', { args: { version } }, ({ version }) => ({ version }))
  return build(t, { controllers: [restController('', { it })] }, host)
}
const put = (app, tag) => app.inject({ method: 'PUT', url: '/', headers: tag === undefined ? {} : { 'if-match': tag } })

t.test('the one strong tag arrives unquoted and converted', async t => {
  for (const [schema, tag, version] of [
    [undefined, '"a, b"', 'a, b'],
    [Type.Integer(), ' "7"', 7],
    [z.int(), '"7"', 7],
    [z.string().transform(async text => text.length), '"abc"', 3]
  ]) {
    t.strictSame((await put(await serve(t, ifMatch(schema)), tag)).json(), { version }, tag)
  }
})

t.test('no version is a 428, and one that cannot match a 412', async t => {
  const app = await serve(t, ifMatch(Type.Integer({ minimum: 1, default: 1 })))
  for (const tag of [undefined, '', '*']) {
    t.has((await put(app, tag)).json(), { status: 428, code: 'FST_MVC_PRECONDITION_REQUIRED' }, tag)
  }
  for (const tag of ['7', 'W/"7"', '"7", "8"', '"7", *', '"7', '""', '" "', '"x"', '"0"']) {
    t.has((await put(app, tag)).json(), { status: 412, code: 'FST_MVC_PRECONDITION_FAILED' }, tag)
  }
})

t.test('it cannot be made optional', async t => {
  await t.rejects(serve(t, ifMatch(Type.Optional(Type.Integer()))), /args.version: ifMatch demands the header/)
  t.throws(() => ifMatch(Type.Integer(), { optional: true }), /no options/)
})

t.test('OpenAPI has the header as text, and both refusals', async t => {
  const before = app => app.register(swagger, { openapi: { openapi: '3.1.0' } })
  const app = await serve(t, ifMatch(Type.Integer()), { before })
  const { parameters, responses } = app.swagger().paths['/'].put
  t.match(parameters, [{ in: 'header', name: 'If-Match', required: true, schema: { type: 'string' } }])
  for (const status of [412, 428]) t.ok(responses[status].content['application/problem+json'], `${status}`)
})
