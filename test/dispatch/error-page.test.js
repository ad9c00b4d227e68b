import { fileURLToPath } from 'node:url'
import fastifyStatic from '@fastify/static'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  controllerAdvice,
  exceptionHandler,
  fastifyReply,
  getMapping,
  InvalidArgumentsError,
  modelAttributeMethod,
  MvcError,
  ResponseStatusError,
  restController
} from 'fastify-mvc'
import { build, until } from '../support/app.js'

const browser = { accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8' }
const failing = error => () => Promise.reject(error)
const shown = { resolveViewName: (view, locale) => ({ render: model => JSON.stringify({ view, locale, ...model }) }) }
class Taken extends Error {}

const pets = restController('/pets', {
  own: modelAttributeMethod(() => 'of the controller'),
  show: getMapping('/{id}', { args: { id: Type.Integer() } }, ({ id }) => ({ id })),
  crash: getMapping('/crash', failing(new Error('secret'))),
  down: getMapping('/down', failing(Object.assign(new Error('secret'), { statusCode: 502 }))),
  limited: getMapping(
    '/limited',
    failing(Object.assign(new Error('Slow down'), { statusCode: 429, headers: { 'retry-after': '5' } }))
  ),
  gone: getMapping('/gone', failing(new ResponseStatusError(410, 'Adopted'))),
  taken: getMapping('/taken', failing(new Taken())),
  elsewhere: getMapping('/elsewhere', { args: { reply: fastifyReply() } }, ({ reply }) => reply.callNotFound())
})

const serve = (t, options, host) =>
  build(
    t,
    {
      prefix: '/app',
      controllers: [pets],
      errorView: 'error',
      notFound: true,
      viewResolvers: [shown],
      locale: { supported: ['en', 'de'] },
      advice: [controllerAdvice({ site: modelAttributeMethod(async () => 'Shelter') })],
      ...options
    },
    host
  )

t.test('a browser gets the error page, with the status, the locale and what advice adds to the model', async t => {
  const app = await serve(t)
  for (const [request, status, detail, headers = {}] of [
    ['GET /app/nothing', 404, 'There is nothing at "/app/nothing"'],
    ['GET /app', 404, 'There is nothing at "/app"'],
    ['GET /app/pets/elsewhere', 404, /nothing/],
    ['GET /app/pets/x', 400, /^path id/],
    ['PUT /app/pets/1', 405, /not allowed/, { allow: 'GET, HEAD, OPTIONS' }],
    ['GET /app/pets/gone', 410, 'Adopted'],
    ['GET /app/pets/limited', 429, 'Slow down', { 'retry-after': '5' }],
    ['GET /app/pets/crash', 500, 'Internal Server Error'],
    ['GET /app/pets/down', 502, 'Bad Gateway']
  ]) {
    const [method, url] = request.split(' ')
    const response = await app.inject({ method, url, headers: { ...browser, 'accept-language': 'de' } })
    t.match(
      response,
      { statusCode: status, headers: { 'content-type': /^text\/html/, vary: /Accept(,|$)/, ...headers } },
      request
    )
    t.match(response.json(), {
      view: 'error',
      locale: 'de',
      site: 'Shelter',
      problem: { status, detail, instance: url }
    })
    t.notMatch(response.body, /secret|of the controller/)
  }
  t.same(
    app.logs.map(({ err }) => err.message),
    ['secret', 'secret'],
    'what the page does not show is logged'
  )
})

t.test('other clients get JSON', async t => {
  const app = await serve(t)
  for (const accept of [
    undefined,
    '*/*',
    'application/json, text/html',
    'text/html;q=0.5, application/problem+json',
    'image/*'
  ]) {
    const headers = accept ? { accept } : {}
    t.match(
      (await app.inject({ url: '/app/nothing', headers })).json(),
      { status: 404, code: 'FST_MVC_NOT_FOUND' },
      accept
    )
    t.match((await app.inject({ url: '/app/pets/crash', headers })).json(), { statusCode: 500 }, "the host's answer")
  }
})

t.test('afterCompletion still hears of a crash, and not of a refusal', async t => {
  const errors = []
  const app = await serve(t, { interceptors: [{ afterCompletion: (q, r, h, error) => errors.push(error?.message) }] })
  for (const url of ['/app/pets/crash', '/app/pets/gone']) await app.inject({ url, headers: browser })
  await until(() => errors.length === 2)
  t.same(errors, ['secret', undefined])
})

t.test('if the page itself fails, problem details for the first error go out', async t => {
  const broken = failing(new Error('broken'))
  for (const options of [
    { viewResolvers: [{ resolveViewName: () => ({ render: broken }) }] },
    { viewResolvers: [] },
    {
      advice: [
        controllerAdvice({
          site: modelAttributeMethod({ args: { reply: fastifyReply() } }, ({ reply }) =>
            reply.request.params.id ? broken() : undefined
          )
        })
      ],
      only: '/app/pets/x'
    }
  ]) {
    const { only, ...rest } = options
    const app = await serve(t, rest)
    for (const [url, status] of only
      ? [[only, 500]]
      : [
          ['/app/pets/crash', 500],
          ['/app/nothing', 404]
        ]) {
      const response = await app.inject({ url, headers: browser })
      t.match(response, { statusCode: status, headers: { 'content-type': /problem\+json/ } }, url)
      t.notMatch(response.body, /secret|broken/)
    }
    t.match(JSON.stringify(app.logs), /the error page failed/)
  }
})

t.test('exception handlers come first, also for a missing path, and their own errors reach the page', async t => {
  const advice = controllerAdvice({
    missing: exceptionHandler(MvcError, ({ error }) => ({ code: error.code })),
    bad: exceptionHandler(InvalidArgumentsError, { status: 422 }, ({ error }) => error.errors.map(({ name }) => name)),
    taken: exceptionHandler(Taken, failing(new ResponseStatusError(409)))
  })
  const app = await serve(t, { advice: [advice] })
  const get = url => app.inject({ url, headers: browser })
  t.match(await get('/app/nothing'), { statusCode: 404, body: '{"code":"FST_MVC_NOT_FOUND"}' })
  t.match(await get('/app/pets/x'), { statusCode: 422, body: '["id"]' })
  t.match((await get('/app/pets/taken')).json(), { view: 'error', problem: { status: 409 } })
})

t.test("the host's routes and static files still answer", async t => {
  const root = fileURLToPath(new URL('.', import.meta.url))
  for (const prefix of ['', '/app']) {
    const after = async app => {
      app.get(`${prefix}/health`, () => 'up')
      await app.register(fastifyStatic, { root, prefix: `${prefix}/` })
    }
    const app = await serve(t, { prefix }, { after })
    t.equal((await app.inject(`${prefix}/health`)).body, 'up')
    t.match((await app.inject(`${prefix}/error-page.test.js`)).body, /^import/)
    t.match(
      (await app.inject({ url: `${prefix}/no-such.css`, headers: browser })).json(),
      { problem: { status: 404 } },
      prefix
    )
    t.equal((await app.inject({ method: 'POST', url: `${prefix}/nothing`, body: {} })).json().code, 'FST_MVC_NOT_FOUND')
    if (prefix !== '') t.match((await app.inject('/application')).json(), { error: 'Not Found' }, 'outside the prefix')
  }
})

t.test('mistakes stop start-up', async t => {
  await t.rejects(build(t, { errorView: 'error' }), { code: 'FST_MVC_MISSING_PLUGIN', message: /^errorView/ })
  const before = app => app.setNotFoundHandler(() => 'own')
  await t.rejects(build(t, { notFound: true }, { before }), { message: /has a not-found handler already/ })
})

t.test('exception handlers for one class are chosen by produces and Accept', async t => {
  const handler = (name, produces) => exceptionHandler(Taken, { produces, responseBody: true }, () => name)
  const [json, html, any] = [handler('json', 'application/json'), handler('html', 'text/html'), handler('any')]
  const cases = [
    [[{ json, html }], ['html', 'json', 'json', 'json']],
    [
      [{ json }, { html }],
      ['html', 'json', 'json', 'json']
    ],
    [[{ html, any }], ['html', 'any', 'any', 'any']],
    [
      [{ any }, { html }],
      ['any', 'any', 'any', 'any']
    ]
  ]
  for (const [lists, expected] of cases) {
    const app = await build(t, { controllers: [pets], advice: lists.map(members => controllerAdvice(members)) })
    const answers = []
    for (const accept of [browser.accept, 'application/json', '*/*', 'image/png']) {
      answers.push((await app.inject({ url: '/pets/taken', headers: { accept } })).body)
    }
    t.same(answers, expected)
  }
  const app = await build(t, { controllers: [pets], advice: [controllerAdvice({ json, html })] })
  t.match((await app.inject('/pets/taken')).headers, { vary: 'Accept', 'content-type': /^application\/json/ })
  const twice = controllerAdvice({ json, again: handler('again', 'application/json') })
  await t.rejects(build(t, { advice: [twice] }), { message: /already handles Taken/ })
})

t.test('an error drops the headers that were set for the content', async t => {
  const set = headers =>
    getMapping(
      '/',
      { args: { reply: fastifyReply() } },
      ({ reply }) => (reply.headers(headers), Promise.reject(new Taken()))
    )
  const content = {
    'content-disposition': 'attachment',
    'cache-control': 'public, max-age=600',
    'cdn-cache-control': 'max-age=600',
    expires: 'Fri, 01 Jan 2100 00:00:00 GMT',
    etag: '"1"'
  }
  const kept = { 'cache-control': 'no-store', 'x-request-id': '7' }
  for (const advice of [[], [controllerAdvice({ taken: exceptionHandler(Taken, () => 'taken') })]]) {
    const headersAfter = async headers =>
      (await (await build(t, { advice, controllers: [restController('', { it: set(headers) })] })).inject('/')).headers
    const left = await headersAfter(content)
    t.same(
      Object.keys(content).filter(name => name in left),
      []
    )
    t.has(await headersAfter(kept), kept)
  }
})

t.test("the error of a host's hook is not shown either", async t => {
  for (const hook of ['onRequest', 'onSend']) {
    const app = await serve(t, {}, { before: app => app.addHook(hook, failing(new Error('secret'))) })
    for (const url of ['/app/pets/crash', '/app/nothing']) {
      const { statusCode, body } = await app.inject({ url, headers: browser })
      t.equal(statusCode, hook === 'onSend' && url === '/app/nothing' ? 404 : 500, `${hook} ${url}`)
      t.notMatch(body, /secret/)
    }
  }
})

t.test("nor is what another service's client library has thrown", async t => {
  const foreign = Object.assign(new Error('secret'), { status: 401, headers: { 'set-cookie': 'secret' } })
  const app = await serve(t, { controllers: [restController('', { it: getMapping('/it', failing(foreign)) })] })
  const { headers, body } = await app.inject({ url: '/app/it', headers: browser })
  t.notMatch(JSON.stringify([headers, body]), /secret/)
})

t.test('an error keeps the status that a hook has set for it, and not that of a handler that failed', async t => {
  const refuse = (request, reply, done) => {
    reply.code(401)
    done(new Error('bad password'))
  }
  const members = {
    closed: getMapping('/closed', { route: { onRequest: refuse } }, () => 'in'),
    broken: getMapping('/broken', { args: { reply: fastifyReply() } }, ({ reply }) => (reply.code(404), 1))
  }
  const interceptors = [{ postHandle: failing(new Error('late')) }]
  const catchAll = exceptionHandler(Error, () => ({ handled: true }))
  for (const [name, more] of Object.entries({ 'the page': {}, 'an exception handler': { catchAll } })) {
    const app = await serve(t, { controllers: [restController('', { interceptors }, { ...members, ...more })] })
    t.equal((await app.inject({ url: '/app/closed', headers: browser })).statusCode, 401, name)
    t.strictSame(app.logs, [], 'a refusal is no fault of the server')
    t.equal((await app.inject({ url: '/app/broken', headers: browser })).statusCode, 500, name)
  }
})
