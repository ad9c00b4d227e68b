import fastifyMultipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import {
  fastifyDecorator,
  fastifyReply,
  fastifyRequest,
  getMapping,
  multipartFiles,
  postMapping,
  requestBody,
  requestMapping,
  restController
} from 'fastify-mvc'
import t from 'tap'
import { mock } from './support.js'

const api = restController('', {
  echo: requestMapping('/echo/**', { args: { request: fastifyRequest(), reply: fastifyReply() } }, args => {
    const { method, url, headers, body, query } = args.request
    if (query.set) args.reply.header('set-cookie', query.set)
    return { method, url, type: headers['content-type'], cookie: headers.cookie, body }
  }),
  json: postMapping('/json', { args: { pet: requestBody(Type.Object({})) } }, () => 'ok'),
  upload: postMapping('/upload', { args: { caption: Type.String(), photos: multipartFiles() } }, async args => ({
    caption: args.caption,
    photos: await Promise.all(args.photos.map(async one => `${one.filename} ${one.mimetype} ${await one.buffer()}`))
  }))
})

t.test('each method sends its query, form or body', async t => {
  const client = await mock(t, { controllers: [api] })
  const sent = async (method, request, url = '/echo') => (await client[method](url, request)).body
  t.has(await sent('get', { query: { q: 'a b', tag: [1, 2], none: undefined } }, '/echo?x=1'), {
    method: 'GET',
    url: '/echo?x=1&q=a%20b&tag=1&tag=2'
  })
  t.has(await sent('post', { form: { owner: { name: 'Zoë' } } }), { method: 'POST', body: { 'owner[name]': 'Zoë' } })
  t.has(await sent('put', { body: [1] }), { method: 'PUT', type: 'application/json', body: [1] })
  const type = 'application/merge-patch+json'
  t.has(await sent('patch', { body: { a: null }, headers: { 'Content-Type': type } }), { type, body: { a: null } })
  t.has(await sent('post', { body: 'hello' }), { type: 'text/plain;charset=UTF-8', body: 'hello' })
  t.has(await sent('post', { body: Buffer.from('x') }), { type: 'application/octet-stream' })
  t.strictSame(await sent('delete'), { method: 'DELETE', url: '/echo' })
  const broken = await client.post('/json', { body: '{', headers: { 'content-type': 'application/json' } })
  t.equal(broken.status, 400, 'text is sent as it is')
})

t.test('a request that cannot be sent as written is refused', async t => {
  const { post } = await mock(t, { controllers: [api] })
  await t.rejects(post('/echo', { payload: {} }), /has no 'payload'; it has query, form, body/)
  await t.rejects(post('/echo', { body: {}, form: {} }), /not both/)
  await t.rejects(post('/echo', { body: {}, headers: { 'content-type': 'text/csv' } }), /as text or bytes/)
})

t.test('files arrive beside the fields of a form', async t => {
  const { post } = await mock(t, { controllers: [api] })
  const photos = [new File(['one'], 'é.png', { type: 'image/png' }), Buffer.from('two'), 'three']
  t.strictSame((await post('/upload', { form: { caption: 'Rex' }, files: { photos } })).body, {
    caption: 'Rex',
    photos: ['é.png image/png one', 'blob application/octet-stream two', 'blob application/octet-stream three']
  })
  const body = new FormData()
  body.set('caption', 'Mochi')
  body.set('photos', photos[0])
  t.has((await post('/upload', { body })).body, { caption: 'Mochi', photos: ['é.png image/png one'] })
})

t.test("the app's own decorators and plugins are used", async t => {
  const app = Fastify().decorate('db', { count: 3 })
  app.register(fastifyMultipart, { limits: { fileSize: 2 } })
  const counter = restController('/count', { n: getMapping('', { args: { db: fastifyDecorator() } }, ({ db }) => db) })
  const { get, post } = await mock(t, { app, controllers: [api, counter] })
  t.strictSame((await get('/count')).body, { count: 3 })
  t.equal((await post('/upload', { form: { caption: 'x' }, files: { photos: 'three' } })).status, 413)
})

t.test('cookies are carried by path, until they end', async t => {
  const { get } = await mock(t, { controllers: [api] })
  const cookieAt = async (url, headers) => (await get(url, { headers })).body.cookie
  await get('/echo/a/b', { query: { set: ['all=a%20b; Path=/', 'near=1', 'brief=1; Path=/; Max-Age=60'] } })
  t.equal(await cookieAt('/echo/a?x'), 'near=1; all=a%20b; brief=1')
  t.equal(await cookieAt('/echo/ab'), 'all=a%20b; brief=1')
  t.equal(await cookieAt('/echo', { Cookie: 'all=mine' }), 'all=mine; brief=1')
  const past = new Date(0).toUTCString()
  await get('/echo', { query: { set: [`all=; Path=/; Expires=${past}`, 'brief=; Path=/; Max-Age=0'] } })
  t.equal(await cookieAt('/echo'), undefined)
})
