import { join } from 'node:path'
import autoload from '@fastify/autoload'
import Fastify from 'fastify'
import mvc, {
  controllerAdvice,
  exceptionHandler,
  getMapping,
  postMapping,
  requestBody,
  restController
} from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

const fail = () => {
  throw new RangeError('broken')
}
const pets = restController('/pets', {
  show: getMapping('/{id:\\d+}', ({ id }) => `pet ${id}`),
  add: postMapping('', { args: { pet: requestBody({ type: 'object' }) } }, ({ pet }) => pet),
  fail: getMapping('/fail', fail)
})

function host(app) {
  app.addContentTypeParser('application/x-lines', { parseAs: 'string' }, (request, text, done) =>
    done(null, text.split('\n'))
  )
  app.setErrorHandler((error, request, reply) =>
    reply.code(error.statusCode ?? 500).send({ host: error.code ?? error.message })
  )
  app.setNotFoundHandler((request, reply) => reply.code(404).send({ missing: request.url }))
  app.post('/echo', request => ({ body: request.body ?? null, matched: request.handlerMatch !== undefined }))
  app.get(
    '/typed',
    { schema: { querystring: { type: 'object', properties: { n: { type: 'integer' } } } } },
    request => request.query
  )
  app.get('/fail', fail)
  app.get('/pets/count', () => 'count')
  app.get('/pets/:name/photo', request => request.params)
  app.get('/files/*', request => request.params)
  app.get('/versioned', { constraints: { version: '1.2.0' } }, () => 'versioned')
}

const post = (type, body) => ({ method: 'POST', url: '/echo', body, headers: { 'content-type': type } })
const requests = [
  ...[post('application/json', '{"a":1}'), post('application/json', '{'), post('application/json', '')],
  ...[post('application/x-lines', 'a\nb'), post('text/plain', 'a'), post('application/merge-patch+json', '{}')],
  ...[post('application/x-www-form-urlencoded', 'a=1'), post('image/png', 'x')],
  ...['/typed?n=0x10', '/typed?n=pear', '/fail', '/pets/count', '/pets/7/photo', '/files/a/b', '/versioned'],
  ...['/', '/echo', '/nothing', '/pets/pear', '/pets/7/nothing', '/%zz'],
  { url: '/versioned', headers: { 'accept-version': '1.x' } },
  ...['HEAD', 'OPTIONS', 'DELETE'].map(method => ({ method, url: '/typed' }))
]

async function answersOf(app) {
  const answers = []
  for (const request of requests) {
    const { statusCode, headers, body } = await app.inject(request)
    answers.push({ request, statusCode, headers: { ...headers, date: '' }, body })
  }
  return answers
}

for (const order of ['before', 'after']) {
  t.test(`a host that is set up ${order} the plugin answers as it does without it`, async t => {
    const alone = Fastify()
    host(alone)
    const advice = controllerAdvice({ range: exceptionHandler(RangeError, () => 'advice') })
    const options = {
      controllers: [pets],
      advice: [advice],
      interceptors: [{ preHandle: () => false }],
      cors: { '/**': {} }
    }
    t.strictSame(await answersOf(await build(t, options, { [order]: host })), await answersOf(alone))
  })
}

t.test("mappings use the host's error handler, hooks and parsers for other types", async t => {
  const seen = []
  const before = app => {
    host(app)
    for (const name of ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend']) {
      app.addHook(name, async () => void seen.push(name))
    }
  }
  const lines = restController('/lines', {
    add: postMapping('', { args: { all: requestBody({ type: 'array' }) } }, ({ all }) => all)
  })
  const app = await build(t, { controllers: [pets, lines] }, { before })
  t.strictSame((await app.inject({ ...post('application/x-lines', 'a\nb'), url: '/lines' })).json(), ['a', 'b'])
  t.strictSame(seen, ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend'])
  t.strictSame((await app.inject('/pets/fail')).json(), { host: 'broken' })
})

t.test('@fastify/autoload gives each folder its prefix and its hooks', async t => {
  const routes = name => `
    export default async app => app.register(app.parts.mvc, { controllers: [app.parts.controllerFor('${name}')] })`
  const dir = t.testdir({
    'package.json': '{ "type": "module" }',
    routes: {
      pets: { 'index.js': routes('pets'), _owner: { 'index.js': routes('owned') } },
      staff: {
        'index.js': routes('staff'),
        'autohooks.js': `export default async app => app.addHook('onRequest', async (request, reply) => reply.code(401).send())`
      }
    }
  })
  const app = Fastify()
  t.teardown(() => app.close())
  const controllerFor = name =>
    restController('', { name }, { show: getMapping('/item/{id}', args => ({ name, ...args })) })
  app.decorate('parts', { mvc, controllerFor })
  await app.register(autoload, { dir: join(dir, 'routes'), autoHooks: true, routeParams: true, forceESM: true })
  t.strictSame((await app.inject('/pets/item/1')).json(), { name: 'pets', id: '1' })
  t.strictSame((await app.inject('/pets/ada/item/2')).json(), { name: 'owned', owner: 'ada', id: '2' })
  t.equal((await app.inject('/staff/item/1')).statusCode, 401)
  t.equal((await app.inject({ method: 'PUT', url: '/pets/item/1' })).statusCode, 405)
  t.equal((await app.inject('/pets/other')).statusCode, 404)
})
