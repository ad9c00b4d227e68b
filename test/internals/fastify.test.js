// What the plugin reads of Fastify's private state, and does to its reply. Each fails if Fastify keeps it elsewhere.
import { Readable } from 'node:stream'
import t from 'tap'
import { fastifyReply, getMapping, restController } from 'fastify-mvc'
import { turns } from '../faults/wire.js'
import { build, listen, send, until } from '../support/app.js'

const serving = (path, handler) => ({ controllers: [restController('', { it: getMapping(path, handler) })] })

t.test('an answer that fails in onSend leaves the next error handler free to give another', async t => {
  const before = app => {
    app.addHook('onSend', async (request, reply, payload) => {
      await turns()
      if (payload !== 'from the host') throw new Error('no')
    })
    app.setErrorHandler((error, request, reply) => void reply.code(502).send('from the host').send('again'))
  }
  const app = await build(
    t,
    serving('/', () => 'ok'),
    { before }
  )
  t.has(await app.inject('/'), { statusCode: 502, body: 'from the host' })
  t.match(app.logs, [{ msg: /second reply/ }])
})

t.test("the hook that corrects request.params comes before the host's", async t => {
  const before = app => app.addHook('onRequest', async (request, reply) => reply.send(request.params))
  const app = await build(
    t,
    serving('/{name}.{type}', () => 'ok'),
    { before }
  )
  t.strictSame((await app.inject('/a.json')).json(), { name: 'a', type: 'json' })
})

t.test("the host's reply serializer is seen", async t => {
  const before = app => app.setReplySerializer(() => 'serialized by the host')
  t.equal(
    (
      await (
        await build(
          t,
          serving('/', () => ({})),
          { before }
        )
      ).inject('/')
    ).body,
    'serialized by the host'
  )
})

t.test("a HEAD writes no body, even where Node would refuse one, and has GET's length", async t => {
  const server = { http: { rejectNonStandardBodyWrites: true } }
  const app = await listen(
    t,
    serving('/', () => ({ id: 1 })),
    { server }
  )
  for (const response of [
    await send(app, { method: 'HEAD', url: '/' }),
    await app.inject({ method: 'HEAD', url: '/' })
  ]) {
    t.same([response.statusCode, response.headers['content-length'], response.body], [200, '8', ''])
  }
})

t.test('a HEAD does not wait for a stream that the handler has sent itself', async t => {
  const silent = new Readable({ read() {} })
  const it = getMapping('/', { args: { reply: fastifyReply() } }, ({ reply }) => reply.header('x-a', '1').send(silent))
  const app = await listen(t, { controllers: [restController('', { it })] })
  t.match(await send(app, { method: 'HEAD', url: '/' }), { statusCode: 200, headers: { 'x-a': '1' } })
  await until(() => silent.destroyed)
})
