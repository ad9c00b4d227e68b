// Other plugins change our routes in their onRoute hooks, and run hooks of their own around them.
import { once } from 'node:events'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  abortSignal,
  fastifyRequest,
  getMapping,
  pathVariable,
  postMapping,
  requestBody,
  requestMapping,
  ResponseStatusError,
  restController
} from 'fastify-mvc'
import { dial, message, turns } from '../faults/wire.js'
import { build, listen, send, until } from '../support/app.js'

const onRoute = change => ({ before: app => app.addHook('onRoute', change) })
const slowOnSend = app => app.addHook('onSend', async (request, reply, payload) => turns().then(() => payload))
const hookNames = ['onRequest', 'preParsing', 'preValidation', 'preHandler']
const wrap = hook =>
  function (...args) {
    return hook.apply(this, args)
  }

const changes = {
  'replaces config': route => (route.config = { own: true }),
  'copies config': route => (route.config = JSON.parse(JSON.stringify(route.config ?? {}))),
  'replaces the hooks': route => hookNames.forEach(name => (route[name] = async () => {})),
  'removes the hooks': route => hookNames.forEach(name => delete route[name]),
  'wraps the hooks': route => hookNames.forEach(name => (route[name] = [route[name] ?? []].flat().map(wrap))),
  'replaces the constraints': route => (route.constraints = {}),
  // Fastify reads a route's hooks only when it gets ready.
  'empties onRequest later': route => route.config.own || queueMicrotask(() => (route.onRequest = []))
}

for (const [name, change] of Object.entries(changes)) {
  t.test(`guards and CORS hold when an onRoute hook ${name}`, async t => {
    const calls = []
    const guard = async request => {
      calls.push('guard')
      if (!request.headers.token) throw new ResponseStatusError(401)
    }
    const handler = () => (calls.push('handler'), 'ok')
    const own = hookNames.map(hook => [
      hook,
      requestMapping(`/${hook}`, { route: { [hook]: guard, config: { own: true } } }, handler)
    ])
    const members = { ...Object.fromEntries(own), intercepted: requestMapping('/intercepted', handler) }
    const options = {
      controllers: [restController('', members)],
      interceptors: [{ include: '/intercepted', preHandle: guard }],
      cors: { '/**': { origins: 'https://a.test' } }
    }
    const app = await build(t, options, onRoute(change))
    for (const url of Object.keys(members).map(key => `/${key}`)) {
      const post = headers => app.inject({ method: 'POST', url, headers, body: {} })
      const answers = [await post(), await post({ token: 1, origin: 'https://b.test' }), await post({ token: 1 })]
      t.same(
        [answers.map(one => one.statusCode), calls.splice(0)],
        [
          [401, 403, 200],
          ['guard', 'guard', 'handler']
        ],
        url
      )
    }
  })
}

t.test("a wrapper around the route's handler resolves after the answer, and rejects if the mapping fails", async t => {
  const members = {
    now: getMapping('/now', () => 'now'),
    later: getMapping('/later', () => turns().then(() => 'later')),
    refused: getMapping('/refused', () => Promise.reject(new ResponseStatusError(409))),
    items: getMapping('/items', async function* () {
      yield await turns().then(() => 1)
    })
  }
  for (const host of [() => {}, slowOnSend]) {
    const sent = []
    const before = app => {
      host(app)
      app.addHook('onRoute', route => {
        const { handler } = route
        route.handler = async function (request, reply) {
          const value = await handler.call(this, request, reply).catch(error => {
            sent.push(error.statusCode)
            throw error
          })
          sent.push(reply.sent)
          return value
        }
      })
    }
    const app = await listen(t, { controllers: [restController('', members)] }, { before })
    t.match(await send(app, '/now'), { statusCode: 200, body: 'now' })
    t.match(await send(app, '/later'), { statusCode: 200, body: 'later' })
    t.match(await send(app, '/refused'), { statusCode: 409 })
    t.match(await send(app, '/items'), { statusCode: 200, body: '1\n' })
    await until(() => sent.length === 4)
    t.same([sent, app.logs], [[true, true, 409, true], []])
  }
})

t.test('the bodyLimit that an onRoute hook sets counts, in both directions', async t => {
  const add = postMapping('/', { args: { text: requestBody(Type.String()) } }, () => 'ok')
  for (const [bodyLimit, status] of Object.entries({ 10: 413, 1000: 200 })) {
    const options = { controllers: [restController('', { add })], limits: { bodySize: 1010 - bodyLimit } }
    const app = await build(
      t,
      options,
      onRoute(route => (route.bodyLimit = Number(bodyLimit)))
    )
    const request = { method: 'POST', url: '/', headers: { 'content-type': 'text/plain' }, body: 'x'.repeat(100) }
    t.equal((await app.inject(request)).statusCode, status)
  }
})

t.test("no handler runs after a host's hook has sent a reply without returning it", async t => {
  for (const name of hookNames) {
    const show = getMapping('/', () => t.fail('the handler ran'))
    const before = app => slowOnSend(app).addHook(name, async (request, reply) => void reply.code(401).send())
    const app = await build(t, { controllers: [restController('', { show })] }, { before })
    t.equal((await app.inject('/')).statusCode, 401, name)
  }
})

t.test('no later hook runs when a client leaves while a hook has returned the reply', async t => {
  for (const name of ['onRequest', 'preValidation', 'preHandler']) {
    let waiting
    const calls = []
    const before = app =>
      app
        .addHook(name, async (request, reply) => (waiting = reply))
        .addHook(name, async () => void calls.push(name))
        .addHook('preHandler', async () => void calls.push('last'))
    const show = getMapping('/', () => calls.push('handler'))
    const { socket } = dial(
      await listen(t, { controllers: [restController('', { show })] }, { before }),
      message({ url: '/' })
    )
    await until(() => waiting !== undefined)
    socket.destroy()
    await once(waiting.raw, 'close')
    await turns()
    t.same(calls, [], name)
  }
})

t.test("a host's hooks see the pattern's variables, and every argument sees what they make of them", async t => {
  const args = {
    typed: pathVariable('org', Type.String()),
    all: pathVariable(Type.Record(Type.String(), Type.String()))
  }
  const patterns = { '/o/{org:[a-z]+}': '/o/acme', '/f/{org}.{ext}': '/f/acme.json', '/m/{org}': '/m/acme;a=1' }
  const members = Object.keys(patterns).map(pattern => [pattern, getMapping(pattern, { args }, args => args)])
  const seen = []
  const before = app =>
    app.addHook('onRequest', async request => {
      seen.push(request.params.org)
      request.params = { ...request.params, org: 'changed' }
    })
  const app = await build(
    t,
    { controllers: [restController('', Object.fromEntries(members))], dynamic: true },
    { before }
  )
  app.mvc.register(restController('/late', { show: getMapping('/{org}', { args }, args => args) }))
  for (const url of [...Object.values(patterns), '/late/acme']) {
    t.match((await app.inject(url)).json(), { typed: 'changed', org: 'changed', all: { org: 'changed' } }, url)
    t.same(seen.splice(0), ['acme'], url)
  }
})

t.test("a HEAD has GET's headers under plugins that read the body", async t => {
  const members = {
    data: getMapping('/data', () => ({ text: 'x'.repeat(2000) })),
    text: getMapping('/text', () => 'hi')
  }
  const before = async app => {
    await app.register(etag)
    await app.register(compress)
    app.addHook('preSerialization', async (request, reply, payload) => ({ data: payload }))
  }
  const app = await listen(t, { controllers: [restController('', members)] }, { before })
  const described = ({ headers }) =>
    ['etag', 'content-type', 'content-length', 'content-encoding'].map(name => headers[name])
  for (const request of [
    { url: '/data' },
    { url: '/text' },
    { url: '/data', headers: { 'accept-encoding': 'gzip' } }
  ]) {
    for (const call of [options => app.inject(options), options => send(app, options)]) {
      const [get, head] = [await call(request), await call({ ...request, method: 'HEAD' })]
      t.ok(get.headers.etag)
      t.same([described(head), head.body], [described(get), ''], request.url)
    }
  }
})

t.test("Fastify's handlerTimeout aborts the signal", async t => {
  let reason
  const slow = getMapping('/', { args: { signal: abortSignal() } }, async ({ signal }) => {
    await once(signal, 'abort')
    reason = signal.reason
  })
  const app = await listen(t, { controllers: [restController('', { slow })] }, { server: { handlerTimeout: 50 } })
  t.equal((await send(app, '/')).statusCode, 503)
  t.equal(reason.code, 'FST_ERR_HANDLER_TIMEOUT')
})

t.test('Accept-Version names the version, unless a route of the host has a version constraint', async t => {
  const options = {
    apiVersion: { header: 'Accept-Version' },
    controllers: [restController('', { show: getMapping('/', { version: '1' }, () => 'one') })]
  }
  t.equal((await (await build(t, options)).inject({ url: '/', headers: { 'accept-version': '1' } })).body, 'one')
  const versioned = app => app.get('/host', { constraints: { version: '1.0.0' } }, () => 'host')
  for (const host of [{ before: versioned }, { after: versioned }]) {
    await t.rejects(build(t, options, host), { code: 'FST_MVC_INVALID_OPTION', message: /Use another header/ })
  }
})

t.test("the host's own filters for JSON apply, on top of returns", async t => {
  const row = () => ({ id: 1, name: 'Rex', password: 'x' })
  const response = { 200: Type.Object({ id: Type.Integer(), password: Type.Optional(Type.String()) }) }
  const returns = Type.Object({ id: Type.Integer(), name: Type.String() })
  const controllers = options => [restController('', { show: getMapping('/', options, row) })]
  const redacting = { before: app => app.setReplySerializer(value => JSON.stringify({ ...value, name: undefined })) }
  for (const [options, host, expected] of [
    [{ route: { schema: { response } } }, {}, { id: 1, password: 'x' }],
    [{ route: { schema: { response } }, returns }, {}, { id: 1 }],
    [{}, onRoute(route => (route.schema = { response })), { id: 1, password: 'x' }],
    [{}, redacting, { id: 1, password: 'x' }],
    [{ returns }, redacting, { id: 1 }]
  ]) {
    t.strictSame((await (await build(t, { controllers: controllers(options) }, host)).inject('/')).json(), expected)
  }
})

t.test('a preSerialization hook runs whatever charset is produced', async t => {
  const before = app => app.addHook('preSerialization', async (request, reply, payload) => ({ data: payload }))
  for (const [charset, encoding] of Object.entries({ 'utf-8': 'utf8', 'iso-8859-1': 'latin1' })) {
    const show = getMapping('/', { produces: `application/json;charset=${charset}` }, () => ['é'])
    const { rawPayload } = await (
      await build(t, { controllers: [restController('', { show })] }, { before })
    ).inject('/')
    t.equal(rawPayload.toString(encoding), '{"data":["é"]}', charset)
  }
})

t.test("what a host's hook adds to the params of a literal path stays", async t => {
  const condition = { description: 'any', matches: () => true }
  const me = getMapping('/me', { condition, args: { request: fastifyRequest() } }, ({ request }) => request.params)
  const before = app => app.addHook('onRequest', async request => void (request.params = { tenant: 'acme' }))
  const app = await build(t, { controllers: [restController('', { me })] }, { before })
  t.strictSame((await app.inject('/me')).json(), { tenant: 'acme' })
})
