import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import cookie from '@fastify/cookie'
import session from '@fastify/session'
import sse from '@fastify/sse'
import t from 'tap'
import {
  controller,
  Download,
  exceptionHandler,
  fastifyReply,
  getMapping,
  model,
  MvcError,
  postMapping,
  redirectAttributes,
  ResponseEntity,
  restController
} from 'fastify-mvc'
import { gate, turns } from '../faults/wire.js'
import { build, listen, send, until } from '../support/app.js'

const own = { args: { reply: fastifyReply() } }
const around = callback => ({ aroundResponse: (request, reply, handler, proceed) => callback(proceed, request, reply) })
const serve = (t, interceptors, members, host) =>
  listen(t, { interceptors, controllers: [restController('', members)] }, { level: 'silent', ...host })
const outcomeOf = (app, request) =>
  send(app, request).then(
    ({ statusCode }) => statusCode,
    () => 'broken'
  )

t.test('proceed gives the response as it will be sent, and that can be sent again byte for byte', async t => {
  const stored = new Map()
  const replay = around(async (proceed, { url }) => stored.get(url) ?? void stored.set(url, await proceed()))
  let calls = 0
  const sends = {
    json: reply => reply.code(201).header('location', '/1').header('set-cookie', 'a=1').send({ call: ++calls }),
    typed: reply => reply.type('application/vnd.pet+json').send('{"a":"é"}'),
    text: reply => reply.send('text'),
    bytes: reply => reply.send(new Uint16Array([1, 258])),
    csv: reply =>
      reply
        .type('text/csv')
        .serializer(rows => `${rows}!`)
        .send([1, 2]),
    serialized: reply =>
      reply
        .type('text/csv')
        .serializer(text => `${text}!`)
        .send('1'),
    download: () => new Download(Buffer.from('pdf')),
    null: reply => reply.send(null),
    empty: reply => reply.code(204).send()
  }
  const members = { show: getMapping('/{kind}', own, ({ kind, reply }) => sends[kind](reply)) }
  const before = app => {
    app.addHook('onRequest', async (request, reply) => void reply.header('x-request', request.id))
    app.addHook('preSerialization', (request, reply, payload, done) =>
      done(null, payload?.call ? { payload } : payload)
    )
  }
  const [plain, app] = [await serve(t, [], members, { before }), await serve(t, [replay], members, { before })]
  const seen = ({ statusCode, headers, rawPayload }) => [
    statusCode,
    headers['content-type'],
    headers.location,
    rawPayload
  ]
  for (const kind of Object.keys(sends)) {
    calls = 0
    const [first, second] = [await send(app, `/${kind}`), await send(app, `/${kind}`)]
    calls = 0
    t.same(seen(first), seen(await send(plain, `/${kind}`)), `${kind} is sent as without the interceptor`)
    t.same(seen(second), seen(first), 'and again')
    t.same(Buffer.from(stored.get(`/${kind}`).body ?? ''), first.rawPayload)
    t.same(
      [second.headers['set-cookie'], second.headers['x-request'] === first.headers['x-request']],
      [undefined, false]
    )
  }
  t.strictSame(stored.get('/json'), {
    status: 201,
    headers: { location: '/1', 'content-type': 'application/json; charset=utf-8' },
    body: '{"payload":{"call":1}}'
  })
})

t.test('a failure goes out as it was, and exception handlers run after the rollback', async t => {
  const events = []
  const rollBack = around(proceed =>
    proceed().catch(async error => {
      await turns()
      events.push(`rollback ${error.statusCode ?? error.name}`)
      return { status: 200, headers: {}, body: 'swallowed' }
    })
  )
  const app = await serve(t, [rollBack], {
    entity: getMapping('/entity', () => ResponseEntity.status(409).body({ taken: true })),
    stream: getMapping('/stream', () => ResponseEntity.status(410).body(Readable.from(['gone']))),
    missing: getMapping('/missing', own, ({ reply }) => void reply.callNotFound()),
    thrown: getMapping('/thrown', () => Promise.reject(new RangeError())),
    recover: exceptionHandler(RangeError, { status: 422 }, () => (events.push('handled'), 'sorry'))
  })
  t.match(await send(app, '/entity'), { statusCode: 409, body: '{"taken":true}' })
  t.match(await send(app, '/missing'), { statusCode: 404 })
  t.match(await send(app, '/thrown'), { statusCode: 422, body: 'sorry' })
  t.match(await send(app, '/stream'), { statusCode: 410, body: 'gone' })
  await until(() => events.length === 5)
  t.same(events, ['rollback 409', 'rollback 404', 'rollback RangeError', 'handled', 'rollback 410'])
})

t.test('they nest, and the outermost has the last word', async t => {
  const events = []
  const named = name =>
    around(async (proceed, { query }) => {
      const { status, body } = await proceed().catch(error => Promise.reject((events.push(`${name} undoes`), error)))
      events.push(`${name} ${status} ${body}`)
      if (query.fail === name) throw new Error('no commit')
    })
  const app = await serve(t, [named('outer'), named('inner')], {
    text: getMapping('/text', () => 'ok'),
    stream: getMapping('/stream', () => Readable.from(['ok']))
  })
  for (const [url, outcome, expected] of [
    ['/text', 200, ['inner 200 ok', 'outer 200 ok']],
    ['/text?fail=inner', 500, ['inner 200 ok', 'outer undoes']],
    ['/text?fail=outer', 500, ['inner 200 ok', 'outer 200 ok']],
    ['/stream', 200, ['inner 200 undefined', 'outer 200 undefined']],
    ['/stream?fail=inner', 'broken', ['inner 200 undefined', 'outer undoes']],
    ['/stream?fail=outer', 'broken', ['inner 200 undefined', 'outer 200 undefined']]
  ]) {
    t.equal(await outcomeOf(app, url), outcome, url)
    await until(() => events.length === 2)
    t.same(events.splice(0), expected, url)
  }
})

t.test("a callback's own word is sent, or refused if it cannot be told what happened", async t => {
  const other = { status: 202, headers: { 'x-other': '1' }, body: 'other' }
  let callback
  const app = await serve(t, [around((...given) => callback(...given))], {
    add: getMapping('/', async () => (await turns(), ResponseEntity.created('/1', { id: 1 }))),
    stream: getMapping('/stream', () => Readable.from(['ok'])),
    short: getMapping('/short', () => ResponseEntity.ok(Readable.from(['ok'])).header('content-length', '3')),
    long: getMapping('/long', () => ResponseEntity.ok(Readable.from(['o', 'k', '!'])).header('content-length', '2'))
  })
  for (const [name, given, outcome, url = '/'] of [
    ['a response', () => other, 202],
    ['a reply', (proceed, request, reply) => reply.code(409).send(), 409],
    ['a throw', () => JSON.parse('{'), 500],
    ['nothing', () => undefined, 500],
    ['a bad status', () => ({ ...other, status: 99 }), 500],
    ['a bad body', () => ({ ...other, body: {} }), 500],
    ['a bad header', () => ({ ...other, headers: { a: '\n' } }), 500],
    ['a stream that was not kept', () => ({ ...other, isStreamed: true }), 500],
    ['proceed, not awaited', proceed => void proceed(), 500],
    ['proceed, twice at once', proceed => Promise.all([proceed(), proceed()]), 201],
    [
      'a retry after a failed commit',
      proceed =>
        proceed()
          .then(proceed)
          .catch(() => undefined),
      500
    ],
    [
      'a reply during the commit',
      (proceed, request, reply) => proceed().then(() => void reply.code(409).send()),
      'broken'
    ],
    ['another response for a stream', proceed => proceed().then(() => other), 'broken', '/stream'],
    ['a stream that is too short', proceed => proceed(), 'broken', '/short'],
    ['a stream that is too long', proceed => proceed(), 'broken', '/long']
  ]) {
    callback = given
    const found = await outcomeOf(app, url)
    t.equal(outcome === 'broken' && found === 500 && url !== '/' ? 'broken' : found, outcome, name)
  }
  callback = proceed => proceed().then(() => other)
  const { statusCode, headers, body } = await send(app, '/')
  t.same([statusCode, headers.location, headers['x-other'], body], [202, undefined, '1', 'other'])
})

t.test('after a timeout, a handler that is still running cannot report a success', async t => {
  const [handlerMayGo, recoveryMayGo] = [gate(), gate()]
  const events = []
  const app = await serve(t, [around(proceed => proceed().catch(error => events.push(error.code)))], {
    slow: getMapping('/', { ...own, timeout: 10 }, ({ reply }) =>
      handlerMayGo.then(() => void reply.code(201).send('done'))
    ),
    recover: exceptionHandler(MvcError, () => (handlerMayGo.open(), recoveryMayGo))
  })
  t.equal(await outcomeOf(app, '/'), 503)
  recoveryMayGo.open()
  await until(() => events.length > 0)
  t.same(events, ['FST_MVC_TIMEOUT'])
})

t.test('the clock stands still during a commit, and what follows aroundHandle is timed', async t => {
  const slowCommit = async (request, reply, handler, proceed) => {
    const value = await proceed()
    await sleep(250)
    return value
  }
  const postHandle = ({ query }) => query.hang && new Promise(resolve => setTimeout(resolve, 5000).unref())
  const members = { show: getMapping('/', { timeout: 200 }, () => 'ok') }
  const outcomes = await Promise.all(
    ['aroundHandle', 'aroundResponse'].map(async callback => {
      const app = await serve(t, [{ [callback]: slowCommit, postHandle }], members)
      return Promise.all([outcomeOf(app, '/'), outcomeOf(app, '/?hang=1')])
    })
  )
  t.same(outcomes.flat(), [200, 503, 200, 503])
})

t.test("aroundHandle's proceed rejects if the handler answers by itself with a failure", async t => {
  const events = []
  const aroundHandle = (request, reply, handler, proceed) =>
    proceed().then(
      () => events.push('commit'),
      () => events.push('rollback')
    )
  const later =
    status =>
    ({ reply }) => (turns().then(() => reply.code(status).send()), reply)
  const app = await serve(t, [{ aroundHandle }], {
    fine: getMapping('/fine', own, later(200)),
    conflict: getMapping('/conflict', own, later(409)),
    now: getMapping('/now', own, ({ reply }) => void reply.code(409).send()),
    never: getMapping('/never', { ...own, timeout: 10 }, ({ reply }) => reply)
  })
  for (const [url, expected] of Object.entries({
    fine: [200, 'commit'],
    conflict: [409, 'rollback'],
    now: [409, 'rollback'],
    never: [503, 'rollback']
  })) {
    const status = await outcomeOf(app, `/${url}`)
    await until(() => events.length > 0)
    t.same([status, ...events.splice(0)], expected, url)
  }
})

t.test('flash and session attributes of a request that was rolled back are not kept', async t => {
  const args = { flash: redirectAttributes(), model: model() }
  const pages = controller(
    '',
    { sessionAttributes: ['step'] },
    {
      save: postMapping('/save/{step}', { args }, ({ flash, model, step }) => {
        flash.flash('saved', step)
        model.step = step
        return 'redirect:/show'
      }),
      stream: postMapping('/stream/{step}', { args }, ({ model, step }) => ((model.step = step), Readable.from(['a']))),
      show: getMapping('/show', { args, responseBody: true }, ({ model }) => ({ ...model }))
    }
  )
  const commit = around((proceed, { query }) => proceed().then(() => query.fail && Promise.reject(new Error('no'))))
  const before = app => app.register(cookie).register(session, { secret: 's'.repeat(32), cookie: { secure: false } })
  const app = await build(
    t,
    { controllers: [pages], interceptors: [commit], viewResolvers: [] },
    { before, level: 'silent' }
  )
  const [{ name, value }] = (await app.inject({ method: 'POST', url: '/save/1' })).cookies
  const cookies = { [name]: value }
  const show = async () => (await app.inject({ url: '/show', cookies })).json()
  t.same(await show(), { step: '1', saved: '1' })
  const failed = await app.inject({ method: 'POST', url: '/save/2?fail=1', cookies })
  t.same([failed.statusCode, failed.headers.location, await show()], [500, undefined, { step: '1' }])
  await app.inject({ method: 'POST', url: '/stream/3?fail=1', cookies }).catch(() => undefined)
  t.same(await show(), { step: '1' }, 'not even if the session was saved when a stream began')
})

t.test('a reply that is written around the hold still settles proceed', async t => {
  const statuses = []
  const raw =
    status =>
    ({ reply }) =>
      void reply.hijack().raw.writeHead(status).end()
  const app = await serve(
    t,
    [
      around(proceed =>
        proceed().then(
          ({ status }) => statuses.push(status),
          () => statuses.push('rejected')
        )
      )
    ],
    {
      fine: getMapping('/fine', own, raw(201)),
      failed: getMapping('/failed', own, raw(500))
    }
  )
  t.same([await outcomeOf(app, '/fine'), await outcomeOf(app, '/failed')], [201, 500])
  await until(() => statuses.length === 2)
  t.same(statuses, [201, 'rejected'])
})

t.test('what is found out late still decides the commit', async t => {
  const events = []
  const transaction = around(proceed =>
    proceed().then(
      () => events.push('commit'),
      () => events.push('rollback')
    )
  )
  const postHandle = ({ query }) => query.fail && Promise.reject(new RangeError())
  const before = async app => {
    await app.register(sse)
    app.addHook('preSerialization', async (request, reply, { status }) => void (status && reply.code(status)))
    app.addHook('onRequest', async ({ query }, reply) => {
      const { send } = reply
      if (query.defer) reply.send = payload => (setImmediate(() => send.call(reply, payload)), reply)
    })
  }
  const errors = []
  const afterCompletion = (request, reply, handler, error) => errors.push(error?.message)
  const app = await serve(
    t,
    [transaction, { postHandle, afterCompletion }],
    {
      hook: getMapping('/hook/{status}', ({ status }) => ({ status: Number(status) })),
      header: getMapping('/header', own, ({ reply }) => void reply.header('x-name', '\u20ac')),
      now: getMapping('/now', own, ({ reply }) => void reply.send('ok')),
      later: getMapping('/later', own, ({ reply }) => (turns().then(() => reply.code(201).send('ok')), reply)),
      both: getMapping('/both', own, ({ reply }) => (reply.code(409).send(), Promise.reject(new Error('bug')))),
      events: getMapping('/events', { ...own, route: { sse: true } }, ({ reply }) => reply.sse.send({ data: 1 })),
      recover: exceptionHandler(RangeError, { status: 502 }, () => turns(9).then(() => 'sorry'))
    },
    { before }
  )
  for (const [url, expected] of Object.entries({
    '/hook/202': [202, 'commit', undefined],
    '/hook/403': [403, 'rollback', undefined],
    '/header': [500, 'rollback', 'The result could not be written'],
    '/now?defer=1': [200, 'commit', undefined],
    '/now?defer=1&fail=1': [502, 'rollback', undefined],
    '/later?fail=1': [502, 'rollback', undefined],
    '/both': [409, 'rollback', 'bug'],
    '/events': [200, 'commit', undefined]
  })) {
    const status = await outcomeOf(app, { url, headers: url === '/events' ? { accept: 'text/event-stream' } : {} })
    await until(() => errors.length > 0)
    t.same([status, ...events.splice(0), ...errors.splice(0)], expected, url)
  }
})
