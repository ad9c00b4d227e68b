import { createHook } from 'node:async_hooks'
import { setImmediate as later } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import mvc, {
  exceptionHandler,
  getMapping,
  pathVariable,
  postMapping,
  requestBody,
  requestMapping,
  restController
} from 'fastify-mvc'
import { dial, message } from '../faults/wire.js'
import { build, listen, send, until } from '../support/app.js'

const raise = error => {
  throw error
}

const styles = {
  synchronous: step => step,
  asynchronous:
    step =>
    (...args) =>
      later().then(() => step(...args))
}

for (const [style, styled] of Object.entries(styles)) {
  /** Runs a request through the interceptors a, b (both the plugin's) and c (the controller's), and gives the trace. */
  async function trace(t, { handler = () => 'ok', members, ...own } = {}) {
    const events = []
    const step = (name, act) =>
      styled((request, reply, info, last) => {
        events.push(last instanceof Error ? `${name}(${last.message})` : name)
        return act?.(reply, last)
      })
    const interceptor = name => ({
      preHandle: step(`pre ${name}`, own[`pre_${name}`]),
      postHandle: step(`post ${name}`, own[`post_${name}`]),
      afterCompletion: step(`after ${name}`, own[`after_${name}`])
    })
    const show = getMapping('/', step('handler', handler))
    const app = await build(t, {
      controllers: [restController('', { interceptors: [interceptor('c')] }, { show, ...members })],
      interceptors: [interceptor('a'), interceptor('b')]
    })
    const { statusCode, body } = await app.inject('/')
    await until(() => events.at(-1).startsWith('after a'))
    return { statusCode, body, events: events.join(', '), logs: app.logs }
  }
  const no = () => raise(new Error('no'))
  const entered = 'pre a, pre b, pre c, handler'
  const whole = `${entered}, post c, post b, post a, after c, after b, after a`
  const failed = 'after c(no), after b(no), after a(no)'
  const cases = {
    'all goes well': [{}, 200, whole],
    'preHandle returns something else than false': [{ pre_a: () => 0, pre_b: () => null }, 200, whole],
    'preHandle returns false': [{ pre_b: () => false }, 403, 'pre a, pre b, after a'],
    'preHandle sets a status and returns false': [{ pre_b: reply => !reply.code(429) }, 429, 'pre a, pre b, after a'],
    'preHandle sends': [{ pre_b: reply => void reply.code(401).send() }, 401, 'pre a, pre b, after a'],
    'preHandle returns the reply': [{ pre_b: reply => reply.code(401).send() }, 401, 'pre a, pre b, after a'],
    'preHandle sends an error': [
      { pre_b: reply => void reply.send(new Error('no')) },
      500,
      'pre a, pre b, after a(no)'
    ],
    'preHandle throws': [{ pre_b: no }, 500, 'pre a, pre b, after a(no)'],
    'the handler throws': [{ handler: no }, 500, `${entered}, ${failed}`],
    'an exception handler takes the error': [
      { handler: no, members: { recover: exceptionHandler(Error, { status: 409 }, () => 'ok') } },
      409,
      `${entered}, after c, after b, after a`
    ],
    'postHandle throws': [{ post_b: no }, 500, `${entered}, post c, post b, ${failed}`],
    'postHandle sets the status': [{ post_b: (reply, result) => (result.status = 202) }, 202, whole],
    'afterCompletion throws': [{ after_b: no }, 200, whole]
  }
  t.test(`the order of ${style} callbacks`, async t => {
    for (const [name, [faults, statusCode, events]] of Object.entries(cases)) {
      t.has(await trace(t, faults), { statusCode, events }, name)
    }
    t.match((await trace(t, { after_b: no })).logs, [{ err: { message: 'no' } }], 'a failed afterCompletion is logged')
  })
}

t.test('postHandle changes the body and the headers, and may return the reply', async t => {
  const app = await build(t, {
    controllers: [restController('', { text: getMapping('/text', () => 'hi'), none: getMapping('/none', () => {}) })],
    interceptors: [
      { postHandle: (request, reply) => reply.header('x-seen', 'yes') },
      { postHandle: (request, reply, handler, result) => void (result.body = { data: result.body ?? null }) }
    ]
  })
  t.match(await app.inject('/text'), { statusCode: 200, body: '{"data":"hi"}', headers: { 'x-seen': 'yes' } })
  t.match(await app.inject('/none'), { statusCode: 200, body: '{"data":null}' })
})

t.test('an instance keeps its `this`, and is told of the handler', async t => {
  class Audit {
    seen = []
    preHandle(request, reply, handler) {
      this.seen.push(handler)
    }
  }
  const audit = new Audit()
  const show = getMapping('/', { meta: { role: 'admin' } }, () => 'ok')
  const pets = restController('', { name: 'Pets', meta: { role: 'user', area: 'shop' } }, { show })
  await (await build(t, { controllers: [pets], interceptors: [audit] })).inject('/')
  t.same(audit.seen, [{ name: 'P#show', controller: 'Pets', member: 'show', meta: { role: 'admin', area: 'shop' } }])
})

t.test('which requests an interceptor covers', async t => {
  const ok = () => 'ok'
  const controllers = [
    restController('/pets', { list: getMapping('/', ok), one: requestMapping('/{id}', ok) }),
    restController('', { ping: getMapping('/ping', ok), files: getMapping('/files/**', ok) })
  ]
  const all = ['GET /pets', 'GET /pets/', 'GET /pets/7', 'HEAD /pets/7', 'PUT /pets/7', 'GET /pets/new', 'GET /ping']
  all.push('GET /files', 'GET /files/a/b.png')
  const but = (...left) => all.filter(one => !left.includes(one))
  const cases = [
    [{}, all],
    [{ include: '/pets/**' }, all.slice(0, 6)],
    [{ include: 'pets/new' }, ['GET /pets/new']],
    [{ include: ['/ping', '/**/*.png'] }, ['GET /ping', 'GET /files/a/b.png']],
    [{ include: '/pets/{id:\\d+}' }, ['GET /pets/7', 'HEAD /pets/7', 'PUT /pets/7']],
    [{ include: '/pets' }, ['GET /pets', 'GET /pets/']],
    [{ include: '/pets/' }, ['GET /pets', 'GET /pets/']],
    [{ exclude: '/pets' }, but('GET /pets', 'GET /pets/')],
    [{ exclude: '/pets/' }, but('GET /pets', 'GET /pets/')],
    [{ include: '/pets/**', exclude: '/pets/*' }, ['GET /pets', 'GET /pets/']],
    [{ exclude: ['/pets/new', '/files/**'] }, but('GET /pets/new', 'GET /files', 'GET /files/a/b.png')],
    [{ methods: 'put' }, ['PUT /pets/7']],
    [{ methods: ['GET'] }, but('PUT /pets/7')],
    [{ methods: 'HEAD', include: '/pets/*' }, ['HEAD /pets/7']]
  ]
  for (const [scope, expected] of cases) {
    const app = await build(t, { prefix: '/api', controllers, interceptors: [{ ...scope, preHandle: () => false }] })
    const covered = []
    for (const one of all) {
      const [method, path] = one.split(' ')
      if ((await app.inject({ method, url: `/api${path}` })).statusCode === 403) covered.push(one)
    }
    t.same(covered, expected, JSON.stringify(scope))
  }
})

t.test('the rest of a path is also guarded as a file server would read it', async t => {
  const members = { file: getMapping('/files/{*path}', () => 'ok'), note: getMapping('/notes/{id}', () => 'ok') }
  const app = await listen(t, {
    controllers: [restController('', members)],
    interceptors: [{ exclude: ['/files/public/**', '/notes/*'], preHandle: () => false }]
  })
  const statuses = {
    '/files/public/a%2Fb': 200,
    '/files/public/a/../b': 200,
    '/files/public/../private': 403,
    '/files/public/..%2Fprivate': 403,
    '/notes/..%2Fa': 200
  }
  for (const [url, status] of Object.entries(statuses)) t.equal((await send(app, url)).statusCode, status, url)
})

t.test('an exclude covers the trailing slash that the router ignores', async t => {
  const app = await build(
    t,
    {
      controllers: [restController('', { any: getMapping('/{name}', () => 'ok') })],
      interceptors: [{ exclude: '/ping', preHandle: () => false }]
    },
    { server: { routerOptions: { ignoreTrailingSlash: true } } }
  )
  for (const [url, status] of Object.entries({ '/ping': 200, '/ping/': 200, '/pong/': 403 })) {
    t.equal((await app.inject(url)).statusCode, status, url)
  }
})

t.test(
  "interceptors keep to their own: not another controller, registration, a near miss or the host's route",
  async t => {
    const deny = [{ preHandle: () => false }]
    const show = () => ({ show: getMapping('', () => 'ok') })
    const app = await build(
      t,
      { controllers: [restController('/a', { interceptors: deny }, show()), restController('/b', show())] },
      {
        async after(app) {
          await app.register(mvc, { controllers: [restController('/c', show())], interceptors: deny })
          app.get('/d', () => 'ok')
        }
      }
    )
    for (const [url, status] of Object.entries({ '/a': 403, '/b': 200, '/c': 403, '/d': 200, '/c/d': 404 })) {
      t.equal((await app.inject(url)).statusCode, status, url)
    }
    t.equal((await app.inject({ method: 'PUT', url: '/c' })).statusCode, 405)
  }
)

t.test('an include that can match no mapping is warned of', async t => {
  const pets = interceptors => restController('/pets', { interceptors }, { show: getMapping('/{id}', () => 'ok') })
  const warnings = async options => (await build(t, { prefix: '/api', ...options })).logs.map(({ msg }) => msg)
  const audit = include => [{ name: 'audit', include, preHandle() {} }]
  t.same(await warnings({ controllers: [pets()], interceptors: audit(['/pets/**', '/*/7']) }), [])
  t.match(await warnings({ controllers: [pets()], interceptors: audit(['/pets/**', '/api/pets/**']) }), [
    /audit includes \/api\/api\/pets\/\*\*, which matches no mapping; patterns are relative to the prefix/
  ])
  t.match(await warnings({ controllers: [pets(audit('/{id}'))] }), [/audit includes/], "a controller's own")
  t.match(await warnings({ controllers: [pets()], interceptors: audit('/pets/:id') }), [/for a variable, write \{id\}/])
  t.same(await warnings({ dynamic: true, interceptors: audit('/later/**') }), [], 'not where mappings may yet come')
})

t.test('a synchronous request allocates no promise', async t => {
  const args = { id: pathVariable(Type.Integer()), page: Type.Integer({ default: 1 }) }
  const returns = Type.Object({ id: Type.Integer() })
  const members = {
    plain: getMapping('/plain', () => 'ok'),
    show: getMapping('/{id}', { args, returns, timeout: 600_000, cors: {} }, ({ id }) => ({ id })),
    add: postMapping('/add', { args: { pet: requestBody(returns) }, returns }, ({ pet }) => pet),
    waits: getMapping('/waits', async () => 'ok')
  }
  let promises = 0
  const counter = createHook({ init: (id, type) => void (type === 'PROMISE' && promises++) })
  const interceptors = [
    { onRequest: (request, reply, done) => done(), preHandle() {}, postHandle() {}, afterCompletion() {} }
  ]
  const app = await listen(t, { controllers: [restController('', members)], interceptors, precompile: true })
  app.server.prependListener('request', (request, response) => {
    counter.enable()
    response.on('close', () => process.nextTick(() => counter.disable()))
  })
  // The client is in this process too, and makes its promises before the request arrives.
  const count = async request => {
    promises = 0
    t.same((await dial(app, message(request)).closed).statuses, [200])
    return promises
  }
  t.equal(await count({ url: '/plain' }), 0)
  t.equal(await count({ url: '/7?page=2' }), 0)
  t.equal(
    await count({ method: 'POST', url: '/add', headers: { 'content-type': 'application/json' }, body: '{"id":1}' }),
    0
  )
  t.ok((await count({ url: '/waits' })) > 0, 'the counter does see those of an async handler')
})

t.test("an instance whose guard has the name of Fastify's hook stops start-up", async t => {
  class Guard {
    preHandler() {}
    afterCompletion() {}
  }
  await t.rejects(build(t, { interceptors: [new Guard()] }), { message: /name it preHandle$/ })
})
