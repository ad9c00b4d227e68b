// What the document says of the schemas that a library's own converter would leave out or get wrong.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { encoded, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { documentedInAll } from './document.js'

async function fieldsOf(t, body, returns = body) {
  const add = postMapping('', { args: { body: requestBody(body) }, returns }, () => {})
  const { post } = (await documentedInAll(t, { controllers: [restController('/a', { add })] })).paths['/a']
  return [post.requestBody, post.responses[200]].map(({ content }) => content['application/json'].schema.properties)
}

t.test("valibot's checks are documented beside one that cannot be, and so are those of zod/mini", async t => {
  const checked = v.object({
    name: v.pipe(v.string(), v.email(), v.maxLength(40), v.check(Boolean), v.description('Whom to write to')),
    tags: v.pipe(v.array(v.pipe(v.string(), v.regex(/^\w+$/), v.length(3))), v.nonEmpty())
  })
  const small = mini.object({
    name: mini.email().check(mini.maxLength(40), mini.describe('Whom to write to')),
    tags: mini.array(mini.string().check(mini.regex(/^\w+$/), mini.length(3))).check(mini.minLength(1))
  })
  const expected = {
    name: { type: 'string', format: 'email', maxLength: 40, description: 'Whom to write to' },
    tags: { type: 'array', minItems: 1, items: { pattern: '^\\w+$', minLength: 3, maxLength: 3 } }
  }
  for (const schema of [checked, toStandardJsonSchema(checked), small])
    t.has(await fieldsOf(t, schema), [expected, expected])
})

t.test('an encoded result is documented by its input side, and a frozen list is not read-only', async t => {
  const inSeconds = { decode: n => new Date(n * 1000), encode: date => date.getTime() / 1000 }
  const at = z.codec(z.number(), z.date(), inSeconds).describe('When')
  const Visit = z.object({ at, tags: z.array(z.string()).readonly() })
  const expected = { at: { type: 'number', description: 'When' }, tags: { type: 'array', items: { type: 'string' } } }
  t.strictSame(await fieldsOf(t, Visit, encoded(Visit)), [expected, expected])
})
