// A rule holds on every way to a handler.
import { once } from 'node:events'
import rateLimit from '@fastify/rate-limit'
import websocket from '@fastify/websocket'
import t from 'tap'
import WebSocket from 'ws'
import { controller, deleteMapping, getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import { build, listen, until } from '../support/app.js'
import { as, shelter, statuses } from './support.js'

const { user, isKeeper } = shelter()
const ok = () => 'ok'
const onlyAnn = [401, 403, 200]
const form = (url, body) => ({
  method: 'POST',
  url,
  body,
  headers: { 'content-type': 'application/x-www-form-urlencoded' }
})

const hosts = {
  'as it is': () => undefined,
  'whose hooks another plugin replaces': app =>
    app.addHook('onRoute', route => void Object.assign(route, { onRequest: [], preHandler: [], config: {} })),
  'whose handler another plugin answers for': app =>
    app.addHook('onRoute', route => {
      const { handler } = route
      route.handler = (request, reply) => (request.url.startsWith('/go') ? handler(request, reply) : 'cached')
    })
}

for (const [kind, authorize] of Object.entries({ 'an authority': user.hasAuthority('write'), 'a policy': isKeeper })) {
  for (const [name, before] of Object.entries(hosts)) {
    t.test(`${kind}, on a route ${name}`, async t => {
      const guarded = () => ({ show: getMapping('/{id}', { authorize }, ok) })
      const cache = { aroundHandle: () => 'cached' }
      const options = {
        controllers: [
          restController('/pets', {
            ...guarded(),
            save: postMapping('/{id}', ok),
            adopt: postMapping('/{id}', { params: 'adopt', authorize }, ok),
            remove: deleteMapping('/{id}', { authorize }, ok)
          }),
          restController('/cached', { interceptors: [cache] }, guarded()),
          controller('/go', { go: getMapping('/{id}', () => 'forward:/pets/{id}') })
        ],
        handlerMappings: [{ urls: { '/urls/{id}': ok }, authorize }],
        forms: { params: true, methodField: '_method' },
        viewResolvers: [],
        dynamic: true
      }
      const app = await build(t, options, { before })
      app.mvc.register(restController('/live', guarded()))
      for (const request of [
        ...['/pets/1', '/cached/1', '/go/1', '/urls/1', '/live/1'],
        { method: 'HEAD', url: '/pets/1' },
        form('/pets/1', 'adopt=1'),
        form('/pets/1', '_method=DELETE')
      ])
        t.same(await statuses(app, request), onlyAnn, JSON.stringify(request))
      t.same(await statuses(app, form('/pets/1', '')), [200, 200, 200])
    })
  }
}

t.test('a handler mapping of your own', async t => {
  const app = await build(t, { handlerMappings: [{ getHandler: () => ok, authorize: user.hasAuthority('write') }] })
  t.same(await statuses(app, '/any'), onlyAnn)
})

t.test('a WebSocket handshake', async t => {
  const route = { wsHandler: async (socket, request) => socket.send((await user.of(request)).name) }
  const chat = restController(
    '/chat',
    { authorize: user },
    { room: getMapping('/{id}', { authorize: isKeeper, route }, ok) }
  )
  let completed = 0
  const preHandle = ({ query }, reply, { member }) =>
    member !== 'room' || (query.away ? 'forward:/away' : !query.closed)
  const interceptors = [{ preHandle, afterCompletion: ({ ws }) => (completed += ws) }]
  const away = restController('/away', { show: getMapping('', { status: 202 }, ok) })
  const before = app => app.register(websocket)
  const app = await listen(t, { controllers: [chat, away], interceptors, edition: 2 }, { before })
  async function greeting(path, name) {
    const socket = new WebSocket(`ws://127.0.0.1:${app.server.address().port}${path}`, { headers: as(name) })
    t.teardown(() => socket.terminate())
    return once(socket, 'message').then(
      ([data]) => String(data),
      error => Number(error.message.slice(-3))
    )
  }
  t.equal(await greeting('/chat/1'), 401)
  t.equal(await greeting('/chat/1', 'bob'), 403)
  t.equal(await greeting('/chat/x', 'ann'), 400)
  t.equal(await greeting('/chat/1?closed=1', 'ann'), 403)
  t.equal(await greeting('/chat/1?away=1', 'bob'), 202, 'a guard that forwards has refused')
  await until(() => completed === 3)
  t.equal(await greeting('/chat/1', 'ann'), 'ann')
  await until(() => completed === 4) // while the socket is open
  t.same(await statuses(app, '/chat/1'), onlyAnn, 'a plain GET reaches the handler')

  await t.rejects(build(t, { controllers: [chat] }), { code: 'FST_MVC_MISSING_PLUGIN' })
  const whole = restController('', { room: getMapping('', { route: { websocket: true } }, ok) })
  await t.rejects(build(t, { controllers: [whole] }, { before }), { message: /wsHandler/ })
})

t.test('the hooks of the route that a form chooses run in the place of their counterparts', async t => {
  const ran = []
  const needs = role => async (request, reply) => {
    ran.push(role)
    if (!request.headers.roles.includes(role)) return reply.code(403).send()
  }
  const csrf = (request, reply, done) => (ran.push('csrf'), done())
  const shared = async () => void ran.push('shared')
  const pets = restController('', { save: postMapping('', ok), remove: deleteMapping('', ok) })

  for (const hook of ['onRequest', 'preParsing', 'preValidation', 'preHandler']) {
    const before = async app => {
      await app.register(rateLimit, { max: 10 })
      app.addHook('onRoute', route => {
        const own = route.method === 'DELETE' ? [needs('admin')] : [needs('user')]
        route[hook] = [route[hook] ?? [], shared, own].flat()
        if (route.method === 'POST') route.preHandler = [route.preHandler ?? [], csrf].flat()
      })
    }
    const app = await build(t, { controllers: [pets], forms: { methodField: '_method' } }, { before })
    const post = async (body, roles) => {
      const request = form('/', body)
      const { statusCode, headers } = await app.inject({ ...request, headers: { ...request.headers, roles } })
      return [statusCode, headers['x-ratelimit-remaining'], ...ran.splice(0)]
    }
    t.same(await post('_method=DELETE', 'user'), [403, 9, 'shared', 'admin'], hook)
    t.same(await post('_method=DELETE', 'admin'), [200, 8, 'shared', 'admin', 'csrf'], hook)
    t.same(await post('', 'user'), [200, 7, 'shared', 'user', 'csrf'], hook)
  }
})

t.test('the config, the method and the wrapper of the route that a form chooses apply', async t => {
  const pets = restController('', { save: postMapping('', ok), remove: deleteMapping('', ok) })
  const refuseIf = isRefused => async (request, reply) =>
    isRefused(request.routeOptions) ? reply.code(403).send() : undefined
  const hosts = {
    config: app =>
      app
        .addHook('onRoute', route => void (route.config = { ...route.config, isForAdmins: route.method === 'DELETE' }))
        .addHook(
          'onRequest',
          refuseIf(({ config }) => config.isForAdmins)
        ),
    method: app =>
      app.addHook(
        'preHandler',
        refuseIf(({ method }) => method === 'DELETE')
      ),
    wrapper: app =>
      app.addHook('onRoute', route => void (route.method === 'DELETE' && (route.handler = refuseIf(() => true))))
  }
  for (const [name, before] of Object.entries(hosts)) {
    const app = await build(t, { controllers: [pets], forms: { methodField: '_method' } }, { before })
    const answers = [await app.inject(form('/', '')), await app.inject(form('/', '_method=DELETE'))]
    t.same(
      answers.map(({ statusCode }) => statusCode),
      [200, 403],
      name
    )
  }
})

t.test("a guard's forward still gets the body, and passes Fastify's later hooks", async t => {
  const preHandler = async ({ headers }, reply) => (headers.key ? undefined : reply.code(403).send())
  const members = {
    old: postMapping('/old', () => 'old'),
    new: postMapping('/new', { args: { body: requestBody({ type: 'array' }) } }, ({ body }) => body)
  }
  const interceptors = [{ include: '/old', preHandle: () => 'forward:/new' }]
  const app = await build(t, { controllers: [restController('', { route: { preHandler } }, members)], interceptors })
  const post = headers => app.inject({ method: 'POST', url: '/old', body: [1], headers })
  t.same([(await post()).statusCode, (await post({ key: 1 })).body], [403, '[1]'])
})
