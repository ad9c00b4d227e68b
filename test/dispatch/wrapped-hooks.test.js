import { mock } from 'node:test'
import t from 'tap'
import { getMapping, restController } from 'fastify-mvc'
import { build } from '../support/app.js'

async function guardedBy(t, interceptor) {
  const calls = []
  const show = getMapping('/', { meta: { role: 'vet' } }, () => (calls.push('handler'), 'ok'))
  const app = await build(t, { controllers: [restController('', { show })], interceptors: [interceptor] })
  return { app, calls, status: async () => (await app.inject('/')).statusCode }
}

const wrappers = {
  arrow:
    inner =>
    (...args) =>
      inner(...args),
  async:
    inner =>
    async (...args) =>
      inner(...args),
  rest:
    inner =>
    (request, reply, ...rest) =>
      inner(request, reply, ...rest),
  apply: inner =>
    function () {
      return inner.apply(this, arguments)
    }
}

for (const [name, wrap] of Object.entries(wrappers)) {
  t.test(`a wrapped callback-style hook in preHandle fails closed: ${name}`, async t => {
    for (const defer of [done => done(), queueMicrotask, process.nextTick, setImmediate]) {
      const hook = (request, reply, done) => void defer(() => done(new Error('no')))
      const { app, calls, status } = await guardedBy(t, { preHandle: wrap(hook) })
      t.same([await status(), await status(), calls], [500, 500, []])
      t.match(JSON.stringify(app.logs), /interceptors\[0\].*under onRequest/)
    }
  })

  t.test(`a wrapped preHandle works as it would alone: ${name}`, async t => {
    const cases = [
      [() => undefined, 200],
      [() => false, 403],
      [async () => false, 403],
      [(request, reply) => reply.code(401).send(), 401],
      [(request, reply) => void reply.code(401).send(), 401],
      [(request, reply, { name, meta }) => name === 'R#show' && meta.role === 'vet', 200]
    ]
    for (const [inner, expected] of cases) {
      const { calls, status } = await guardedBy(t, { preHandle: wrap(inner) })
      t.same([await status(), calls.length], [expected, Number(expected === 200)], String(inner))
    }
  })
}

t.test('a slow wrapped hook shuts the door once it calls back, and does not crash the process', async t => {
  let callBack
  const preHandle = wrappers.arrow((request, reply, done) => void (callBack = done))
  const { app, calls, status } = await guardedBy(t, { preHandle })
  await status()
  calls.length = 0
  callBack()
  t.match(app.logs, [{ msg: /let in unchecked/ }])
  t.same([await status(), calls], [500, []])
})

t.test('spies get the handler itself, and an instance stays `this`', async t => {
  const spy = mock.fn()
  const seen = []
  class Audit {
    #log = seen
    preHandle(...args) {
      this.note(...args)
    }
    postHandle() {
      this.#log.push('post')
    }
    note(request, reply, handler) {
      this.#log.push(handler.member)
    }
  }
  for (const interceptor of [{ preHandle: spy }, { preHandle: (...args) => seen.push(...args) }, new Audit()]) {
    t.equal(await (await guardedBy(t, interceptor)).status(), 200)
  }
  t.same(
    [typeof spy.mock.calls[0].arguments[2], typeof seen[2], ...seen.slice(3)],
    ['object', 'object', 'show', 'post']
  )
})
