// Under problemDetails: 'all', errors reach the log and afterCompletion, and not the client.
import t from 'tap'
import { exceptionHandler, getMapping, ResponseStatusError, restController } from 'fastify-mvc'
import { build, until } from '../support/app.js'

const error = fields => Object.assign(new Error('select secret'), { code: 'OWN', headers: { 'x-own': '1' } }, fields)
const hidden = status => ({ status, detail: /^(?!select)/, code: /^(?!OWN)/ })

t.test('a 4xx keeps its message, code and headers, and any other error shows none of them', async t => {
  let thrown
  const seen = []
  const members = {
    show: getMapping('/', () => Promise.reject(thrown)),
    recover: exceptionHandler(RangeError, { status: 409 }, () => 'sorry')
  }
  const interceptors = [{ afterCompletion: (request, reply, handler, ...errors) => seen.push(errors) }]
  const after = app => app.get('/host', () => Promise.reject(error()))
  const app = await build(t, { controllers: [restController('', members)], interceptors, edition: 2 }, { after })
  for (const [given, expected, isHandled] of [
    [error(), hidden(500), false],
    [error({ statusCode: 503, expose: true }), hidden(503), false],
    [error({ statusCode: 302 }), hidden(500), false],
    [error({ statusCode: 400, expose: false }), hidden(400), true],
    [error({ statusCode: 429 }), { status: 429, detail: 'select secret', code: 'OWN' }, true],
    [error({ status: 404, code: 23505 }), { status: 404, detail: 'select secret', code: 'NOT_FOUND' }, true],
    [new ResponseStatusError(503, 'Back soon'), { status: 503, detail: 'Back soon' }, true]
  ]) {
    thrown = given
    const { statusCode, headers, body } = await app.inject('/')
    t.match([statusCode, headers['content-type'], JSON.parse(body)], [expected.status, 'problem+json', expected])
    t.equal('x-own' in headers, expected.detail === 'select secret')
    await until(() => seen.length > 0)
    t.strictSame(seen.pop(), isHandled ? [undefined, given] : [given, undefined])
    t.equal(app.logs.splice(0).length, expected.status >= 500 ? 1 : 0, 'a fault is logged')
  }
  thrown = new RangeError()
  t.equal((await app.inject('/')).statusCode, 409)
  await until(() => seen.length > 0)
  t.strictSame(seen.pop(), [undefined, thrown])
  t.equal((await app.inject('/host')).json().message, 'select secret', "the host's routes keep their error handler")
})

t.test('a hook that fails for every answer shows nothing either', async t => {
  const before = app => app.addHook('onSend', () => Promise.reject(error()))
  const controllers = [restController('', { show: getMapping('/', () => 'ok') })]
  const app = await build(t, { controllers, problemDetails: 'all' }, { before })
  t.match((await app.inject('/')).json(), hidden(500))
  const explicit = await build(t, { controllers, problemDetails: true, edition: 2 }, { before })
  t.equal((await explicit.inject('/')).json().message, 'select secret', 'an explicit option wins over the edition')
  await t.rejects(build(t, { problemDetails: 'some' }), { code: 'FST_MVC_INVALID_OPTION' })
  await t.rejects(build(t, { edition: 3 }), { message: 'edition must be 1 or 2, not 3' })
})

t.test("a status that a hook has set does not make an unexpected error's message fit to show", async t => {
  const interceptors = [{ preHandle: (request, reply) => (reply.code(401), Promise.reject(error())) }]
  const app = await build(t, {
    controllers: [restController('', { show: getMapping('/', () => 'ok') })],
    interceptors,
    edition: 2
  })
  t.match((await app.inject('/')).json(), hidden(401))
})
