import { Type } from '@sinclair/typebox'
import mvc, {
  deleteMapping,
  getMapping,
  postMapping,
  requestBody,
  requestHeader,
  requestMapping,
  restController
} from 'fastify-mvc'
import t from 'tap'
import { documented, documentedInAll, operationsIn, ref } from './document.js'

const none = () => undefined
const text = { type: 'string' }
const Pet = Type.Object({ name: Type.String() }, { $id: 'Pet' })
const idsIn = ({ paths }) => Object.values(paths).flatMap(item => Object.values(item).map(one => one.operationId))

t.test('every mapping appears, and no helper route does', async t => {
  const pets = restController('/pets', {
    list: getMapping('/', none),
    exists: requestMapping('/{id}', { method: 'HEAD' }, none),
    files: getMapping('/files/**', none),
    any: requestMapping('/any', none),
    options: requestMapping('/odd', { method: ['OPTIONS', 'PROPFIND'] }, none),
    secret: getMapping('/secret', { openapi: { hidden: true } }, none),
    tagged: getMapping('/tagged', { openapi: { tags: ['X-HIDDEN'] } }, none),
    plain: getMapping('/plain', { route: { schema: { hide: true } } }, none)
  })
  const home = restController('', { home: getMapping('/', none) })
  const options = { controllers: [pets, home], handlerMappings: [{ urls: { '/legacy': none } }] }
  const before = app => app.addHttpMethod('PROPFIND')
  const expected = [
    ...['get /', 'get /pets', 'head /pets/{id}', 'get /pets/files/{wildcard}', 'options /pets/odd'],
    ...['get', 'post', 'put', 'patch', 'delete'].map(method => `${method} /pets/any`)
  ].sort()
  t.strictSame(operationsIn((await documentedInAll(t, options, { before })).document).sort(), expected)
  const settings = { openapi: { openapi: '3.2.0' }, exposeHeadRoutes: true }
  t.strictSame(operationsIn((await documented(t, options, { before, settings })).document).sort(), expected)
})

t.test('a controller gives its members defaults, and its name as their tag', async t => {
  const security = [{ token: [] }]
  const pets = restController(
    '/pets',
    { openapi: { security } },
    {
      list: getMapping('', { openapi: { summary: 'All pets', description: 'By name.', security: [] } }, none),
      add: postMapping(
        '',
        { args: { token: requestHeader('Authorization') }, openapi: { tags: ['admin'], deprecated: true } },
        none
      )
    }
  )
  const settings = { openapi: { components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } } } }
  const { get, post } = (await documented(t, { controllers: [pets] }, { settings })).paths['/pets']
  t.hasStrict(get, { operationId: 'Pets_list', tags: ['Pets'], summary: 'All pets', description: 'By name.' })
  t.strictSame([get.security, post.security], [[], security])
  t.hasStrict(post, { tags: ['admin'], deprecated: true })
  t.notOk(post.parameters, 'the header that the security scheme fills is not also a parameter')
})

t.test("operation ids are identifiers, unique among ours and the host's", async t => {
  const pets = restController('/pets', {
    both: requestMapping('/both', { method: ['GET', 'PUT'] }, none),
    many: getMapping(['/a', '/b', '/c'], none),
    named: getMapping('/named', { name: '1st pet#show' }, none),
    loses: getMapping('/loses', none),
    wins: getMapping('/wins', { openapi: { operationId: 'Pets_loses' } }, none),
    host: getMapping('/host', none)
  })
  const before = app => app.get('/host', { schema: { operationId: 'Pets_host' } }, none)
  t.strictSame(idsIn((await documentedInAll(t, { controllers: [pets] }, { before })).document), [
    ...['Pets_host', 'Pets_both', 'Pets_both_put', 'Pets_many', 'Pets_many_get', 'Pets_many2', '_1st_pet_show'],
    ...['Pets_loses_get', 'Pets_loses', 'Pets_host_get']
  ])
})

t.test('mappings on one path and method are one operation', async t => {
  const tenant = { description: 'tenant=a', matches: () => true }
  const pets = restController('/pets', {
    list: getMapping(
      '',
      { args: { page: Type.Integer() }, returns: Type.Array(Pet), openapi: { summary: 'List' } },
      none
    ),
    cats: getMapping('', { params: ['kind=cat', '!all'], args: { page: Type.Integer() }, returns: Pet }, none),
    dogs: getMapping(
      '',
      {
        params: 'kind=dog',
        headers: 'X-Beta',
        args: { page: Type.Integer(), beta: requestHeader('X-Beta') },
        produces: 'text/csv'
      },
      none
    ),
    hidden: getMapping('', { params: 'debug', openapi: { hidden: true } }, none),
    json: postMapping('', { consumes: 'application/json', args: { pet: requestBody(Pet) }, status: 201 }, none),
    empty: postMapping(
      '',
      { host: 'example.com', condition: tenant, openapi: { deprecated: true, description: 'Old.' } },
      none
    )
  })
  const { get, post } = (await documentedInAll(t, { controllers: [pets] })).paths['/pets']
  t.strictSame(get.parameters, [
    { name: 'page', in: 'query', required: true, schema: { type: 'integer' } },
    { name: 'kind', in: 'query', required: false, schema: { ...text, enum: ['cat', 'dog'] } },
    { name: 'X-Beta', in: 'header', required: false, schema: text }
  ])
  t.strictSame(get.responses[200].content, {
    'application/json': { schema: { anyOf: [{ type: 'array', items: ref('Pet') }, ref('Pet')] } },
    'text/csv': { schema: text }
  })
  t.strictSame(get.description.split('\n').slice(2), [
    '- **List**: no condition.',
    '- **Pets_cats**: params `!all, kind=cat`.',
    '- **Pets_dogs**: params `kind=dog`, headers `x-beta`, produces `text/csv`.'
  ])
  t.strictSame([post.requestBody.required, post.deprecated], [false, undefined])
  t.hasProps(post.responses, ['200', '201'])
  t.match(post.description, '(deprecated): host `example.com`, condition `tenant=a`. Old.')
})

t.test('an operation is open if one of its mappings is', async t => {
  const pets = restController('/pets', {
    own: getMapping('', { params: 'mine', openapi: { security: [{ key: [] }] } }, none),
    all: getMapping('', none)
  })
  const components = { securitySchemes: { key: { type: 'apiKey', in: 'query', name: 'key' } } }
  const { paths } = await documented(t, { controllers: [pets] }, { settings: { openapi: { components } } })
  t.strictSame(paths['/pets'].get.security, [{ key: [] }, {}])
})

t.test('paths that differ only in the names of their variables are one path', async t => {
  const pets = restController('/pets', {
    show: getMapping('/{id}', none),
    brief: getMapping('/{key}', { params: 'brief' }, none),
    remove: deleteMapping('/{petId}', none)
  })
  const { document, paths } = await documentedInAll(t, { controllers: [pets] })
  t.strictSame(operationsIn(document), ['get /pets/{id}', 'delete /pets/{id}'])
  t.match(paths['/pets/{id}'].get.description, 'brief')
})

t.test('mappings merge across registrations, and where they share a route', async t => {
  const members = Object.fromEntries(
    Array.from({ length: 40 }, (_, n) => [`m${n}`, getMapping('', { params: `n=${n}` }, none)])
  )
  const after = async app => {
    for (let n = 40; n < 49; n++) {
      await app.register(mvc, {
        controllers: [restController('/a', { more: getMapping('', { params: `n=${n}` }, none) })]
      })
    }
  }
  const { app, document, paths } = await documented(t, { controllers: [restController('/a', members)] }, { after })
  t.strictSame(operationsIn(document), ['get /a'])
  t.equal(paths['/a'].get.parameters[0].schema.enum.length, 49)
  t.equal((await app.inject('/a?n=48')).statusCode, 204)
  t.equal((await app.inject('/fastify-mvc-10')).statusCode, 404)
})

t.test('versions', async t => {
  const pets = restController('/pets', {
    first: getMapping('', { version: '1' }, none),
    second: getMapping('', { version: '2' }, none),
    old: getMapping('/old', { version: '1' }, none),
    later: getMapping('/later', { version: '1+' }, none)
  })
  const describe = async apiVersion => (await documentedInAll(t, { controllers: [pets], apiVersion })).paths
  const paths = await describe({ header: 'API-Version', deprecated: { 1: { date: new Date(0) } } })
  t.match(paths['/pets'].get.parameters, [
    { name: 'API-Version', in: 'header', required: true, schema: { enum: ['1.0', '2.0'] } }
  ])
  t.strictSame(paths['/pets/later'].get.parameters[0].schema, { ...text, examples: ['1.0'] })
  t.strictSame(
    Object.values(paths).map(({ get }) => get.deprecated),
    [undefined, true, undefined]
  )
  t.match((await describe({ query: 'v', default: '2' }))['/pets'].get.parameters, [
    { name: 'v', in: 'query', required: false }
  ])
  const { get } = (await describe({ mediaTypeParameter: 'v' }))['/pets/old']
  t.strictSame([get.parameters, get.description], [undefined, 'Conditions: version `1.0`.'])
})
