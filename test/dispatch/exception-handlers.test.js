import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  controller,
  controllerAdvice,
  exceptionHandler,
  fastifyReply,
  getMapping,
  MvcError,
  requestHeader,
  ResponseEntity,
  ResponseStatusError,
  responseStream,
  restController
} from 'fastify-mvc'
import { build } from '../support/app.js'

class Missing extends Error {}
class MissingPet extends Missing {}
class Other extends Error {}

const raise = error => {
  throw error
}
const says = (kind, text) => exceptionHandler(kind, () => text)

/** The response to a handler that throws, and the error that `afterCompletion` was given. */
async function answerTo(t, error, members, options, host) {
  let unhandled
  const pets = restController('/pets', { show: getMapping('/{id}', () => raise(error)), ...members })
  const interceptors = [{ afterCompletion: (request, reply, handler, left) => (unhandled = left) }]
  const app = await build(t, { controllers: [pets], interceptors, ...options }, host)
  const { statusCode, body, headers } = await app.inject({ url: '/pets/7', headers: { 'x-user': 'ann' } })
  await app.close()
  return { statusCode, body, headers, unhandled, logs: app.logs }
}

t.test('which exception handler is chosen', async t => {
  const advice = [
    controllerAdvice({ controllers: ['Owners'] }, { any: says(Error, 'for owners') }),
    controllerAdvice({ controllers: ['Pets'] }, { range: says(RangeError, 'for pets') }),
    controllerAdvice({ pet: says(MissingPet, 'advice: pet'), other: says(Other, 'first advice') }),
    controllerAdvice({ other: says([Other, SyntaxError], 'second advice') })
  ]
  const circular = new TypeError('a')
  circular.cause = new TypeError('b', { cause: circular })
  const cases = [
    ['the closest class', new MissingPet(), { a: says(Error, 'any'), b: says(Missing, 'missing') }, 'missing'],
    ["the controller's before a closer one in advice", new MissingPet(), { a: says(Error, 'any') }, 'any'],
    ['advice, if the controller has none', new MissingPet(), { a: says(Other, 'other') }, 'advice: pet'],
    ['the first advice', new Other(), {}, 'first advice'],
    ['one for a list of classes', new SyntaxError(), {}, 'second advice'],
    ['advice that names the controller', new RangeError(), {}, 'for pets'],
    ['one for a cause', new TypeError('', { cause: new TypeError('', { cause: new Other() }) }), {}, 'first advice'],
    ['the error before its cause', new Other('', { cause: new MissingPet() }), {}, 'first advice'],
    ['none, for causes that go round', circular, {}, '{"statusCode":500,"error":"Internal Server Error","message":"a"}']
  ]
  for (const [name, error, members, body] of cases)
    t.equal((await answerTo(t, error, members, { advice })).body, body, name)
})

t.test('what an exception handler takes and gives', async t => {
  const error = new Missing('gone')
  const cases = {
    'the status is 500 by default': [{}, () => 'x', { statusCode: 500, unhandled: undefined }],
    'a declared status': [{ status: 404 }, ({ error }) => error.message, { statusCode: 404, body: 'gone' }],
    'a promise of an entity': [{ status: 404 }, async () => ResponseEntity.status(410), { statusCode: 410, body: '' }],
    nothing: [{ status: 404 }, () => undefined, { statusCode: 404, body: '' }],
    'a body by its schema': [
      { status: 404, returns: Type.Object({ a: Type.Integer() }) },
      () => ({ a: 1, hidden: 2 }),
      { body: '{"a":1}' }
    ],
    'a body by its schema, whatever the status': [
      { returns: Type.Object({ a: Type.Integer() }) },
      () => ResponseEntity.status(409).body({ a: 1, hidden: 2 }),
      { statusCode: 409, body: '{"a":1}' }
    ],
    'a type of its own': [
      { produces: 'application/problem+json' },
      () => ({}),
      { headers: { 'content-type': 'application/problem+json; charset=utf-8' } }
    ],
    arguments: [{ args: { user: requestHeader('x-user') } }, ({ user }) => user, { body: 'ann' }],
    'its own reply': [{ args: { reply: fastifyReply() } }, ({ reply }) => reply.code(418).send('tea'), { body: 'tea' }],
    'the error again': [{}, ({ error }) => raise(error), { statusCode: 500, unhandled: error }],
    'a ResponseStatusError': [{}, () => raise(new ResponseStatusError(404)), { statusCode: 404, unhandled: undefined }]
  }
  for (const [name, [options, handler, expected]] of Object.entries(cases)) {
    t.has(await answerTo(t, error, { recover: exceptionHandler(Missing, options, handler) }), expected, name)
  }
  const withStatus = Object.assign(new Missing(), { statusCode: 404 })
  t.has(await answerTo(t, withStatus, { recover: says(Missing, 'x') }), { statusCode: 404 }, "the error's own status")
})

t.test('an exception handler that fails is not handled again, and both errors are logged', async t => {
  const second = new Other('second')
  const members = { missing: exceptionHandler(Missing, () => Promise.reject(second)), other: says(Other, 'again') }
  const { statusCode, unhandled, logs } = await answerTo(t, new Missing('first'), members)
  t.same([statusCode, unhandled, logs.map(({ err }) => err.message)], [500, second, ['first', 'second']])
})

t.test('exception handlers see errors from interceptors, hooks, binding and near misses', async t => {
  const route = { onRequest: async ({ query }) => query.hook && raise(new Missing('hook')) }
  const show = getMapping('/a', { route, args: { n: Type.Integer() } }, () => 'ok')
  const app = await build(t, {
    controllers: [restController('', { show })],
    interceptors: [{ preHandle: ({ query }) => query.pre && raise(new Missing('interceptor')) }],
    advice: [
      controllerAdvice({
        missing: exceptionHandler(Missing, ({ error }) => error.message),
        ours: exceptionHandler(
          MvcError,
          { args: { out: responseStream() } },
          ({ error, out }) => void out.end(error.code)
        )
      })
    ]
  })
  t.equal((await app.inject('/a?hook=1')).body, 'hook')
  t.equal((await app.inject('/a?pre=1')).body, 'interceptor')
  t.has(await app.inject('/a?n=x'), { statusCode: 400, body: 'FST_MVC_INVALID_ARGUMENTS' })
  t.has(await app.inject({ method: 'PUT', url: '/a' }), {
    statusCode: 405,
    body: 'FST_MVC_METHOD_NOT_ALLOWED',
    headers: { allow: 'GET, HEAD, OPTIONS' }
  })
})

t.test('a string from advice is a view for a page, and a body for a REST handler', async t => {
  const fails = error => ({ show: getMapping(`/${error.message}`, () => raise(error)) })
  const app = await build(t, {
    controllers: [
      restController('/api', fails(new Missing('a'))),
      controller('/page', fails(new Missing('a'))),
      controller('/page', fails(new Other('b'))),
      controller('/page', fails(new RangeError('c'))),
      restController('/sorry', { sorry: getMapping('', () => 'forwarded') })
    ],
    advice: [
      controllerAdvice({
        missing: exceptionHandler(Missing, { status: 404 }, () => 'missing'),
        other: says(Other, 'redirect:/login'),
        range: exceptionHandler(RangeError, { status: 400 }, () => 'forward:/sorry')
      })
    ],
    viewResolvers: [{ resolveViewName: name => ({ render: () => `<h1>${name}</h1>` }) }]
  })
  t.has(await app.inject('/api/a'), { statusCode: 404, body: 'missing' })
  t.has(await app.inject('/page/a'), { statusCode: 404, body: '<h1>missing</h1>' })
  t.has(await app.inject('/page/b'), { statusCode: 302, headers: { location: '/login' } })
  t.has(await app.inject('/page/c'), { statusCode: 400, body: 'forwarded' })
})

t.test("a failed result leaves nothing of itself on the error's response", async t => {
  const show = getMapping('/', () => ResponseEntity.status(201).header('cache-control', 'max-age=60').body({ a: 1 }))
  const app = await build(t, {
    controllers: [restController('', { show })],
    interceptors: [
      {
        preHandle: (request, reply) => void reply.header('x-request', '1'),
        postHandle: () => raise(new ResponseStatusError(409))
      }
    ]
  })
  const { statusCode, headers } = await app.inject('/')
  t.same([statusCode, headers['cache-control'], headers['x-request']], [409, undefined, '1'])
})
