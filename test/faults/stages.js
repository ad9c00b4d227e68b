// An app that calls `visit(stage, next)` at every stage of a request, so that a test can put a fault into any of them.
import { Readable } from 'node:stream'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import {
  abortSignal,
  argument,
  authentication,
  controller,
  controllerAdvice,
  derived,
  exceptionHandler,
  modelAttributeMethod,
  multipartFile,
  MvcError,
  policy,
  postMapping,
  requestBody,
  ResponseEntity
} from 'fastify-mvc'
import { listen } from '../support/app.js'
import { limits, turns, upload } from './wire.js'

/** No real timer gets this long. A test makes it expire when the request is where the test wants it. */
export const timeout = 987_654

class Expected extends Error {}
class Wrapped {}

const to = url => ({ ...upload, url })
/** Node does not notice that a client has left while much of its body is unread. */
const small = { ...to('/body'), body: upload.body.replace(/a{9,}/, 'a') }

/** The request that passes through each stage. */
export const stages = {
  condition: to('/body'),
  'route hook': small,
  authenticate: { ...small, url: '/guarded' },
  authorities: { ...small, url: '/guarded' },
  onRequest: small,
  preHandle: small,
  'converter, reading': { method: 'POST', url: '/read', headers: { 'content-type': 'text/x-own' }, body: 'text' },
  'derived argument': to('/guarded'),
  policy: to('/guarded'),
  'model attribute method': to('/body'),
  resolver: to('/body'),
  handler: to('/body'),
  'handler, forwarded to': to('/forward'),
  'return value handler': to('/wrapped'),
  postHandle: to('/body'),
  'converter, writing': to('/write'),
  'view resolver': to('/page'),
  view: to('/page'),
  'exception handler': to('/failing'),
  'stream, at its start': to('/stream'),
  'stream, midway': to('/stream'),
  'Node stream, midway': to('/bytes'),
  release: to('/guarded'),
  afterCompletion: to('/body')
}

const slowly = value => turns().then(() => value)

/** What the host does between a call to `send` and the write. */
export const hosts = {
  'no hooks': {},
  'HTTP/2': { server: { http2: true } },
  'an async onSend hook': { before: app => app.addHook('onSend', async (request, reply, payload) => slowly(payload)) },
  'callback hooks that wait, and an async exception handler': {
    before(app) {
      app.addHook('onSend', (request, reply, payload, done) => void turns().then(() => setImmediate(done)))
      app.addHook('onError', (request, reply, error, done) => void setImmediate(done))
    },
    options: {
      advice: [
        controllerAdvice({
          ours: exceptionHandler(MvcError, ({ error }) => slowly(ResponseEntity.status(error.statusCode).body('late')))
        })
      ]
    }
  },
  "an async onSend hook, and the host's async error handler": {
    before(app) {
      app.addHook('onSend', async (request, reply, payload) => slowly(payload))
      app.setErrorHandler(async (error, request, reply) => {
        await turns()
        reply.code(error.statusCode ?? 500).send('from the host')
      })
    },
    options: { problemDetails: false }
  }
}

export function serve(t, { before, options, server }, { visit, onStart, onEvent }) {
  const args = { file: multipartFile(), own: argument('own'), signal: abortSignal() }
  const mapping = (path, handler, more) => postMapping(path, { args, responseBody: true, ...more }, handler)
  async function* chunks() {
    yield await visit('stream, at its start', 'first')
    await turns()
    yield await visit('stream, midway', 'second')
  }
  async function* bytes() {
    yield 'first'
    await turns()
    yield await visit('Node stream, midway', 'second')
  }
  const shared = {
    timeout,
    condition: { description: 'any', matches: () => visit('condition', true) },
    route: {
      onRequest(request, reply, done) {
        const outcome = visit('route hook')
        return outcome === undefined ? done() : outcome
      }
    }
  }
  const user = authentication({
    schemes: { token: { type: 'http', scheme: 'bearer' } },
    authenticate: () => visit('authenticate', 'ann'),
    authorities: () => visit('authorities', ['write'])
  })
  const lease = derived({}, () => onEvent('leased'), { release: () => (onEvent('released'), visit('release')) })
  const record = derived({ lease }, () => visit('derived argument', 1))
  const authorize = [user.hasAuthority('write'), policy({ record }, () => visit('policy', true))]
  const members = {
    guarded: mapping('/guarded', () => (onEvent('passed the rules'), 'ok'), { authorize }),
    attribute: modelAttributeMethod(() => visit('model attribute method', 1)),
    body: mapping('/body', () => visit('handler', { ok: true })),
    read: mapping('/read', () => 'ok', { args: { text: requestBody(Type.String()) } }),
    write: mapping('/write', () => ({ ok: true }), { produces: 'text/x-own' }),
    wrapped: mapping('/wrapped', () => new Wrapped()),
    page: mapping('/page', () => 'page', { responseBody: false }),
    forward: mapping('/forward', () => 'forward:/target', { responseBody: false }),
    target: mapping('/target', () => visit('handler, forwarded to', 'ok')),
    stream: mapping('/stream', chunks, { produces: 'application/x-ndjson' }),
    bytes: mapping('/bytes', () => Readable.from(bytes(), { objectMode: false })),
    failing: mapping('/failing', () => Promise.reject(new Expected())),
    recover: exceptionHandler(Expected, { status: 200, responseBody: true }, () => visit('exception handler', 'ok'))
  }
  const mvc = {
    controllers: [controller('', shared, members)],
    interceptors: [
      {
        preHandle: () => onEvent('outer let in'),
        afterCompletion: () => onEvent('outer completed')
      },
      {
        onRequest(request, reply, done) {
          const outcome = visit('onRequest')
          return outcome === undefined ? done() : outcome
        },
        preHandle: () => visit('preHandle'),
        postHandle: () => visit('postHandle'),
        afterCompletion() {
          onEvent('inner completed')
          return visit('afterCompletion')
        }
      }
    ],
    argumentResolvers: [{ supports: ({ kind }) => kind === 'own', prepare: () => () => visit('resolver', 1) }],
    returnValueHandlers: [
      { matches: value => value instanceof Wrapped, handle: () => visit('return value handler', 'ok') }
    ],
    messageConverters: [
      {
        mediaTypes: 'text/x-own',
        read: () => visit('converter, reading', 'text'),
        write: () => visit('converter, writing', 'ok')
      }
    ],
    limits,
    viewResolvers: [{ resolveViewName: () => visit('view resolver', { render: () => visit('view', 'ok') }) }],
    ...options
  }
  return listen(t, mvc, {
    server,
    async before(app) {
      await app.register(multipart)
      app.addHook('onRequest', (request, reply, done) => {
        onStart(reply)
        done()
      })
      before?.(app)
    }
  })
}
