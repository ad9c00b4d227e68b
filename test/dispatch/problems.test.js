import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  controller,
  controllerAdvice,
  exceptionHandler,
  fastifyRequest,
  getMapping,
  ResponseStatusError,
  restController
} from 'fastify-mvc'
import { build } from '../support/app.js'

const raise = error => {
  throw error
}
const throwing = error => ({ controllers: [restController('', { show: getMapping('/a', () => raise(error)) })] })

t.test('a ResponseStatusError is sent as problem details', async t => {
  const plain = await (await build(t, throwing(new ResponseStatusError(404)))).inject('/a?token=1')
  t.equal(plain.headers['content-type'], 'application/problem+json; charset=utf-8')
  t.same(plain.json(), {
    type: 'about:blank',
    title: 'Not Found',
    status: 404,
    detail: 'Not Found',
    instance: '/a',
    code: 'NOT_FOUND'
  })

  const own = { type: 'https://example.com/credit', title: 'No credit', code: 'NO_CREDIT' }
  const error = new ResponseStatusError(429, 'Wait "a"\nwhile', {
    ...own,
    headers: { 'Retry-After': '5' },
    properties: { balance: 0, status: 200 },
    cause: new Error('secret')
  })
  const app = await build(t, throwing(error))
  const full = await app.inject({ url: '/a', headers: { accept: 'text/html' } })
  t.same(full.json(), { ...own, status: 429, detail: 'Wait "a"\nwhile', instance: '/a', balance: 0 })
  t.equal(full.headers['retry-after'], '5')
  t.has(await app.inject({ method: 'HEAD', url: '/a' }), { statusCode: 429, body: '' })
  t.same(app.logs, [], 'a 4xx is not logged as an error')
})

t.test('a ResponseStatusError takes only the status of an error', async t => {
  for (const status of [200, 302, 600, 404.5, '404']) t.throws(() => new ResponseStatusError(status), RangeError)
  t.has(new ResponseStatusError(499), { code: 'ERROR', message: 'Error' })
})

t.test("any other error goes to the host's onError hooks and error handler", async t => {
  const calls = []
  const before = app => {
    app.addHook('onError', async (request, reply, error) => void calls.push(error.message))
    app.setErrorHandler((error, request, reply) => reply.code(error.statusCode ?? 502).send(`host: ${error.message}`))
  }
  const answer = async thrown => (await build(t, throwing(thrown), { before })).inject('/a')
  t.has(await answer(new Error('boom')), { statusCode: 502, body: 'host: boom' })
  t.has(await answer({ statusCode: 404, message: 'none' }), { statusCode: 404, body: 'host: none' })
  t.equal((await answer(new ResponseStatusError(409, 'ours'))).json().detail, 'ours')
  t.same(calls, ['boom', 'none', 'ours'], 'onError sees each once')
})

t.test('problemDetails: false leaves every error to the host', async t => {
  const members = {
    number: getMapping('/n', { args: { n: Type.Integer() } }, () => 'ok'),
    gone: getMapping('/gone', () => raise(new ResponseStatusError(410, 'Gone for good')))
  }
  const options = { controllers: [restController('', members)], problemDetails: false }
  const before = app =>
    app.setErrorHandler(({ statusCode, code, errors }, request, reply) => reply.code(statusCode).send({ code, errors }))
  const own = await build(t, options, { before })
  t.match((await own.inject('/n?n=x')).json(), { code: 'FST_MVC_INVALID_ARGUMENTS', errors: [{ name: 'n' }] })
  t.same((await own.inject('/gone')).json(), { code: 'GONE' })
  t.has(await own.inject({ method: 'PUT', url: '/n' }), { statusCode: 405, headers: { allow: 'GET, HEAD, OPTIONS' } })

  const standard = await build(t, options)
  t.has((await standard.inject('/gone')).json(), { statusCode: 410, message: 'Gone for good' })
})

t.test("the plugin's own 500s show no internals, and log them", async t => {
  const condition = { description: 'secret', matches: () => raise(new SyntaxError('secret')) }
  const controllers = [
    restController('', {
      condition: getMapping('/condition', { condition }, () => 'ok'),
      secretA: getMapping('/tie', { params: 'a' }, () => 'ok'),
      secretB: getMapping('/tie', { params: 'b' }, () => 'ok'),
      text: getMapping('/text', () => raise('secret')),
      object: getMapping('/object', () => raise({ password: 'secret' })),
      url: getMapping('/url', { args: { request: fastifyRequest() } }, ({ request }) =>
        request.server.mvc.urlFor('secret')
      ),
      result: getMapping('/result', { returns: Type.Object({ secret: Type.Integer() }) }, () => ({}))
    }),
    controller('', {
      view: getMapping('/view', () => 'secret'),
      forward: getMapping('/forward', () => 'forward:/secret')
    })
  ]
  const urls = ['/condition', '/tie?a&b', '/text', '/object', '/result', '/view', '/forward']
  const echo = kind => [
    controllerAdvice({ echo: exceptionHandler(kind, { responseBody: true }, ({ error }) => error.message) })
  ]
  const ways = {
    'as problem details': [{}, [...urls, '/url']],
    "through Fastify's default handler": [{ problemDetails: false }, [...urls, '/url']],
    'through an exception handler for every error': [{ advice: echo(Error) }, urls],
    'through an exception handler for the class of a cause': [{ advice: echo(SyntaxError) }, urls]
  }
  for (const [way, [options, covered]] of Object.entries(ways)) {
    const app = await build(t, { controllers, viewResolvers: [{ resolveViewName: () => undefined }], ...options })
    for (const url of covered) {
      app.logs.length = 0
      const { statusCode, body } = await app.inject(url)
      t.same([statusCode, /secret/.test(body)], [500, false], `${url}, ${way}`)
      if (!options.advice) t.equal(app.logs.filter(({ level }) => level === 50).length, 1, 'it is logged once')
    }
  }
})

t.test('problem details that cannot be sent become a plain 500', async t => {
  for (const options of [{ headers: { 'x-secret': 'a\nb' } }, { properties: { secret: 1n } }]) {
    const response = await (await build(t, throwing(new ResponseStatusError(404, 'none', options)))).inject('/a')
    t.has(response.json(), { statusCode: 500, code: 'FST_MVC_INVALID_RESULT' })
    t.notMatch(response.body, /secret|BigInt/)
  }
})

t.test('a result that JSON cannot hold is a 500 that shows nothing of it', async t => {
  const circular = {}
  circular.secretLink = circular
  const values = { circular, bigint: { secretCount: 1n }, function: () => 1 }
  const odd = restController('/odd', { show: getMapping('/{kind}', ({ kind }) => values[kind]) })
  const app = await build(t, { controllers: [odd] })
  for (const kind of Object.keys(values)) {
    const response = await app.inject(`/odd/${kind}`)
    t.match(response.json(), { status: 500, code: 'FST_MVC_INVALID_RESULT', detail: 'The result could not be written' })
    t.notMatch(response.body, /secret|BigInt/)
  }
})
