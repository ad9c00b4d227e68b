// What stands around a handler changes its list of stages, and must not change its answers.
import { Type } from '@sinclair/typebox'
import {
  cookieValue,
  exceptionHandler,
  getMapping,
  isoDate,
  postMapping,
  requestBody,
  requestHeader,
  requestParam,
  ResponseEntity,
  ResponseStatusError,
  restController
} from 'fastify-mvc'
import { Readable } from 'node:stream'
import t from 'tap'
import { build, listen, open, until } from '../support/app.js'

class Taken extends Error {}
const Named = Type.Object({ name: Type.String() })
const awkward = 'a"]); throw 1; //\u2028'

const results = {
  data: () => ({ name: 'Rex', secret: 1 }),
  nothing: () => undefined,
  entity: () => ResponseEntity.status(202, { name: 'Rex' }).header('x-a', '1'),
  stream: () => Readable.from(['a', 'b']),
  null: () => null,
  unfit: () => ({}),
  handled: () => Promise.reject(new Taken()),
  refused: () => Promise.reject(new ResponseStatusError(404)),
  string: () => Promise.reject('oops')
}

const pets = restController('/pets', {
  values: getMapping(
    '/{id}/{slug}',
    {
      args: {
        id: Type.Integer(),
        page: Type.Integer({ minimum: 1, default: 1 }),
        [awkward]: requestParam(awkward, Type.Optional(Type.String())),
        tenant: requestHeader('X-Tenant', Type.Optional(Type.String()))
      }
    },
    args => args
  ),
  others: getMapping(
    '/others',
    { args: { day: Type.Optional(isoDate()), live: Type.Optional(Type.Boolean()), sid: cookieValue() } },
    args => args
  ),
  now: getMapping('/now', { args: { kind: Type.String() }, returns: Named }, ({ kind }) => results[kind]()),
  later: getMapping('/later', { args: { kind: Type.String() }, returns: Named }, async ({ kind }) => results[kind]()),
  json: getMapping('/report', { produces: 'application/json' }, () => ({ all: true })),
  detail: getMapping('/report', { produces: 'application/json', params: 'view=a b' }, () => ({ all: false })),
  csv: getMapping('/report', { produces: 'text/csv' }, () => 'all\n'),
  add: postMapping('', { status: 201, args: { pet: requestBody(Named) }, returns: Named }, ({ pet }) => pet),
  taken: exceptionHandler(Taken, { status: 409 }, () => ({ taken: true }))
})

const post = (body, type = 'application/json') => ({
  method: 'POST',
  url: '/pets',
  headers: { 'content-type': type },
  body
})

const statusOf = {
  data: 200,
  nothing: 204,
  entity: 202,
  stream: 200,
  null: 500,
  unfit: 500,
  handled: 409,
  refused: 404,
  string: 500
}

const cases = [
  [{ url: `/pets/7/rex?${encodeURIComponent(awkward)}=x`, headers: { 'x-tenant': 'a' } }, 200],
  [{ url: '/pets/7;v=1/rex?page=2&page=3' }, 200],
  [{ url: '/pets/x/rex?page=0' }, 400],
  [{ url: '/pets/7/rex', method: 'HEAD' }, 200],
  [{ url: '/pets/7/rex', headers: { accept: 'text/html' } }, 406],
  [{ url: '/pets/others?day=2026-03-01&_live=on', headers: { cookie: 'sid=1' } }, 200],
  [{ url: '/pets/report?view=a+b' }, 200],
  [{ url: '/pets/report?preview=a&view' }, 200],
  [{ url: '/pets/report', headers: { accept: 'text/csv' } }, 200],
  [post('{"name":"Rex","age":3}'), 201],
  [post('{"name":'), 400],
  [post('name=Rex', 'application/x-www-form-urlencoded'), 415],
  [post(`{"name":"${'x'.repeat(200)}"}`), 413],
  ...Object.entries(statusOf).flatMap(([kind, status]) =>
    ['now', 'later'].map(when => [{ url: `/pets/${when}?kind=${kind}` }, status])
  )
]

t.test('a handler answers the same with and without an interceptor around it', async t => {
  const options = { controllers: [pets], limits: { bodySize: 100 } }
  const plain = await build(t, options)
  const plainlyGuarded = await build(t, { ...options, interceptors: [{ preHandle() {} }] })
  const guarded = await build(t, { ...options, interceptors: [{ postHandle() {} }], veto: () => false })
  const seen = ({ statusCode, headers, body }) => ({ statusCode, body, ...headers, date: undefined })

  for (const [request, status] of cases) {
    const [short, long] = [await plain.inject(request), await guarded.inject(request)]
    t.equal(short.statusCode, status, request.url)
    t.strictSame(seen(short), seen(long), `${request.method ?? 'GET'} ${request.url}`)
    t.strictSame(seen(await plainlyGuarded.inject(request)), seen(long), 'and behind a preHandle')
  }
})

t.test('a name that is not an identifier reaches the handler as it is', async t => {
  const app = await build(t, { controllers: [pets] })
  const response = await app.inject(`/pets/7/rex?${encodeURIComponent(awkward)}=x`)
  t.strictSame(response.json(), { id: 7, page: 1, [awkward]: 'x', slug: 'rex' })
})

t.test("a result that comes after Fastify's own timeout is released", async t => {
  const stream = Readable.from(['late'])
  let finish
  const slow = restController('/slow', { get: getMapping('', () => new Promise(resolve => (finish = resolve))) })
  const app = await build(t, { controllers: [slow] }, { server: { handlerTimeout: 10 } })
  t.equal((await app.inject('/slow')).statusCode, 503)
  finish(stream)
  await new Promise(resolve => stream.once('close', resolve))
  t.ok(stream.destroyed)
})

const nextTurn = value => new Promise(resolve => setImmediate(resolve, value))
const refuse = reply => reply.code(401).send({ refused: true })
const thrower = thrown => () => {
  throw thrown
}

/** Each preHandle, with the status that it leads to. */
const verdicts = {
  nothing: [() => undefined, 200],
  'a number': [() => 0, 200],
  'a header': [(request, reply) => void reply.header('x-a', '1'), 200],
  'a promise of nothing': [() => nextTurn(), 200],
  false: [() => false, 403],
  'a promise of false': [() => nextTurn(false), 403],
  'a reply': [(request, reply) => void refuse(reply), 401],
  'a reply, returned': [(request, reply) => refuse(reply), 401],
  'two replies': [(request, reply) => void refuse(reply).code(500).send('again'), 401],
  'a stream': [(request, reply) => void reply.code(401).send(Readable.from(['no'])), 401],
  'a reply to come': [(request, reply) => (setImmediate(refuse, reply), reply), 401],
  'a raw head': [(request, reply) => void setImmediate(raw => raw.end(), reply.raw.writeHead(401)), 401],
  'an error, sent': [(request, reply) => void reply.send(new Taken()), 409],
  'an error, thrown': [thrower(new Taken()), 409],
  'nothing, thrown': [thrower(undefined), 500],
  'a rejection': [() => Promise.reject(new ResponseStatusError(404)), 404]
}

const slowHost = { before: app => app.addHook('onSend', async (request, reply, payload) => nextTurn(payload)) }

t.test('interceptors that have only a preHandle guard as any others do', async t => {
  for (const [name, [preHandle, status]] of Object.entries(verdicts)) {
    for (const host of [{}, slowHost]) {
      const outcomes = []
      for (const more of [{}, { afterCompletion() {} }]) {
        const calls = []
        const noting = step => () => (calls.push(step), { step })
        const reports = restController('/report', {
          json: getMapping('', { produces: 'application/json' }, noting('handler')),
          csv: getMapping('', { produces: 'text/csv' }, () => ''),
          taken: exceptionHandler(Taken, { status: 409 }, () => ({ taken: true }))
        })
        const interceptors = [{ preHandle: noting('before'), ...more }, { preHandle }, { preHandle: noting('after') }]
        const app = await build(t, { controllers: [reports], interceptors }, host)
        const { statusCode, headers, body } = await app.inject('/report')
        outcomes.push({ statusCode, body, calls, ...headers, date: undefined })
      }
      t.equal(outcomes[0].statusCode, status, name)
      t.strictSame(outcomes[0].calls, status === 200 ? ['before', 'after', 'handler'] : ['before'], name)
      t.strictSame(outcomes[0], outcomes[1], name)
    }
  }
})

t.test('a reply from a preHandle that has already let the request in is one answer or none', async t => {
  for (const [handler, status] of [
    [() => ({ first: true }), 200],
    [() => nextTurn().then(nextTurn), 401]
  ]) {
    const interceptors = [{ preHandle: (request, reply) => void process.nextTick(refuse, reply) }]
    const app = await build(
      t,
      { controllers: [restController('/a', { get: getMapping('', handler) })], interceptors },
      slowHost
    )
    t.equal((await app.inject('/a')).statusCode, status)
  }
})

for (const where of ['a preHandle', "a later hook of the host's"]) {
  t.test(`a client that leaves does not get past ${where} that has returned the reply`, async t => {
    let waiting
    let isHandled = false
    const get = getMapping('', () => ({ handled: (isHandled = true) }))
    const hold = async (request, reply) => (waiting = reply)
    const interceptors = [{ preHandle: where === 'a preHandle' ? hold : () => {} }]
    const host = { before: app => app.addHook('preHandler', hold) }
    const app = await listen(t, { controllers: [restController('/a', { get })], interceptors }, host)
    const request = open(app, { url: '/a' }).on('error', () => {})
    request.end()
    await until(() => waiting !== undefined)
    request.destroy()
    await waiting
    await nextTurn()
    t.notOk(isHandled)
  })
}
