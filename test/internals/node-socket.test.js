import { once } from 'node:events'
import { connect } from 'node:net'
import { Type } from '@sinclair/typebox'
import { postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import { listen } from '../support/app.js'

t.test('after a refusal, the connection stays open until the client has sent the rest', async t => {
  const member = postMapping('/', { args: { body: requestBody(Type.String()) } }, () => 'ran')
  const app = await listen(t, { controllers: [restController('', { member })], limits: { bodySize: 10 } })
  const rest = Buffer.alloc(16 << 20)
  const socket = connect({ port: app.server.address().port, host: '127.0.0.1', allowHalfOpen: true })
  t.teardown(() => socket.destroy())
  const ended = once(socket, 'end')
  socket.write(`POST / HTTP/1.1\r\nHost: a\r\nContent-Type: text/plain\r\nContent-Length: ${rest.length}\r\n\r\n`)
  t.match(String(await once(socket, 'data')), /^HTTP\/1.1 413.*connection: close/is)
  t.error(await new Promise(resolve => socket.write(rest, resolve)), 'no reset')
  await t.resolves(ended, 'then the server closes it')
})
