// Results and errors that a second copy of the package has made, or another realm.
import { fileURLToPath } from 'node:url'
import { runInNewContext } from 'node:vm'
import t from 'tap'
import * as own from 'fastify-mvc'
import { build } from '../support/app.js'
import * as unmarked from './unmarked-copy.js'

const { controller, exceptionHandler, getMapping, restController } = own
const other = await import(`${import.meta.resolve('fastify-mvc')}?second-copy`)
const thisFile = fileURLToPath(import.meta.url)

async function answer(t, handler, { members, options, host, ...mapping } = {}) {
  const controllers = [restController('', { it: getMapping('/', mapping, handler), ...members })]
  return (await build(t, { controllers, ...options }, host)).inject('/')
}

const throwing = error => () => {
  throw error
}

t.test('results of a second copy are answered as our own', async t => {
  t.not(other.ResponseEntity, own.ResponseEntity)
  t.has(await answer(t, () => other.ResponseEntity.notFound()), { statusCode: 404, body: '' })
  t.match(await answer(t, () => new other.Download(thisFile)), {
    headers: { 'content-disposition': /copies\.test\.js/ },
    body: /^\/\/ Results and errors/
  })

  const produces = 'text/event-stream'
  const feed = new other.Emitter()
  void feed.send(new other.ServerSentEvent('a', { id: 1 }))
  feed.complete()
  t.equal((await answer(t, () => feed, { produces })).body, 'id: 1\ndata: a\n\n')

  const page = new other.ModelAndView({ render: ({ name }) => `<p>${name}` }, { name: 'Rex' }, 422)
  const app = await build(t, { controllers: [controller('', { it: getMapping('/', () => page) })], viewResolvers: [] })
  t.has(await app.inject('/'), { statusCode: 422, body: '<p>Rex' })
})

t.test("a guard's refusal from a second copy keeps the handler from running", async t => {
  const interceptors = [{ preHandle: () => other.ResponseEntity.status(403) }]
  t.has(await answer(t, () => 'secret', { options: { interceptors } }), { statusCode: 403, body: '' })
})

t.test('errors of a second copy are problem details, and reach the handlers of either class', async t => {
  const gone = await answer(t, throwing(new other.ResponseStatusError(410, 'Adopted')))
  t.has(gone.json(), { status: 410, detail: 'Adopted', code: 'GONE' })
  const invalid = await answer(t, throwing(new other.InvalidArgumentsError([{ in: 'query', reason: 'is odd' }])))
  t.has(invalid.json(), { status: 400, errors: [{ reason: 'is odd' }] })

  for (const [thrower, catcher] of [
    [other, own],
    [own, other]
  ]) {
    class Adopted extends thrower.ResponseStatusError {}
    class Unrelated extends catcher.ResponseStatusError {}
    const members = {
      unrelated: exceptionHandler(Unrelated, () => 'unrelated'),
      status: exceptionHandler(catcher.ResponseStatusError, () => 'status')
    }
    t.has(await answer(t, throwing(new Adopted(410)), { members }), { statusCode: 410, body: 'status' })
  }
})

t.test('instanceof takes both copies, and keeps subclasses apart', async t => {
  const error = new other.MvcError('FST_MVC_NOT_FOUND', 'No')
  t.ok(error instanceof own.MvcError)
  t.notOk(error instanceof own.InvalidArgumentsError)
  t.notOk(error instanceof own.ResponseStatusError)
  t.ok(new own.InvalidArgumentsError([]) instanceof other.MvcError)
  t.notOk(null instanceof own.Download)
})

t.test('a release that did not mark its classes is recognised, and a namesake is not', async t => {
  t.has(await answer(t, () => new unmarked.ResponseEntity(404)), { statusCode: 404, body: '' })
  t.match((await answer(t, () => new unmarked.Download(thisFile))).body, /^\/\/ Results and errors/)
  class Download {
    source = thisFile
    options = {}
  }
  t.same((await answer(t, () => new Download())).json(), { source: thisFile, options: {} })
})

t.test('an Error of another realm is that error', async t => {
  const error = runInNewContext('Object.assign(new TypeError("From afar"), { statusCode: 409 })')
  for (const handler of [throwing(error), () => error, () => Promise.reject(error)]) {
    const seen = []
    const before = app => app.addHook('onError', async (request, reply, thrown) => void seen.push(thrown))
    const response = await answer(t, handler, { host: { before } })
    t.has([response.statusCode, response.json()], [409, { message: 'From afar' }])
    t.equal(seen[0], error)
  }
  for (const type of [Error, TypeError, error.constructor]) {
    const members = { on: exceptionHandler(type, ({ error: given }) => ({ isSame: given === error })) }
    t.same((await answer(t, throwing(error), { members })).json(), { isSame: true })
  }
  const interceptors = [{ preHandle: () => error }]
  t.equal((await answer(t, () => 'secret', { options: { interceptors } })).statusCode, 409)
})

t.test('bytes and promises of another realm are taken as our own', async t => {
  const bytes = runInNewContext('new Uint8Array([104, 105])')
  const blob = Object.assign(new Blob(['hi']), {
    arrayBuffer: runInNewContext('async () => bytes.buffer', { bytes })
  })
  for (const result of [bytes, bytes.buffer, ReadableStream.from([bytes]), blob])
    t.has(await answer(t, () => result), { statusCode: 200, body: 'hi' })
})
