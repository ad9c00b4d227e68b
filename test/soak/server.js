// The server of the soak run, in a process of its own so that its heap holds nothing of the client's.
import { once } from 'node:events'
import { setImmediate as later, setTimeout as sleep } from 'node:timers/promises'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, {
  abortSignal,
  controller,
  cookieValue,
  Download,
  Emitter,
  exceptionHandler,
  getMapping,
  model,
  multipartFile,
  postMapping,
  requestAttribute,
  requestBody,
  requestHeader,
  requestParam,
  ResponseStatusError,
  responseStream,
  restController
} from 'fastify-mvc'

class Conflict extends Error {}

const Order = Type.Object({ token: Type.String(), count: Type.Integer() })
const user = requestAttribute('user')
const counts = { entered: 0, completed: 0, crossed: 0 }

/** Lets other requests run, so that data which they share by mistake gets mixed. */
const interleaved = value => later(value)

async function aborted({ signal }) {
  if (!signal.aborted) await once(signal, 'abort')
}

const api = restController('/api', {
  show: getMapping(
    '/items/{id}',
    { args: { user, tags: Type.Array(Type.String()), trace: requestHeader('x-trace'), visit: cookieValue() } },
    args => args
  ),
  json: getMapping('/report/{id}', { produces: 'application/json' }, ({ id }) => interleaved({ id })),
  text: getMapping('/report/{id}', { produces: 'text/plain' }, ({ id }) => `report ${id}`),
  file: getMapping('/files/{*path}', ({ path }) => path),
  add: postMapping(
    '/orders',
    { consumes: 'application/json', args: { order: requestBody(Order) }, returns: Order, status: 201 },
    ({ order }) => interleaved({ ...order, internal: true })
  ),
  form: postMapping(
    '/orders',
    { consumes: 'application/x-www-form-urlencoded', args: { order: Order } },
    ({ order }) => order
  ),
  upload: postMapping(
    '/uploads',
    { args: { file: multipartFile(), note: requestParam() } },
    async ({ file, note }) => ({
      note,
      name: file.filename,
      text: await file.text()
    })
  ),
  lines: getMapping('/lines/{id}', { produces: 'application/x-ndjson' }, async function* ({ id }) {
    for (const line of [1, 2]) yield interleaved({ id, line })
  }),
  events: getMapping(
    '/events/{id}',
    { produces: 'text/event-stream', args: { signal: abortSignal() } },
    async function* (args) {
      yield args.id
      await aborted(args)
    }
  ),
  rows: getMapping('/rows/{id}', { produces: 'application/json' }, function* ({ id }) {
    yield* Array(1500).fill({ id })
  }),
  endless: getMapping('/endless/{id}', async function* ({ id }) {
    await sleep(1)
    for (;;) yield { id }
  }),
  emitted: getMapping('/emitted/{id}', { produces: 'text/event-stream' }, ({ id }) => {
    const emitter = new Emitter()
    void emitter.send(id).then(() => emitter.complete())
    return emitter
  }),
  written: getMapping('/written/{id}', { args: { out: responseStream() } }, ({ id, out }) => out.end(id)),
  framed: getMapping(
    '/framed/{id}',
    { produces: 'text/event-stream', args: { out: responseStream() } },
    ({ id, out }) => void out.write(`data: ${id}\n\n`)
  ),
  web: getMapping('/web/{id}', ({ id }) => new Response(id)),
  download: getMapping('/download', () => new Download(import.meta.filename)),
  wait: getMapping('/wait', { args: { signal: abortSignal() } }, aborted),
  slow: getMapping('/slow', { timeout: 1, args: { signal: abortSignal() } }, aborted),
  missing: getMapping('/missing/{id}', ({ id }) => Promise.reject(new ResponseStatusError(404, id))),
  conflict: getMapping('/conflict/{id}', ({ id }) => Promise.reject(new Conflict(id))),
  broken: getMapping('/broken/{id}', ({ id }) => Promise.reject(new Error(id))),
  recover: exceptionHandler(Conflict, { status: 409 }, ({ error }) => interleaved(error.message))
})

const pages = controller('/pages', {
  show: getMapping('/{id}', { args: { user, values: model() } }, ({ user, values }) => {
    values.user = user
    return interleaved('page')
  }),
  old: getMapping('/old/{id}', () => 'forward:/pages/{id}'),
  moved: getMapping('/moved/{id}', () => 'redirect:/pages/{id}')
})

const authenticate = {
  preHandle(request) {
    request.user = request.headers['x-user']
    return request.user !== undefined
  },
  postHandle: (request, reply) => void reply.header('x-user', request.user)
}

/** It comes first, so every request with a handler enters it. A forward enters it twice, and completes once. */
const audit = {
  preHandle(request) {
    if (request.audited === null) counts.entered++
    request.audited = request.url
  },
  afterCompletion(request) {
    counts.completed++
    if (request.audited !== request.url) counts.crossed++
  }
}

const app = Fastify({ forceCloseConnections: true })
app.decorateRequest('user', null).decorateRequest('audited', null)
// Every other answer waits between `send` and the write.
let answers = 0
app.addHook('onSend', (request, reply, payload, done) => void (answers++ % 2 === 0 ? done() : setImmediate(done)))
await app.register(multipart)
await app.register(mvc, {
  controllers: [api, pages],
  interceptors: [audit, authenticate, { include: '/api/files/private/**', preHandle: () => interleaved(false) }],
  limits: { uploadMemory: 5000 },
  cors: { '/api/**': { originPatterns: 'https://*.example.com' } },
  viewResolvers: [{ resolveViewName: () => ({ render: values => interleaved(JSON.stringify(values)) }) }]
})
await app.listen({ port: 0, host: '127.0.0.1' })

process.on('message', () => {
  globalThis.gc()
  process.send({ ...counts, heap: process.memoryUsage().heapUsed })
})
process.on('disconnect', () => app.close())
process.send({ port: app.server.address().port })
