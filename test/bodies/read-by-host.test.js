// Cloud Functions, and hosts like it, read the body with Express's parsers and then hand the request to Fastify.
import { createServer } from 'node:http'
import { buffer, text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import fastifyCompress from '@fastify/compress'
import fastifyMultipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import { multipartFile, postMapping, requestBody, requestStream, restController } from 'fastify-mvc'
import t from 'tap'
import { form, json, multipart, post } from '../arguments/echo.js'
import { listen, send } from '../support/app.js'

const controller = restController('', {
  json: postMapping('/json', { args: { body: requestBody(Type.Unknown(), { optional: true }) } }, ({ body }) => [body]),
  form: postMapping('/form', { args: { n: Type.Integer() } }, ({ n }) => [n]),
  chosen: postMapping('/chosen', { params: 'save', args: { n: Type.Integer() } }, ({ n }) => [n]),
  upload: postMapping('/upload', { args: { doc: multipartFile(), n: Type.Integer() } }, async ({ doc, n }) => [
    await doc.text(),
    n
  ]),
  stream: postMapping('/stream', { args: { body: requestStream() } }, async ({ body }) => [await text(body)])
})

const parts = [
  { name: 'doc', filename: 'a.txt', value: 'é' },
  { name: 'n', value: '1' }
]
const requests = [
  [json({ a: 'é' }, { url: '/json' }), [{ a: 'é' }]],
  [form('n=1', { url: '/form' }), [1]],
  [form('save=&n=1', { url: '/chosen' }), [1]],
  [multipart(parts, { url: '/upload' }), ['é', 1]],
  [multipart(parts, { url: '/form' }), [1]],
  [post('image/png', 'bytes', { url: '/stream' }), ['bytes']]
]

/** Gives a function that sends a request to a host which keeps what `keep` makes of the body. */
async function serve(t, keep, multipartOptions, neighbour) {
  const serverFactory = handle =>
    createServer(async (request, response) => {
      request.rawBody = keep(await buffer(request))
      handle(request, response)
    })
  const before = async app => {
    await app.register(fastifyMultipart, multipartOptions)
    if (neighbour) await app.register(neighbour)
  }
  const host = { server: { serverFactory }, before }
  const app = await listen(t, { controllers: [controller], forms: { params: true }, limits: { bodySize: 500 } }, host)
  return ({ payload, ...request }) => send(app, { ...request, body: payload })
}

t.test('a body is bound from rawBody', async t => {
  for (const [keep, options] of [[bytes => bytes], [String], [bytes => bytes, { attachFieldsToBody: true }]]) {
    const call = await serve(t, keep, options)
    for (const [request, answer] of requests) t.same((await call(request)).json(), answer, request.url)
    t.equal((await call(json('a'.repeat(500), { url: '/json' }))).statusCode, 413)
    const whole = multipart(parts, { url: '/upload' })
    t.equal((await call({ ...whole, payload: whole.payload.subarray(0, -15) })).statusCode, 400)
  }
})

t.test('a compressed body is bound, whether or not the host has decompressed it', async t => {
  const request = post('application/json', gzipSync('1'), { url: '/json', 'content-encoding': 'gzip' })
  for (const keep of [bytes => bytes, () => Buffer.from('1')])
    for (const neighbour of [undefined, fastifyCompress])
      t.same((await (await serve(t, keep, {}, neighbour))(request)).json(), [1])
})

t.test('without rawBody, a body is a 500 that says why', async t => {
  const call = await serve(t, () => undefined)
  for (const [request] of requests) {
    t.match(
      (await call(request)).json(),
      { status: 500, code: 'FST_MVC_BODY_CONSUMED', detail: /rawBody/ },
      request.url
    )
  }
  t.same((await call(post('application/json', '', { url: '/json' }))).json(), [null], 'an empty one has lost nothing')
})
