import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, { getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'
import { assertValid, documented, operationsIn, versions } from './document.js'

const none = () => undefined
const Pet = Type.Object({ name: Type.String() }, { $id: 'Pet' })
const pets = restController('/pets', {
  show: getMapping('/{id:\\d+}', { returns: Pet }, none),
  add: postMapping(
    '',
    { args: { pet: requestBody(Pet), tags: Type.Array(Type.String()) }, openapi: { tags: [] } },
    none
  )
})
const options = { prefix: '/api', controllers: [pets] }
const listed = async (t, settings, host) => operationsIn((await documented(t, options, { settings, ...host })).document)

t.test('without @fastify/swagger, routes carry nothing for it', async t => {
  const routes = []
  await build(t, options, { before: app => app.addHook('onRoute', route => routes.push(route)) })
  t.ok(routes.length > 2)
  t.strictSame(
    routes.filter(({ schema, config }) => schema !== undefined || Object.keys(config).length > 0),
    []
  )
})

t.test("the host's own routes are documented as they are without the plugin", async t => {
  const schema = { querystring: { type: 'object', properties: { q: { type: 'string' } } }, tags: ['host'] }
  const before = app => app.get('/before', { schema }, none).delete('/api/pets/:id', none)
  const after = app => app.get('/after', { schema }, none)
  const { paths } = await documented(t, options, { before, after })
  const alone = await Fastify().register(swagger, { ...versions['3.1'] })
  await after(before(alone)).ready()
  const { '/api/pets/{id}': shared, ...own } = alone.swagger().paths
  for (const [path, item] of Object.entries(own)) t.strictSame(paths[path], item)
  t.strictSame(paths['/api/pets/{id}'].delete, shared.delete)
  t.ok(paths['/api/pets/{id}'].get)
})

t.test("the host's settings apply to mappings", async t => {
  const servers = [{ url: 'https://example.com/{base}', variables: { base: { default: 'api' } } }]
  const hide = ({ schema, url }) => ({ schema: { ...schema, hide: url === '/api/pets' }, url })
  const cases = [
    [{ openapi: { servers } }, ['get /pets/{id}', 'post /pets']],
    [{ openapi: { servers }, stripBasePath: false }, ['get /api/pets/{id}', 'post /api/pets']],
    [{ openapi: { servers: [{ url: '/api/pets' }] } }, ['get /{id}', 'post /']],
    [{ swagger: { basePath: '/api' } }, ['get /pets/{id}', 'post /pets']],
    [{ openapi: {}, hideUntagged: true }, ['get /api/pets/{id}']],
    [{ openapi: {}, hiddenTag: 'Pets' }, ['post /api/pets']],
    [{ openapi: {}, transform: hide }, ['get /api/pets/{id}']],
    [{ openapi: {}, transform: ({ url }) => ({ url: `/v1${url}` }) }, ['get /v1/api/pets/{id}', 'post /v1/api/pets']]
  ]
  for (const [settings, expected] of cases) t.strictSame(await listed(t, settings), expected, JSON.stringify(settings))
})

t.test('a transform can add to an operation, and transformObject sees the finished ones', async t => {
  const headers = { type: 'object', properties: { 'x-trace': { type: 'string' } } }
  const response = { 401: { type: 'null', description: 'Who?' } }
  const settings = {
    openapi: {},
    transform: ({ schema, url }) => ({ url, schema: { ...schema, tags: ['all'], headers, response, 'x-team': 'a' } }),
    transformObject: ({ openapiObject }) => ({
      ...openapiObject,
      'x-names': Object.keys(openapiObject.components.schemas)
    })
  }
  const { document, paths } = await documented(t, options, { settings })
  const { get } = paths['/api/pets/{id}']
  t.hasStrict(get, { tags: ['all'], 'x-team': 'a', parameters: [{ name: 'id' }, { name: 'x-trace' }] })
  t.strictSame(Object.keys(get.responses), ['200', '400', '401', '4XX'])
  t.strictSame(document['x-names'], ['Pet', 'ProblemDetails'])
})

t.test('YAML has the same operations, also beside paths that the host wrote', async t => {
  const paths = { '/manual': { summary: 'By the host', get: { responses: { 200: { description: 'OK' } } } } }
  const { app } = await documented(t, options, { settings: { openapi: { paths } } })
  const yaml = app.swagger({ yaml: true })
  t.strictSame(yaml.match(/operationId: .*/g), ['operationId: Pets_show', 'operationId: Pets_add'])
  t.notMatch(yaml, /x-fastify-mvc|[&*]a\d/)
})

t.test('each document has the registrations that are in its context', async t => {
  const app = Fastify()
  t.teardown(() => app.close())
  const documents = []
  for (const prefix of ['/one', '/:tenant/two']) {
    const scope = async context => {
      await context.register(swagger, { openapi: {}, decorator: 'docs' })
      await context.register(mvc, { controllers: [pets] })
      documents.push(() => context.docs())
    }
    app.register(scope, { prefix })
  }
  await app.ready()
  t.strictSame(operationsIn(documents[0]()), ['get /one/pets/{id}', 'post /one/pets'])
  t.strictSame(operationsIn(documents[1]()), ['get /{tenant}/two/pets/{id}', 'post /{tenant}/two/pets'])
  await assertValid(t, documents[1]())
})

t.test('mappings that were added at run time appear, under the same base path', async t => {
  const late = restController('/late', { show: getMapping('/', none) })
  const servers = [{ url: 'http://{host}/api/', variables: { host: { default: 'localhost' } } }]
  for (const [stripBasePath, expected] of [
    [true, 'get /late'],
    [false, 'get /api/late']
  ]) {
    const settings = { openapi: { servers: stripBasePath ? [{ url: '/api' }] : servers }, stripBasePath }
    const { document } = await documented(
      t,
      { ...options, dynamic: true },
      { settings, after: app => app.mvc.register(late) }
    )
    t.strictSame(operationsIn(document).slice(2), [expected])
  }
})

t.test('Swagger 2, the default of @fastify/swagger, gets what it can express', async t => {
  const { document, paths } = await documented(t, options, { settings: {} })
  t.hasStrict(paths['/api/pets'].post, {
    consumes: ['application/json'],
    parameters: [
      { name: 'tags', in: 'query', type: 'array', items: { type: 'string' } },
      { in: 'body', required: true, schema: { $ref: '#/definitions/Pet' } }
    ],
    responses: { default: { schema: { $ref: '#/definitions/ProblemDetails' } } }
  })
  t.ok(document.definitions.Pet)
})
