import { text } from 'node:stream/consumers'
import fastifyMultipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import {
  controller,
  exceptionHandler,
  fastifyRequest,
  getMapping,
  ModelAndView,
  multipartFile,
  postMapping,
  redirectAttributes,
  requestAttribute,
  requestBody,
  requestMapping,
  requestStream,
  restController
} from 'fastify-mvc'
import mvc from 'fastify-mvc'
import t from 'tap'
import { carriers } from '../arguments/echo.js'
import { build, listen, send } from '../support/app.js'
import { echo, formPost, sessions, visitor } from './support.js'

async function redirected(t, target, attributes = {}, { prefix = '/site', url = '/site/a%2Fb', status } = {}) {
  const it = getMapping('/{id}', { status, args: { to: redirectAttributes({ flash: false }) } }, ({ to }) => {
    for (const [name, value] of Object.entries(attributes)) to.add(name, value)
    return new ModelAndView(`redirect:${target}`, { notInTheUrl: 1 })
  })
  return send(await listen(t, { prefix, controllers: [controller('', { it })], viewResolvers: [] }), url)
}

t.test('the location of a redirect', async t => {
  for (const [target, attributes, location] of [
    ['/pets', {}, '/site/pets'],
    ['edit', {}, 'edit'],
    ['https://other.example/a?b=c%20d#e', {}, 'https://other.example/a?b=c%20d#e'],
    ['/pets/{id}', {}, '/site/pets/a%2Fb'],
    ['/pets/{id}', { id: '?#%20 {id}' }, '/site/pets/%3F%23%2520%20%7Bid%7D'],
    ['/files/{*path}', { path: '/a b//c' }, '/site/files/a%20b/c'],
    ['/find?q={q}#{q}', { q: 'a&b=c' }, '/site/find?q=a%26b%3Dc#a%26b%3Dc'],
    [
      '/find?a=1#top',
      { tag: ['x', 'y z'], at: new Date(0), no: undefined, n: 0 },
      '/site/find?a=1&tag=x&tag=y%20z&at=1970-01-01T00%3A00%3A00.000Z&n=0#top'
    ],
    ['/find?q=雪 100%', {}, '/site/find?q=%E9%9B%AA%20100%25'],
    ['/find?q={none}\ud83d', {}, '/site/find?q=%7Bnone%7D%EF%BF%BD'],
    ['/a\r\nx-b: 1', {}, '/site/a%0D%0Ax-b:%201']
  ]) {
    const got = await redirected(t, target, attributes)
    t.same([got.statusCode, got.headers.location, got.headers['x-b']], [302, location, undefined], location)
  }
  for (const [target, to] of [
    ['/{to}', '/other.example'],
    ['/{to}', '\\other.example'],
    ['/{*to}', '//other.example'],
    ['{to}', 'https://other.example']
  ]) {
    const { location } = (await redirected(t, target, { to }, { prefix: '', url: '/x' })).headers
    t.equal(new URL(location, 'http://own.example').host, 'own.example', `${location} stays on the site`)
  }
  for (const prefix of ['/{lang}', '/{lang:[a-z]{2}}']) {
    t.equal((await redirected(t, '/pets', {}, { prefix, url: '/de/x' })).headers.location, '/de/pets', prefix)
  }
  t.equal((await redirected(t, '/', {}, { status: 303 })).statusCode, 303)
  t.equal((await redirected(t, '/', {}, { status: 201 })).statusCode, 302)
  for (const [target, attributes] of [['/{none}'], ['/pets/{id}', { id: '..' }], ['/pets', { pet: {} }]]) {
    t.match((await redirected(t, target, attributes)).json(), { code: 'FST_MVC_INVALID_RESULT' }, target)
  }
})

const deny = async (_request, reply) => reply.code(401).send('denied')
const front = controller('/go', {
  to: requestMapping('/{*to}', () => new ModelAndView('forward:/{*to}', { note: 'handed over' })),
  query: getMapping('/query', () => 'forward:/api/tags?tags=server'),
  relative: getMapping('/relative', () => 'forward:api/tags'),
  ping: getMapping('/ping', () => 'forward:/go/pong'),
  pong: getMapping('/pong', () => 'forward:/go/ping'),
  count: getMapping('/count/{n}', ({ n }) => `forward:/go/count/${Number(n) + 1}`),
  page: getMapping('/page/{id}', () => 'page')
})
const api = restController('/api', {
  show: getMapping(
    '/pets/{id}',
    { args: { note: requestAttribute(), request: fastifyRequest() } },
    ({ id, note, request }) => ({ id, note, ip: request.ip, pattern: request.handlerMatch.pattern })
  ),
  tags: getMapping('/tags', { args: { tags: Type.Array(Type.String()), page: Type.Integer() } }, args => args),
  json: postMapping(
    '/json',
    { consumes: 'application/json', args: { body: requestBody(Type.Object({ n: Type.Integer() })) } },
    ({ body }) => body
  ),
  form: postMapping('/form', { args: { n: Type.Integer() } }, args => args),
  staff: getMapping('/staff', () => 'SECRET'),
  hooked: getMapping('/hooked', { route: { onRequest: deny } }, () => 'SECRET')
})

t.test('a forward runs the target on the same request', async t => {
  const app = await build(t, { prefix: '/site', controllers: [front, api], viewResolvers: [echo] })
  const shown = await app.inject({ url: '/site/go/api/pets/7', remoteAddress: '192.0.2.1' })
  t.same(shown.json(), { id: '7', note: 'handed over', ip: '192.0.2.1', pattern: '/site/api/pets/{id}' })
  t.same((await app.inject('/site/go/go/page/3')).json().model, { id: '3', note: 'handed over' })
  t.same((await app.inject('/site/go/query?tags=client&page=2')).json(), { tags: ['server'], page: 2 })
  t.same((await app.inject({ method: 'POST', url: '/site/go/api/json', body: { n: 1 } })).json(), { n: 1 })
  t.same((await app.inject(formPost('/site/go/api/form', 'n=1'))).json(), { n: 1 })
  t.equal((await app.inject({ method: 'POST', url: '/site/go/api/json', body: { n: 'x' } })).statusCode, 400)
  t.equal((await app.inject(formPost('/site/go/api/json', 'n=1'))).statusCode, 415)
  t.equal((await app.inject('/site/go/api/json')).statusCode, 405)
  t.match(await app.inject({ method: 'HEAD', url: '/site/go/api/pets/7' }), { statusCode: 200, body: /^$/ })
})

t.test("a forward skips none of the target's guards", async t => {
  const interceptors = [{ include: ['/api/staff'], preHandle: deny }]
  const after = async app => {
    app.get('/plain', () => 'SECRET')
    await app.register(mvc, { controllers: [restController('/other', { it: getMapping('', () => 'SECRET') })] })
  }
  const app = await build(t, { controllers: [front, api], interceptors, viewResolvers: [echo] }, { after })
  for (const url of ['/go/api/staff', '/go/api/st%61ff'])
    t.match(await app.inject(url), { statusCode: 401, body: 'denied' })
  for (const [url, reason] of [
    ['/go/api/hooked', /route options/],
    ['/go/other', /another registration/],
    ['/go/plain', /no mapping/],
    ['/go/relative', /one slash/],
    ['/go/ping', /loop/],
    ['/go/count/0', /loop/]
  ]) {
    t.match((await app.inject(url)).json(), { status: 500, code: 'FST_MVC_FORWARD_REFUSED' }, url)
    t.match(app.logs.at(-1).err.message, reason)
  }
})

t.test('route hooks that both mappings share count only if they let the request through', async t => {
  const onRequest = async request => {
    if (request.headers.authorization === undefined) throw new RangeError('who?')
  }
  const staff = controller(
    '',
    { route: { onRequest } },
    {
      start: getMapping('/start', () => 'forward:/inner'),
      inner: getMapping('/inner', () => 'inner'),
      failed: exceptionHandler(RangeError, () => 'forward:/inner')
    }
  )
  const app = await build(t, { controllers: [staff], viewResolvers: [echo] })
  t.match((await app.inject({ url: '/start', headers: { authorization: 'x' } })).json(), { view: 'inner' })
  t.match((await app.inject('/start')).json(), { code: 'FST_MVC_FORWARD_REFUSED' })
})

t.test('an exception handler forwards to an error page, which keeps the status', async t => {
  const pages = controller('', {
    start: getMapping('/start', () => Promise.reject(new RangeError('why'))),
    sorry: getMapping('/sorry', () => 'sorry'),
    failed: exceptionHandler(RangeError, ({ error }) => new ModelAndView('forward:/sorry', { why: error.message }, 409))
  })
  const got = await (await build(t, { controllers: [pages], viewResolvers: [echo] })).inject('/start')
  t.same([got.statusCode, got.json()], [409, { view: 'sorry', locale: 'en', model: { why: 'why' } }])
})

t.test('a forward hands an upload on, and never a body that has been read as if it were empty', async t => {
  const files = restController('/files', {
    upload: postMapping('/upload', { args: { file: multipartFile(), n: Type.Integer() } }, ({ file, n }) => [
      file.size,
      n
    ]),
    taken: postMapping('/taken', { args: { body: requestStream() } }, () => new ModelAndView('forward:/files/upload')),
    stream: postMapping('/stream', { args: { body: requestStream() } }, ({ body }) => text(body))
  })
  const before = app => app.register(fastifyMultipart)
  const app = await listen(t, { controllers: [front, files], viewResolvers: [] }, { before })
  const post = (path, body) => fetch(`${app.listeningOrigin}${path}`, { method: 'POST', body })
  const form = new FormData()
  form.append('file', new Blob(['abc']), 'a.txt')
  form.append('n', '1')
  t.same(await (await post('/go/files/upload', form)).json(), [3, 1])
  t.equal(await (await post('/go/files/stream', 'abc')).text(), 'abc')
  t.match(await (await post('/files/taken', new URLSearchParams('n=1'))).json(), { code: 'FST_MVC_FORWARD_REFUSED' })
})

t.test('a client cannot add to a parameter that a forward sets, in any spelling or place', async t => {
  const args = { role: Type.Array(Type.String()), q: Type.String() }
  const members = {
    first: requestMapping('/', () => 'forward:/second?role=guest'),
    second: requestMapping('/second', () => 'forward:/target?other=1'),
    target: requestMapping('/target', { args, responseBody: true }, given => given)
  }
  const before = app => app.register(fastifyMultipart)
  const app = await build(t, { controllers: [controller('', members)], viewResolvers: [] }, { before })
  for (const [place, carry] of Object.entries(carriers)) {
    for (const name of ['role', 'role[]', 'role[0]']) {
      const got = await app.inject(carry(`q=kept&${name}=admin`))
      t.same(got.json(), { role: ['guest'], q: 'kept' }, `${name} in the ${place}`)
    }
  }
})

t.test("what is flashed before a forward goes with the target's redirect", async t => {
  const members = {
    first: getMapping(
      '/',
      { args: { to: redirectAttributes() } },
      ({ to }) => (to.flash('note', 'hi'), 'forward:/next')
    ),
    next: getMapping('/next', () => 'redirect:/page'),
    page: getMapping('/page', () => 'page')
  }
  const visit = visitor(
    await build(t, { controllers: [controller('', members)], viewResolvers: [echo] }, { before: sessions() })
  )
  await visit('/')
  t.same((await visit('/page')).json().model, { note: 'hi' })
})
