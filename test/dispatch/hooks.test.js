import { once } from 'node:events'
import auth from '@fastify/auth'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import { fastifyReply, getMapping, postMapping, requestBody, ResponseEntity, restController } from 'fastify-mvc'
import { dial, message, turns } from '../faults/wire.js'
import { build, listen, until } from '../support/app.js'

const slowOnSend = app => app.addHook('onSend', async (request, reply, payload) => turns().then(() => payload))
const unauthorized = () => Object.assign(new Error('no'), { statusCode: 401 })
const isKnown = request => request.headers.token === 'good'

function guarded(calls, options) {
  return restController('', { show: getMapping('/', options ?? {}, () => (calls.push('handler'), 'ok')) })
}

const hooks = {
  'calls back at once': (request, reply, done) => done(isKnown(request) ? undefined : unauthorized()),
  'calls back later': (request, reply, done) => void setImmediate(done, isKnown(request) ? null : unauthorized()),
  'sends in place of calling back': (request, reply, done) => void (isKnown(request) ? done() : reply.code(401).send()),
  'sends later': (request, reply, done) =>
    void setImmediate(() => (isKnown(request) ? done() : reply.code(401).send())),
  'sends and calls back too': (request, reply, done) => (isKnown(request) || reply.code(401).send(), done()),
  throws(request, reply, done) {
    if (!isKnown(request)) throw unauthorized()
    done()
  },
  rejects: async request => isKnown(request) || Promise.reject(unauthorized()),
  'sends and resolves': async (request, reply) => void (isKnown(request) || reply.code(401).send()),
  'returns the reply that it will send': async (request, reply) =>
    isKnown(request) || (setImmediate(() => reply.code(401).send()), reply)
}

const places = {
  onRequest: (hook, calls) => ({
    controllers: [guarded(calls)],
    interceptors: [{ onRequest: hook, preHandle: () => calls.push('next') }]
  }),
  'a bare function': (hook, calls) => ({
    controllers: [guarded(calls)],
    interceptors: [hook, { preHandle: () => calls.push('next') }]
  }),
  'route.onRequest': (hook, calls) => ({
    controllers: [guarded(calls, { route: { onRequest: hook } })],
    interceptors: [{ preHandle: () => calls.push('next') }]
  })
}

for (const [place, optionsFor] of Object.entries(places)) {
  t.test(`any Fastify hook guards a handler as ${place}, with or without a slow onSend hook`, async t => {
    for (const [name, hook] of Object.entries(hooks)) {
      for (const before of [undefined, slowOnSend]) {
        const calls = []
        const app = await build(t, optionsFor(hook, calls), { before })
        const refused = await app.inject('/')
        const allowed = await app.inject({ url: '/', headers: { token: 'good' } })
        t.same([refused.statusCode, allowed.statusCode, calls], [401, 200, ['next', 'handler']], `one that ${name}`)
      }
    }
  })
}

t.test('a hook gets the Fastify instance as `this`', async t => {
  function onRequest(request, reply) {
    reply.send(this.secret)
  }
  const options = { controllers: [guarded([])], interceptors: [{ onRequest }] }
  t.equal((await (await build(t, options, { before: app => app.decorate('secret', 'mine') })).inject('/')).body, 'mine')
})

t.test('a client does not get past a guard by leaving while that prepares its refusal', async t => {
  let waiting
  const guard = async (request, reply) => (waiting = reply)
  const calls = []
  const outer = { afterCompletion: () => calls.push('completed') }
  const cases = {
    preHandle: { controllers: [guarded(calls)], interceptors: [outer, { preHandle: guard }] },
    onRequest: { controllers: [guarded(calls)], interceptors: [outer, { onRequest: guard }] },
    'route.preHandler': { controllers: [guarded(calls, { route: { preHandler: guard } })], interceptors: [outer] },
    'route.onRequest': { controllers: [guarded(calls, { route: { onRequest: guard } })] }
  }
  for (const [name, options] of Object.entries(cases)) {
    waiting = undefined
    const { socket } = dial(await listen(t, options), message({ url: '/' }))
    await until(() => waiting !== undefined)
    socket.destroy()
    await once(waiting.raw, 'close')
    await turns()
    t.same(calls.splice(0), options.interceptors ? ['completed'] : [], name)
  }
})

t.test('a callback-style hook in preHandle stops start-up', async t => {
  const verify = () => undefined
  const host = await build(t, {}, { before: app => app.register(auth) })
  const mistakes = [
    host.auth([hooks['calls back later']]),
    hooks['calls back later'],
    hooks.throws,
    (a, b, c) => verify(() => c()),
    (a, b, $c) => verify(() => $c?.()),
    (a, b, c) => verify(() => c.call(null)),
    (request, reply, proceed) => verify(request, proceed),
    ({ headers, url }, reply, done) => verify(headers, url, done),
    (request, /* unused, really */ reply, done = verify) => verify(done),
    (request, reply, handler) => verify(() => handler()),
    async (request, reply, done) => verify(done)
  ]
  for (const preHandle of mistakes) {
    const expected = { code: 'FST_MVC_INVALID_DECLARATION', message: /interceptors\[0\].*under onRequest/ }
    await t.rejects(build(t, { interceptors: [{ preHandle }] }), expected, String(preHandle).split('\n')[0])
  }
  const fine = [
    (request, reply, handler) => handler.meta.isPublic,
    (request, reply, handler) => verify(request, handler),
    (e, t, n) => n.meta.isPublic,
    (request, reply, { meta }) => meta.isPublic,
    request => verify(request, 1, verify),
    hooks.rejects,
    hooks.rejects.bind(null),
    (async (request, reply, handler) => handler).bind(null),
    function handler(request, reply, handler) {
      // The handler(s) that are public.
      return handler.meta.isPublic
    }
  ]
  for (const preHandle of fine) {
    await t.resolves(build(t, { interceptors: [{ preHandle }] }), String(preHandle).split('\n')[0])
  }
})

t.test("the host's hooks, the controller's and the mapping's, interceptors and the body come in order", async t => {
  const calls = []
  const note = name => async request => void calls.push(request.body === undefined ? name : `${name} with body`)
  const route = owner => ({
    onRequest: note(`${owner} onRequest`),
    preHandler: [note(`${owner} preHandler`)],
    config: { [owner]: true, last: owner }
  })
  const add = postMapping('/add', { route: route('mapping'), args: { body: requestBody(Type.Object({})) } }, () => {
    calls.push('handler')
    return {}
  })
  let config
  const app = await build(
    t,
    {
      controllers: [restController('', { route: route('controller') }, { add })],
      interceptors: [{ onRequest: note('onRequest'), preHandle: note('preHandle'), postHandle: note('postHandle') }]
    },
    {
      before(app) {
        app.addHook('onRequest', note('host'))
        app.addHook('preSerialization', async (request, reply, payload) => {
          calls.push('preSerialization')
          config = request.routeOptions.config
          return payload
        })
      }
    }
  )
  await app.inject({ method: 'POST', url: '/add', payload: {} })
  t.same(calls, [
    ...['host', 'controller onRequest', 'mapping onRequest', 'onRequest', 'preHandle'],
    ...['controller preHandler with body', 'mapping preHandler with body'],
    ...['handler', 'postHandle with body', 'preSerialization']
  ])
  t.has(config, { controller: true, mapping: true, last: 'mapping' })
})

t.test("a host's wrapper around reply.send is kept", async t => {
  const before = app =>
    app.addHook('onRequest', async (request, reply) => {
      const { send } = reply
      reply.send = payload => send.call(reply, `<${payload}>`)
    })
  t.equal((await (await build(t, { controllers: [guarded([])] }, { before })).inject('/')).body, '<ok>')
})

t.test("reply.callNotFound reaches the host's handler, and its error the host's error handler", async t => {
  const show = getMapping('/', { args: { reply: fastifyReply() } }, ({ reply }) => reply.callNotFound())
  const before = app => app.setNotFoundHandler(() => Promise.reject(unauthorized()))
  const app = await build(t, { controllers: [restController('', { show })] }, { before })
  t.equal((await app.inject('/')).statusCode, 401)
})

t.test('a callback-style hook in preHandle is known by its third parameter, whatever stands before it', async t => {
  const mistakes = [
    ({ headers: { authorization } }, reply, done) => done(authorization),
    ({ headers: { ')': odd = [1, 2] } }, { raw }, n) => n(odd, raw),
    function (request, reply = {}, next) {
      next(reply)
    }
  ]
  for (const preHandle of mistakes) {
    await t.rejects(build(t, { interceptors: [{ preHandle }] }), { message: /under onRequest/ }, String(preHandle))
  }
})

t.test('a minified preHandle starts, and guards', async t => {
  const allowed = ({ meta }) => meta.isPublic === true
  const guards = [
    (e, t, n) => allowed(n),
    async (e, t, n) => allowed(n),
    (e, t, n) => [allowed].every(n => n(e.handlerMatch.handler)) && Boolean(n)
  ]
  const members = {
    open: getMapping('/open', { meta: { isPublic: true } }, () => 'ok'),
    shut: getMapping('/shut', () => 'ok')
  }
  for (const preHandle of guards) {
    const app = await build(t, { controllers: [restController('', members)], interceptors: [{ preHandle }] })
    t.same(
      [(await app.inject('/open')).statusCode, (await app.inject('/shut')).statusCode],
      [200, 403],
      String(preHandle)
    )
  }
})

t.test('a minified callback-style hook that hands its callback on fails closed', async t => {
  const calls = []
  const preHandle = (e, t, n) => hooks['calls back later'](e, t, n)
  const app = await build(t, { controllers: [guarded(calls)], interceptors: [{ preHandle }] })
  t.same([(await app.inject('/')).statusCode, (await app.inject('/')).statusCode, calls], [500, 500, []])
})

t.test('an async hook that takes done stops start-up', async t => {
  const hook = async (request, reply, done) => done()
  for (const interceptor of [hook, { onRequest: hook }, hook.bind(null)]) {
    await t.rejects(build(t, { interceptors: [interceptor] }), {
      message: /interceptors\[0\]: an async hook cannot take done/
    })
  }
})

t.test('an error that a guard returns is as if thrown', async t => {
  for (const interceptor of [
    { preHandle: unauthorized },
    { preHandle: async () => unauthorized() },
    async () => unauthorized()
  ]) {
    const calls = []
    const app = await build(t, { controllers: [guarded(calls)], interceptors: [interceptor] })
    t.same([(await app.inject('/')).statusCode, calls], [401, []])
  }
})

t.test('a response that a preHandle returns is sent, and lets nobody in', async t => {
  const calls = []
  const preHandle = () => ResponseEntity.status(401, { login: true }).header('www-authenticate', 'Bearer')
  const app = await build(t, { controllers: [guarded(calls)], interceptors: [{ preHandle }] })
  t.match(await app.inject('/'), { statusCode: 401, body: '{"login":true}', headers: { 'www-authenticate': 'Bearer' } })
  t.same(calls, [])
})

t.test('a wrapper that passes reply.send on later still answers once, and stops the request', async t => {
  const before = app =>
    app.addHook('onRequest', async (request, reply) => {
      const { send } = reply
      // Some wrappers copy the properties of what they wrap.
      reply.send = Object.assign(payload => (setImmediate(() => send.call(reply, payload)), reply), send)
    })
  const calls = []
  const preHandle = (request, reply) => void (isKnown(request) || reply.code(401).send('no'))
  const own = getMapping(
    '/',
    { args: { reply: fastifyReply() } },
    ({ reply }) => void (calls.push('handler'), reply.send({ a: 1 }))
  )
  const app = await build(t, { controllers: [restController('', { own })], interceptors: [{ preHandle }] }, { before })
  t.has(await app.inject('/'), { statusCode: 401, body: 'no' })
  t.has(await app.inject({ url: '/', headers: { token: 'good' } }), { statusCode: 200, body: '{"a":1}' })
  t.same(calls, ['handler'])
})

t.test("an interceptor that says yes after Fastify's own timeout is still completed", async t => {
  const calls = []
  let sayYes
  const slow = {
    preHandle: () => new Promise(resolve => (sayYes = resolve)),
    afterCompletion: () => calls.push('completed')
  }
  const app = await build(t, { controllers: [guarded(calls)], interceptors: [slow] }, { server: { handlerTimeout: 5 } })
  t.equal((await app.inject('/')).statusCode, 503)
  sayYes()
  await until(() => calls.length > 0)
  t.same(calls, ['completed'])
})
