import { once } from 'node:events'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  abortSignal,
  exceptionHandler,
  getMapping,
  multipartFile,
  MvcError,
  postMapping,
  requestBody,
  requestMapping,
  requestStream,
  restController
} from 'fastify-mvc'
import { dial, gate, message, upload, watchDisk, watchProcess } from '../faults/wire.js'
import { listen, send, until } from '../support/app.js'

t.setTimeout(240_000)
const escaped = watchProcess()
const filesOnDisk = watchDisk(t)

const json = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"a":1}' }
const args = { signal: abortSignal(), body: requestBody(Type.Optional(Type.Object({ a: Type.Integer() }))) }
const untilAborted = ({ signal }) => (signal.aborted ? undefined : once(signal, 'abort'))

t.test('a slow handler gives 503 and has its signal aborted', async t => {
  const reasons = []
  const slow = requestMapping('/', { args, timeout: 200 }, async ({ signal }) => {
    await once(signal, 'abort')
    reasons.push(signal.reason.code)
    return 'too late'
  })
  const app = await listen(t, { controllers: [restController('', { slow })] })
  for (const request of [{}, json]) {
    const response = await send(app, { url: '/', ...request })
    t.equal(response.statusCode, 503)
    t.match(response.json(), { code: 'FST_MVC_TIMEOUT', detail: 'The request took longer than 200 ms' })
  }
  t.same(reasons, ['FST_MVC_TIMEOUT', 'FST_MVC_TIMEOUT'])
})

t.test('a POST that is in time keeps its signal, also once it has been answered', async t => {
  let kept
  const completed = gate()
  const add = postMapping('/', { args, timeout: 600_000 }, async ({ signal, body }) => {
    await sleep(20)
    kept = signal
    return body
  })
  const app = await listen(t, {
    controllers: [restController('', { add })],
    interceptors: [{ afterCompletion: () => completed.open() }]
  })
  t.same((await send(app, { url: '/', ...json })).json(), { a: 1 })
  await completed
  t.notOk(kept.aborted)
})

t.test("the mapping's timeout wins over the controller's, and that over the plugin's", async t => {
  const wait = (path, options) => getMapping(path, { args: { signal: abortSignal() }, ...options }, untilAborted)
  const app = await listen(t, {
    timeout: 5,
    controllers: [
      restController('/a', { plain: wait(''), none: getMapping('/none', { timeout: 0 }, () => sleep(40, 'ok')) }),
      restController('/b', { timeout: 6 }, { plain: wait(''), own: wait('/own', { timeout: 7 }) })
    ]
  })
  for (const [url, timeout] of [
    ['/a', 5],
    ['/b', 6],
    ['/b/own', 7]
  ]) {
    t.match((await send(app, url)).json().detail, ` ${timeout} ms`, url)
  }
  t.equal((await send(app, '/a/none')).body, 'ok')
})

t.test('a body that stalls gives 503, closes the connection and completes', async t => {
  const completed = []
  const ran = () => t.fail('the handler ran')
  const members = {
    json: postMapping('/json', { args }, ran),
    file: postMapping('/file', { args: { file: multipartFile() } }, ran),
    raw: postMapping('/raw', { args: { body: requestStream() } }, ({ body }) => body.toArray())
  }
  const app = await listen(
    t,
    {
      timeout: 100,
      controllers: [restController('', members)],
      interceptors: [{ afterCompletion: ({ url }) => completed.push(url) }]
    },
    { before: app => app.register(multipart) }
  )
  const cases = [
    ['in JSON', '/json', json, -3],
    ['in a stream', '/raw', json, -3],
    ['in a file', '/file', upload, -100],
    ['before the first part', '/file', upload, 10 - upload.body.length]
  ]
  for (const [where, url, request, end] of cases) {
    const text = message({ ...request, url, headers: { ...request.headers, connection: 'keep-alive' } })
    t.same((await dial(app, text.slice(0, end)).closed).statuses, [503], where)
    await until(() => completed.length > 0)
    t.same([completed.splice(0), filesOnDisk()], [[url], []])
  }
})

t.test('the time covers interceptors, and one that says yes too late is still completed', async t => {
  const events = []
  const release = gate()
  const app = await listen(t, {
    controllers: [restController('', { show: getMapping('/', { timeout: 5 }, () => events.push('handler')) })],
    interceptors: [
      { preHandle: () => release, afterCompletion: () => events.push('completed') },
      { preHandle: () => events.push('next') }
    ]
  })
  t.equal((await send(app, '/')).statusCode, 503)
  t.same(events, [])
  release.open()
  await until(() => events.length > 0)
  t.same(events, ['completed'])
})

t.test('a stream is in time once it has given a byte', async t => {
  const silent = new Readable({ read() {} })
  const slow = new Readable({ read() {} })
  slow.push('first ')
  const members = { silent: getMapping('/silent', () => silent), slow: getMapping('/slow', () => slow) }
  const app = await listen(t, { timeout: 200, controllers: [restController('', members)] })
  const pending = send(app, '/slow')
  await once(slow, 'resume')
  t.match((await send(app, '/silent')).json(), { status: 503, code: 'FST_MVC_TIMEOUT' })
  t.ok(silent.destroyed)
  slow.push('last')
  slow.push(null)
  t.equal((await pending).body, 'first last')
})

t.test('an answer that only waits for an onSend hook is in time', async t => {
  const app = await listen(
    t,
    { controllers: [restController('', { show: getMapping('/', { timeout: 5 }, () => 'ok') })] },
    { before: app => app.addHook('onSend', (request, reply, payload) => sleep(30, payload)) }
  )
  t.equal((await send(app, '/')).body, 'ok')
})

t.test('an exception handler can answer a timeout', async t => {
  const members = {
    slow: getMapping('/', { timeout: 5, args: { signal: abortSignal() } }, untilAborted),
    busy: exceptionHandler(MvcError, { status: 504 }, ({ error }) => sleep(5, error.code))
  }
  const app = await listen(t, { controllers: [restController('', members)] })
  t.match(await send(app, '/'), { statusCode: 504, body: 'FST_MVC_TIMEOUT' })
})

t.test('nothing has escaped to the process', async t => t.same(escaped, []))
