// `reply.header('vary', ...)` replaces the list, which must not lose what the plugin's answer depends on.
import t from 'tap'
import { fastifyReply, getMapping, ResponseStatusError, restController } from 'fastify-mvc'
import { build } from '../support/app.js'

const setVary = reply => void reply.header('vary', 'Cookie')
const hook = async (request, reply) => setVary(reply)

const setters = {
  "a host's hook": { before: app => app.addHook('onRequest', hook) },
  'an interceptor': { interceptors: [{ preHandle: hook }] },
  'the handler': { handle: setVary },
  'a handler that fails': {
    handle(reply) {
      setVary(reply)
      throw new ResponseStatusError(409)
    }
  }
}

for (const [name, { before, interceptors = [], handle }] of Object.entries(setters)) {
  t.test(`the version and the origin stay in a Vary that ${name} sets`, async t => {
    const serving = version =>
      getMapping('/pets', { version, args: { reply: fastifyReply() } }, ({ reply }) => (handle?.(reply), { version }))
    const options = {
      apiVersion: { header: 'API-Version' },
      cors: { '/**': { origins: 'https://a.test' } },
      interceptors,
      controllers: [restController('', { one: serving('1'), two: serving('2') })]
    }
    const app = await build(t, options, { before })
    const { headers } = await app.inject({ url: '/pets', headers: { 'api-version': '2', origin: 'https://a.test' } })
    t.strictSame(headers.vary.split(', ').sort(), ['API-Version', 'Cookie', 'Origin'])
  })
}
