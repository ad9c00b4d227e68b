import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { jsonSchemaTransform, jsonSchemaTransformObject } from 'fastify-type-provider-zod'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { documented, documentedInAll, ref, versions } from './document.js'

const { argument, restController, getMapping, postMapping, requestBody } = mvc
const none = () => undefined
const schemaIn = ({ content }) => Object.values(content)[0].schema

t.test('a field with a default is optional in a request, and always there in a result', async t => {
  const Size = Type.Object({ unit: Type.String({ default: 'cm' }) })
  const schemas = {
    typebox: Type.Object({ sizes: Type.Array(Size), count: Type.Integer({ default: 1 }) }),
    zod: z.object({ sizes: z.array(z.object({ unit: z.string().default('cm') })), count: z.int().default(1) }),
    valibot: v.object({
      sizes: v.array(v.object({ unit: v.optional(v.string(), 'cm') })),
      count: v.optional(v.number(), 1)
    })
  }
  for (const [library, schema] of Object.entries(schemas)) {
    const echo = postMapping('', { args: { body: requestBody(schema) }, returns: schema }, ({ body }) => body)
    const { app, paths } = await documentedInAll(t, { controllers: [restController('/a', { echo })] })
    const { required, properties } = schemaIn(paths['/a'].post.requestBody)
    t.strictSame([required, properties.sizes.items.required ?? []], [['sizes'], []], library)
    const answer = await app.inject({ method: 'POST', url: '/a', body: { sizes: [{}] } })
    t.strictSame(answer.json(), { sizes: [{ unit: 'cm' }], count: 1 })
    if (library !== 'valibot') t.strictSame(schemaIn(paths['/a'].post.responses[200]).required, ['sizes', 'count'])
  }
})

t.test('so it is in parameters, forms, and named or shared schemas', async t => {
  const fields = { q: Type.String(), size: Type.Integer({ default: 20 }) }
  const Page = Type.Object(fields, { $id: 'Page' })
  const members = {
    query: getMapping('/query', { args: { search: Type.Object({ ...fields, inner: Type.Object(fields) }) } }, none),
    form: postMapping('/form', { args: { search: Type.Object({ ...fields, inner: Type.Object(fields) }) } }, none),
    named: postMapping('/named', { args: { body: requestBody({ $ref: 'Page' }) }, returns: { $ref: 'Page' } }, none)
  }
  const settings = { ...versions['3.1'], refResolver: { buildLocalReference: json => json.$id } }
  const host = { settings, before: app => app.addSchema(Page) }
  const { document, paths } = await documented(t, { controllers: [restController('', members)] }, host)
  const [q, size, inner] = paths['/query'].get.parameters
  t.strictSame([q.required, size.required, inner.schema.required], [true, false, ['q']])
  const form = schemaIn(paths['/form'].post.requestBody)
  t.strictSame([form.required, form.properties.inner.required], [['q', 'inner'], ['q']])
  const { requestBody: body, responses } = paths['/named'].post
  t.strictSame([schemaIn(body), schemaIn(responses[200])], [ref('PageInput'), ref('Page')])
  t.hasStrict(document.components.schemas, { Page: { required: ['q', 'size'] } })
  t.strictSame(document.components.schemas.PageInput.required, ['q'])
})

t.test("an argument's security is the operation's", async t => {
  const needs = (...security) => argument(none, { security })
  const user = argument(none, { security: [{ token: [] }], describes: [{ in: 'header', name: 'Authorization' }] })
  const members = {
    one: getMapping('/one', { args: { user } }, none),
    both: getMapping('/both', { args: { user, either: needs({ key: [] }, { token: ['write'] }) } }, none),
    optional: getMapping('/optional', { args: { a: needs({ token: [] }, {}), b: needs({ token: [] }, {}) } }, none),
    explicit: getMapping('/explicit', { args: { user }, openapi: { security: [] } }, none),
    open: getMapping('/open', { args: { anyone: needs() } }, none)
  }
  const controllers = [
    restController('', members),
    restController('/shared', { args: { user } }, { show: getMapping('', none) }),
    restController('/model', { show: getMapping('', none), who: mvc.modelAttributeMethod({ args: { user } }, none) })
  ]
  const securitySchemes = { token: { type: 'http', scheme: 'bearer' }, key: { type: 'apiKey', in: 'query', name: 'k' } }
  const { paths } = await documented(t, { controllers }, { settings: { openapi: { components: { securitySchemes } } } })
  t.strictSame(Object.fromEntries(Object.entries(paths).map(([path, { get }]) => [path, get.security])), {
    '/one': [{ token: [] }],
    '/both': [{ token: [], key: [] }, { token: ['write'] }],
    '/optional': [{ token: [] }, {}],
    '/explicit': [],
    '/open': undefined,
    '/shared': [{ token: [] }],
    '/model': [{ token: [] }]
  })
  t.notOk(paths['/one'].get.parameters, 'the header that the scheme fills is not asked for again')
})

t.test("operations keep their schemas under fastify-type-provider-zod's transforms", async t => {
  const Pet = z.object({ name: z.string() }).meta({ id: 'ZodPet' })
  const pets = restController('/pets', {
    show: getMapping('/{id}', { args: { id: z.int() }, returns: Pet }, none),
    add: postMapping('', { args: { pet: requestBody(z.array(z.string())) }, returns: Type.Integer() }, none)
  })
  const options = { controllers: [pets] }
  for (const plain of [versions['3.0'], versions['3.1']]) {
    const settings = { ...plain, transform: jsonSchemaTransform, transformObject: jsonSchemaTransformObject }
    const { paths } = await documented(t, options, { settings })
    t.strictSame(paths, (await documented(t, options, { settings: plain })).paths)
    t.strictSame(schemaIn(paths['/pets/{id}'].get.responses[200]), ref('ZodPet'))
  }
})
