import fastifyCors from '@fastify/cors'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import { getMapping, postMapping, putMapping, ResponseEntity, restController } from 'fastify-mvc'
import { build, listen, send } from '../support/app.js'

const [a, b, c] = ['https://a.test', 'https://b.test', 'https://c.test']
const ok = () => 'ok'

/** The status and the `access-control-` headers of a response, without that part of their names. */
function grantOf({ statusCode, headers }) {
  const own = Object.entries(headers).filter(([name]) => name.startsWith('access-control-'))
  return { status: statusCode, ...Object.fromEntries(own.map(([name, value]) => [name.slice(15), value])) }
}

const from = async (app, origin, url, method = 'GET') => grantOf(await app.inject({ method, url, headers: { origin } }))

async function preflight(app, origin, url, method, asked) {
  const headers = { origin, 'access-control-request-method': method }
  if (asked) headers['access-control-request-headers'] = asked
  return grantOf(await app.inject({ method: 'OPTIONS', url, headers }))
}

t.test("a controller's and a mapping's lists add up, and the mapping's single values win", async t => {
  const shared = { origins: a, allowedHeaders: 'x-a', exposedHeaders: 'x-out', credentials: true, maxAge: 10 }
  const members = {
    plain: getMapping('/plain', ok),
    own: putMapping('/own', { cors: { origins: [b], allowedHeaders: 'x-b', credentials: false, maxAge: 20 } }, ok)
  }
  const app = await build(t, { controllers: [restController('', { cors: shared }, members)] })
  t.same(await from(app, a, '/plain'), {
    status: 200,
    'allow-origin': a,
    'expose-headers': 'x-out',
    'allow-credentials': 'true'
  })
  t.same(await from(app, b, '/plain'), { status: 403 })
  for (const origin of [a, b]) {
    t.same(await preflight(app, origin, '/own', 'PUT', 'X-A, x-b, x-c'), {
      status: 200,
      'allow-origin': origin,
      'allow-methods': 'PUT',
      'allow-headers': 'X-A, x-b',
      'expose-headers': 'x-out',
      'max-age': '20'
    })
  }
})

t.test('a default gives way to a stated value', async t => {
  const members = {
    bare: getMapping('/listed/bare', { cors: {} }, ok),
    credentials: getMapping('/listed/credentials', { cors: { credentials: true } }, ok),
    own: getMapping('/open/own', { cors: { origins: b } }, ok)
  }
  const app = await build(t, {
    controllers: [restController('', members)],
    cors: { '/listed/**': { origins: a }, '/open/**': {} }
  })
  t.same(await from(app, b, '/listed/bare'), { status: 403 })
  t.same(await from(app, a, '/listed/credentials'), { status: 200, 'allow-origin': a, 'allow-credentials': 'true' })
  t.same(await from(app, b, '/listed/credentials'), { status: 403 })
  t.same(await from(app, a, '/open/own'), { status: 403 })
})

t.test("patterns are relative to the prefix, the first counts, and the host's routes are left alone", async t => {
  const app = await build(
    t,
    {
      prefix: '/api',
      controllers: [restController('', { show: getMapping('/{area}/{id}', ok) })],
      cors: { '/private/**': { origins: a }, '/*/7': { origins: b } }
    },
    { before: app => app.get('/api/private/own/route', ok) }
  )
  const cases = [
    [a, '/api/private/7', { status: 200, 'allow-origin': a }],
    [b, '/api/private/7', { status: 403 }],
    [b, '/api/pr%69vate/7', { status: 403 }],
    [b, '/api/public/7', { status: 200, 'allow-origin': b }],
    [b, '/api/public/8', { status: 200 }],
    [b, '/api/private/own/route', { status: 200 }]
  ]
  for (const [origin, url, expected] of cases) t.same(await from(app, origin, url), expected, `${origin} ${url}`)
  t.same(await preflight(app, b, '/api/public/8', 'GET'), { status: 403 }, 'a pre-flight with no policy')
  t.same(await preflight(app, b, '/elsewhere', 'GET'), { status: 404 })
})

t.test('which origins are allowed', async t => {
  const cors = {
    origins: 'HTTPS://A.test/',
    originPatterns: ['https://*.b.test', 'http://localhost:[8080,8081]', 'http://c.test:[*]']
  }
  const app = await build(t, { controllers: [restController('', { show: getMapping('/', { cors }, ok) })] })
  const allowed = [a, 'https://x.y.b.test', 'http://localhost:8081', 'http://c.test', 'http://c.test:1']
  const refused = ['null', b, 'https://xb.test', 'https://x.b.test.evil.test', 'http://localhost:808', `${a}:1`]
  for (const origin of allowed) t.equal((await from(app, origin, '/'))['allow-origin'], origin)
  for (const origin of [...refused, `https://${'x'.repeat(400)}.b.test`]) {
    t.same(await from(app, origin, '/'), { status: 403 }, origin.slice(0, 30))
  }
  t.same(await from(app, 'http://localhost', '/'), { status: 200 }, "the server's own origin needs no grant")
})

t.test('where several mappings fit a pre-flight, an origin gets only what one of them grants it', async t => {
  const members = {
    json: postMapping('/', { consumes: 'application/json', cors: { origins: a, credentials: true } }, ok),
    text: postMapping('/', { consumes: 'text/plain', cors: { origins: b, allowedHeaders: 'x-b' } }, ok)
  }
  const app = await build(t, { controllers: [restController('', members)] })
  t.has(await preflight(app, a, '/', 'POST', 'x-a'), { status: 200, 'allow-credentials': 'true' })
  t.notOk('allow-credentials' in (await preflight(app, b, '/', 'POST', 'x-b')))
  t.has(await preflight(app, b, '/', 'POST', 'x-b'), { status: 200, 'allow-origin': b })
  t.same(await preflight(app, b, '/', 'POST', 'x-a'), { status: 403 })
  t.same(await preflight(app, c, '/', 'POST'), { status: 403 })
})

t.test('HEAD is allowed wherever GET is', async t => {
  const app = await build(t, { controllers: [restController('', { show: getMapping('/', { cors: {} }, ok) })] })
  t.same(await from(app, a, '/', 'HEAD'), { status: 200, 'allow-origin': '*' })
  t.has(await preflight(app, a, '/', 'HEAD'), { status: 200, 'allow-methods': 'GET, HEAD' })
})

t.test('neither a pre-flight nor a refused request reaches hooks or interceptors', async t => {
  const never = async () => t.fail('it ran')
  const show = getMapping('/', { cors: { origins: a }, route: { onRequest: never } }, never)
  const app = await build(t, { controllers: [restController('', { show })], interceptors: [{ preHandle: never }] })
  t.equal((await preflight(app, a, '/', 'GET')).status, 200)
  t.has((await app.inject({ url: '/', headers: { origin: b } })).json(), { status: 403, code: 'FST_MVC_CORS_REJECTED' })
})

t.test('refusals, errors and event streams carry the grant', async t => {
  const members = {
    guarded: getMapping('/guarded', ok),
    invalid: getMapping('/invalid', { args: { n: Type.Integer() } }, ok),
    fails: getMapping('/fails', () => Promise.reject(new Error('no'))),
    slow: getMapping('/slow', { timeout: 1 }, () => new Promise(() => undefined)),
    varies: getMapping('/varies', () => ResponseEntity.ok('ok').header('Vary', 'Cookie')),
    events: getMapping('/events', { produces: 'text/event-stream' }, async function* () {
      yield 'a\nb'
    })
  }
  const app = await listen(t, {
    controllers: [restController('', members)],
    cors: { '/**': { origins: a } },
    interceptors: [{ include: '/guarded', preHandle: () => false }]
  })
  const statuses = { guarded: 403, invalid: 400, fails: 500, slow: 503, varies: 200, events: 200 }
  for (const [name, status] of Object.entries(statuses)) {
    const response = await send(app, { url: `/${name}`, headers: { origin: a } })
    t.same(grantOf(response), { status, 'allow-origin': a }, name)
    t.match(response.headers.vary, /Origin/)
  }
  t.match((await send(app, '/varies')).headers.vary, /Origin/, 'a request with no origin varies by it too')
})

t.test("@fastify/cors's grant stands, and is not doubled", async t => {
  const members = { plain: putMapping('/plain', ok), own: getMapping('/own', { cors: { origins: b } }, ok) }
  const before = app => app.register(fastifyCors, { origin: [a], methods: ['PUT'] })
  const app = await build(t, { controllers: [restController('', members)] }, { before })
  t.has(await preflight(app, a, '/plain', 'PUT'), { status: 204, 'allow-origin': a })
  t.same(await from(app, a, '/plain', 'PUT'), { status: 200, 'allow-origin': a })
  t.same(await from(app, a, '/own'), { status: 200, 'allow-origin': a })
  t.same(await from(app, b, '/own'), { status: 200, 'allow-origin': b })
  t.equal((await app.inject({ url: '/own', headers: { origin: a } })).headers.vary, 'Origin')
})

t.test('with `preflight: false`, @fastify/cors leaves pre-flights to the plugin', async t => {
  const controllers = [restController('', { own: putMapping('/', { cors: { origins: b } }, ok) })]
  const before = app => app.register(fastifyCors, { origin: [a], preflight: false })
  t.has(await preflight(await build(t, { controllers }, { before }), b, '/', 'PUT'), { status: 200, 'allow-origin': b })
})

t.test('a mistake stops start-up', async t => {
  const mistakes = [
    [{ credentials: true }, /credentials cannot go with the origin '\*'/],
    [{ origins: ['*', a], credentials: true }, /credentials cannot go/],
    [{ origins: a, credentials: 'false' }, /true or false/],
    [{ origin: a }, /'origin' is not an option/],
    [{ origins: 'https://*.a.test' }, /originPatterns/],
    [{ origins: /a/ }, /takes strings/],
    [{ maxAge: -1 }, /whole number/],
    [{ origins: 'a.test' }, /not an origin/],
    [{ origins: `${a}/app` }, /not an origin/],
    [true, /expected an object/],
    [null, /expected an object/]
  ]
  const code = 'FST_MVC_INVALID_CORS'
  const withOwn = cors => [restController('/pets', { show: getMapping('', { cors }, ok) })]
  for (const [config, message] of mistakes) {
    await t.rejects(build(t, { cors: { '/**': config } }), { code, message })
    await t.rejects(build(t, { controllers: withOwn(config) }), { code, message: /^Pets\.show/ })
  }
  const combined = { cors: { '/**': { origins: '*' } }, controllers: withOwn({ origins: a, credentials: true }) }
  await t.rejects(build(t, combined), { code }, 'one that only the combination has')
})

t.test('an origin may be configured in another case, or with its default port', async t => {
  for (const cors of [{ origins: 'https://A.test:443/' }, { originPatterns: 'https://*.Test' }]) {
    const app = await build(t, { controllers: [restController('', { show: getMapping('/', { cors }, ok) })] })
    t.match(await from(app, a, '/'), { status: 200, 'allow-origin': a })
  }
})
