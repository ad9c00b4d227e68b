import * as mvc from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

t.test('options may stand in the place of the schema, and the value is then text', async t => {
  const optional = { optional: true }
  const args = {
    header: mvc.requestHeader('X-Trace', optional),
    q: mvc.requestParam({ optional: true, trim: true }),
    cookie: mvc.cookieValue('theme', optional),
    id: mvc.pathVariable(optional),
    color: mvc.matrixVariable({ optional: true }),
    attribute: mvc.requestAttribute('absent', optional)
  }
  const show = mvc.getMapping(['', '/{id}'], { args }, values => values)
  const app = await build(t, { controllers: [mvc.restController('/a', { show })] })
  t.strictSame((await app.inject('/a')).json(), {})
  const sent = await app.inject({ url: '/a/7;color=red?q=+1+', headers: { 'x-trace': 'a, b', cookie: 'theme=dark' } })
  t.strictSame(sent.json(), { header: 'a, b', q: '1', cookie: 'dark', id: '7', color: 'red' })
})
