import { requestMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

t.test('under edition 2, a write that has run is answered with JSON, and no 406', async t => {
  for (const [edition, method, produces, expected] of [
    [2, 'POST', undefined, [200, 1]],
    [2, 'DELETE', undefined, [200, 1]],
    [2, 'GET', undefined, [406, 1]],
    [2, 'POST', 'application/json', [406, 0]],
    [undefined, 'POST', undefined, [406, 1]]
  ]) {
    let runs = 0
    const it = requestMapping('/', { produces }, () => ({ id: ++runs }))
    const app = await build(t, { edition, controllers: [restController('', { it })] })
    const response = await app.inject({ method, url: '/', headers: { accept: 'text/html' } })
    t.same([response.statusCode, runs], expected, `${edition} ${method} ${produces}`)
    if (response.statusCode === 200)
      t.match(response, { body: '{"id":1}', headers: { 'content-type': /^application\/json/ } })
  }
})
