import { Type } from '@sinclair/typebox'
import { bindingResult, requestBody } from 'fastify-mvc'
import t from 'tap'
import { echo, form } from './echo.js'

t.test('a body of text or bytes need not be the form that its label says', async t => {
  for (const [schema, sent, expected] of [
    [Type.String(), '{"a":1}', '{"a":1}'],
    [Type.Uint8Array(), 'a=%ff', Buffer.from('a=%ff')]
  ]) {
    const send = await echo(t, { body: requestBody(schema), result: bindingResult() })
    const { status, args } = await send(form(sent))
    t.equal(status, 204)
    t.strictSame(args.body, expected)
    t.equal(args.result.hasErrors, false)
  }
})
