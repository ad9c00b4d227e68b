import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  controller,
  deleteMapping,
  fastifyRequest,
  getMapping,
  postMapping,
  putMapping,
  requestStream,
  restController
} from 'fastify-mvc'
import { dial, message } from '../faults/wire.js'
import { build, listen, send, until } from '../support/app.js'

const forms = { params: true, methodField: '_method' }
const formType = { 'content-type': 'application/x-www-form-urlencoded' }
const post = (url, body, headers) => ({ method: 'POST', url, body, headers: { ...formType, ...headers } })
const args = { request: fastifyRequest(), name: Type.Optional(Type.String()) }
const says = word => given => [word, given.request.method, given.id, given.name].filter(Boolean).join(' ')

const pets = restController('/pets', {
  save: postMapping('/{id}', { args }, says('save')),
  remove: postMapping('/{id}', { args, params: 'delete', cors: { origins: 'https://a.test' } }, says('remove')),
  replace: putMapping('/{id}', { args }, says('replace')),
  destroy: deleteMapping('/{id}', { args }, says('destroy')),
  only: deleteMapping('/{id}/photo', { args }, says('only')),
  yes: postMapping('/{id}/vote', { args, params: 'answer=yes' }, says('yes')),
  no: postMapping('/{id}/vote', { args, params: 'answer=no' }, says('no')),
  raw: postMapping('/{id}/raw', { args: { body: requestStream() }, params: 'go' }, ({ body }) => body),
  plain: postMapping('/{id}/plain', { args }, says('plain')),
  show: getMapping('/{id}', { args }, says('show'))
})

t.test('a form chooses the handler by its fields, and by its method field', async t => {
  const app = await listen(t, { controllers: [pets], forms })
  for (const [url, body, expected] of [
    ['/pets/7', 'name=Rex', 'save POST 7 Rex'],
    ['/pets/7', '', 'save POST 7'],
    ['/pets/7', 'name=Rex&delete=1', 'remove POST 7 Rex'],
    ['/pets/7;a=1?delete', 'name=Rex', 'remove POST 7 Rex'],
    ['/pets/7', '_method=put&name=Caf%C3%A9', 'replace PUT 7 Café'],
    ['/pets/7?_method=DELETE', '', 'destroy DELETE 7'],
    ['/pets/7', '_method=GET', 'save POST 7'],
    ['/pets/7/photo', '_method=DELETE', 'only DELETE 7'],
    ['/pets/7/vote', 'answer=no', 'no POST 7'],
    ['/pets/7/raw', 'go=1', 'go=1']
  ]) {
    t.equal((await send(app, post(url, body))).body, expected, `${url} ${body}`)
    const { winner } = app.mvc.explain({ method: 'POST', url, form: Object.fromEntries(new URLSearchParams(body)) })
    t.equal(winner.handler.member, url.endsWith('raw') ? 'raw' : expected.split(' ')[0], 'and explain says so')
  }
  for (const [url, body, status] of [
    ['/pets/7', '_method=PATCH', 405],
    ['/pets/7/photo', 'name=Rex', 405],
    ['/pets/7/vote', 'answer=maybe', 400],
    ['/pets/7/vote', 'answer=yes&name=%E9', 400],
    ['/pets/7', '{"delete":1}', 415],
    ['/pets/7', `delete=${'1'.repeat(1_100_000)}`, 413]
  ]) {
    t.equal((await send(app, post(url, body))).statusCode, status, `${url} ${body.slice(0, 30)}`)
  }
  const json = post('/pets/7', '{"delete":1,"_method":"DELETE"}', { 'content-type': 'application/json' })
  t.equal((await send(app, json)).body, 'save POST 7', 'JSON is no form')
})

t.test('each is off unless it is asked for', async t => {
  for (const [forms, expected] of [
    [undefined, ['save', 'save']],
    [{ params: true }, ['remove', 'save']],
    [{ methodField: '_method' }, ['save', 'destroy']]
  ]) {
    const app = await build(t, { controllers: [pets], forms })
    const answers = [await app.inject(post('/pets/7', 'delete=1')), await app.inject(post('/pets/7', '_method=DELETE'))]
    t.same(
      answers.map(({ body }) => body.split(' ')[0]),
      expected
    )
  }
  await t.rejects(build(t, { forms: { methodField: true } }), { code: 'FST_MVC_INVALID_OPTION' })
})

t.test("the chosen mapping's interceptors and CORS apply, and the host's hooks see the choice", async t => {
  const seen = []
  const interceptors = [
    { methods: 'DELETE', preHandle: request => request.headers.role === 'admin' },
    { preHandle: (request, reply, { member }) => void seen.push(`guard ${member}`) }
  ]
  const before = app =>
    app.addHook(
      'onRequest',
      async request => void seen.push(`host ${request.method} ${request.handlerMatch.handler.member}`)
    )
  const app = await build(t, { controllers: [pets], forms, interceptors }, { before })
  t.equal((await app.inject(post('/pets/7', '_method=DELETE'))).statusCode, 403)
  t.equal((await app.inject(post('/pets/7', '_method=DELETE', { role: 'admin' }))).statusCode, 200)
  t.same(seen, ['host DELETE destroy', 'host DELETE destroy', 'guard destroy'])
  t.equal((await app.inject(post('/pets/7', 'delete=1', { origin: 'https://b.test' }))).statusCode, 403)
  const granted = await app.inject(post('/pets/7', 'delete=1', { origin: 'https://a.test' }))
  t.equal(granted.headers['access-control-allow-origin'], 'https://a.test')
})

t.test('a request whose form has no say is refused before its body is read', async t => {
  const app = await listen(t, { controllers: [pets], forms, interceptors: [{ preHandle: () => false }] })
  const client = dial(app, message(post('/pets/7/plain', 'name=Rex')).slice(0, -3))
  t.same((await client.closed).statuses, [403])
})

t.test('a forward, and a mapping that is added at run time, are chosen by the form too', async t => {
  const pages = controller('/go', { go: postMapping('', () => 'forward:/pets/7') })
  const app = await build(t, { controllers: [pages], forms, dynamic: true, viewResolvers: [] })
  app.mvc.register(pets)
  t.equal((await app.inject(post('/go', 'delete=1'))).body, 'remove POST 7')
  t.equal((await app.inject(post('/pets/8', '_method=DELETE'))).body, 'destroy DELETE 8')
})

t.test('route hooks run, or start-up says that they could not', async t => {
  const route = { preHandler: async (request, reply) => void (request.headers.token ?? reply.code(401).send()) }
  const ok = () => 'ok'
  const save = postMapping('', ok)
  const serve = (members, host, options = {}) =>
    build(t, { forms, controllers: [restController('/a', options, members)] }, host)
  const skipped = { code: 'FST_MVC_INVALID_DECLARATION', message: /^A\.remove: a form .* would then skip/ }

  await t.rejects(serve({ save, remove: postMapping('', { params: 'delete', route }, ok) }), skipped)
  await t.rejects(serve({ save, remove: deleteMapping('', { route }, ok) }), skipped)
  await t.rejects(serve({ remove: deleteMapping('', { route }, ok) }), skipped)
  await t.rejects(
    serve({ save: postMapping('', { params: '!delete' }, ok), remove: postMapping('', { route }, ok) }),
    skipped
  )
  const before = app =>
    app.addHook('onRoute', options => void (options.method === 'DELETE' && Object.assign(options, route)))
  await t.rejects(serve({ save, remove: deleteMapping('', ok) }, { before }), skipped, "a hook of another plugin's")

  const byRole = app =>
    app.addHook(
      'onRoute',
      options => void (options.preHandler = options.method === 'DELETE' ? route.preHandler : async () => {})
    )
  await t.rejects(serve({ save, remove: deleteMapping('', ok) }, { before: byRole }), skipped, 'another hook')
  const wipe = postMapping('/all', { params: 'wipe', route }, ok)
  await t.rejects(serve({ save: postMapping('/{id}', ok), remove: wipe }), skipped, 'another pattern')

  const app = await serve(
    { save, remove: postMapping('', { params: 'delete' }, ok), destroy: deleteMapping('', ok) },
    {},
    { route }
  )
  for (const body of ['', 'delete=1', '_method=DELETE']) {
    const answers = [await app.inject(post('/a', body)), await app.inject(post('/a', body, { token: '1' }))]
    t.same(
      answers.map(one => one.statusCode),
      [401, 200],
      body
    )
  }
})

t.test('a form that stalls meets the timeout, and its refusal can be read from another origin', async t => {
  const options = { controllers: [pets], forms, timeout: 50, cors: { '/**': { origins: 'https://a.test' } } }
  const client = dial(
    await listen(t, options),
    message(post('/pets/7', 'delete=1', { origin: 'https://a.test' })).slice(0, -3)
  )
  await until(() => client.text.includes('FST_MVC_TIMEOUT'))
  client.socket.destroy()
  t.match(client.text, /^HTTP.1.1 503 .*access-control-allow-origin: https:..a.test/s)
})

t.test("a host's preParsing hook still gets the bytes", async t => {
  let seen
  const before = app =>
    app.addHook('preParsing', async (request, reply, payload) =>
      Readable.from([(seen = await text(payload))], { objectMode: false })
    )
  const app = await listen(t, { controllers: [pets], forms }, { before })
  t.same(
    [(await send(app, post('/pets/7', 'delete=1&name=Rex'))).body, seen],
    ['remove POST 7 Rex', 'delete=1&name=Rex']
  )
})
