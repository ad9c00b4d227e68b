import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  abortSignal,
  argument,
  exceptionHandler,
  fastifyReply,
  getMapping,
  modelAttributeMethod,
  ResponseEntity,
  restController
} from 'fastify-mvc'
import { gate, turns, watchProcess } from '../faults/wire.js'
import { build, until } from '../support/app.js'

const escaped = watchProcess()
class Conflict extends Error {}

/** Commits if `proceed` resolves, and rolls back if it rejects. */
const transaction = (events, commit = () => {}) => ({
  async aroundHandle(request, reply, handler, proceed) {
    events.push('begin')
    const value = await proceed().catch(error => {
      events.push(`rollback ${error.code ?? error.constructor.name}`)
      throw error
    })
    commit()
    events.push('commit')
    return value
  }
})

const serve = (t, interceptors, members) => build(t, { interceptors, controllers: [restController('', members)] })

t.test('they nest in the order of the list, around model attribute methods, arguments and the handler', async t => {
  const events = []
  const note = name => () => void events.push(name)
  const around = name => ({
    preHandle: note(`pre ${name}`),
    async aroundHandle(request, reply, handler, proceed) {
      events.push(`into ${name} for ${handler.member}`)
      const value = await proceed()
      events.push(`out of ${name}`)
      return `${name}(${value})`
    },
    postHandle: note(`post ${name}`)
  })
  const app = await serve(t, [around('a'), around('b')], {
    attribute: modelAttributeMethod(note('model')),
    show: getMapping('/', { args: { own: argument(note('argument')) } }, () => (events.push('handler'), 'x'))
  })
  t.equal((await app.inject('/')).body, 'a(b(x))')
  t.same(events, [
    ...['pre a', 'pre b', 'into a for show', 'into b for show', 'model', 'argument', 'handler'],
    ...['out of b', 'out of a', 'post b', 'post a']
  ])
})

t.test('what it gives is the result, with or without the handler, which runs once', async t => {
  let calls = 0
  const returns = Type.Object({ id: Type.Integer() })
  const show = getMapping('/', { returns }, () => ({ id: ++calls }))
  const cached = await serve(t, [{ aroundHandle: () => ResponseEntity.accepted({ id: 9, secret: 1 }) }], { show })
  t.match(await cached.inject('/'), { statusCode: 202, body: /^\{"id":9\}$/ })
  t.equal(calls, 0)
  const twice = await serve(t, [{ aroundHandle: (q, r, h, proceed) => proceed().then(proceed) }], { show })
  t.same([(await twice.inject('/')).json(), calls], [{ id: 1 }, 1])
})

t.test('proceed rejects before any exception handler runs', async t => {
  const events = []
  const app = await serve(t, [transaction(events)], {
    thrown: getMapping('/thrown', () => {
      throw new Conflict()
    }),
    returned: getMapping('/returned', () => new Conflict()),
    sent: getMapping('/sent', { args: { reply: fastifyReply() } }, ({ reply }) => void reply.send(new Error('no'))),
    bad: getMapping('/bad', { args: { id: Type.Integer() } }, () => 'ok'),
    slow: getMapping('/slow', { timeout: 5, args: { signal: abortSignal() } }, ({ signal }) => once(signal, 'abort')),
    conflict: exceptionHandler(Conflict, { status: 409 }, () => void events.push('handled'))
  })
  for (const [url, status, expected] of [
    ['/thrown', 409, ['rollback Conflict', 'handled']],
    ['/returned', 409, ['rollback Conflict', 'handled']],
    ['/sent', 500, ['rollback Error']],
    ['/bad', 400, ['rollback FST_MVC_INVALID_ARGUMENTS']],
    ['/slow', 503, ['rollback Cancelled']]
  ]) {
    t.equal((await app.inject(url)).statusCode, status, url)
    await until(() => events.length > 1)
    t.same(events.splice(0), ['begin', ...expected], url)
  }
})

t.test("a commit that fails is the request's error, and the result is released", async t => {
  const stream = Readable.from(['never sent'])
  const errors = []
  const failing = transaction([], () => {
    throw new Error('could not commit')
  })
  const app = await serve(t, [{ afterCompletion: (q, r, h, error) => errors.push(error.message) }, failing], {
    show: getMapping('/', () => ResponseEntity.created('/1', stream))
  })
  const { statusCode, headers } = await app.inject('/')
  await until(() => errors.length > 0)
  t.same([statusCode, headers.location, errors, stream.destroyed], [500, undefined, ['could not commit'], true])
})

t.test('a context that it opens reaches the handler, and ends with it', async t => {
  const storage = new AsyncLocalStorage()
  const seen = []
  const interceptor = {
    aroundHandle: (request, reply, handler, proceed) => storage.run('transaction', proceed),
    postHandle: () => void seen.push(storage.getStore())
  }
  const app = await serve(t, [interceptor], { show: getMapping('/', () => turns().then(() => storage.getStore())) })
  t.same([(await app.inject('/')).body, seen], ['transaction', [undefined]])
})

t.test('a handler that is left to run behind a cached answer holds up completion, and may fail', async t => {
  const events = []
  const release = gate()
  const stale = {
    aroundHandle: (request, reply, handler, proceed) => (proceed(), 'stale'),
    afterCompletion: () => events.push('completed')
  }
  const app = await serve(t, [stale], { show: getMapping('/', () => release.then(() => Promise.reject(new Error()))) })
  t.equal((await app.inject('/')).body, 'stale')
  await turns()
  t.same(events, [])
  release.open()
  await until(() => events.length > 0)
  t.match(app.logs, [{ msg: /the handler failed after the answer/ }])
})

t.test('proceed rejects if the request is answered before the handler has run', async t => {
  const events = []
  const app = await serve(t, [transaction(events)], {
    refuse: modelAttributeMethod({ args: { reply: fastifyReply() } }, ({ reply }) => void reply.code(401).send()),
    show: getMapping('/', () => events.push('handler'))
  })
  t.equal((await app.inject('/')).statusCode, 401)
  await turns()
  t.same([events, app.logs], [['begin', 'rollback Cancelled'], []])
})

t.test('nothing has escaped to the process', async t => t.same(escaped, []))
