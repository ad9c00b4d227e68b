// `reply.callNotFound()` from a route whose context has none of the plugins that the pages have.
import fastifyMultipart from '@fastify/multipart'
import fastifyView from '@fastify/view'
import { Eta } from 'eta'
import Fastify from 'fastify'
import mvc from 'fastify-mvc'
import t from 'tap'

t.test('a sibling context gets the error page, unless it has a handler of its own', async t => {
  const logs = []
  const app = Fastify({ logger: { level: 'warn', stream: { write: line => logs.push(line) } } })
  t.teardown(() => app.close())
  const missing = async context => context.get('/missing', (request, reply) => reply.callNotFound())
  await app.register(missing, { prefix: '/before' })
  await app.register(async pages => {
    const root = t.testdir({ 'error.eta': 'Page <%= it.problem.status %>' })
    await pages.register(fastifyView, { engine: { eta: new Eta() }, root })
    await pages.register(fastifyMultipart)
    await pages.register(mvc, { controllers: [], notFound: true, errorView: 'error' })
  })
  await app.register(missing, { prefix: '/after' })
  await app.register(
    async own => {
      own.setNotFoundHandler((request, reply) => reply.code(404).send('Its own'))
      await own.register(missing)
    },
    { prefix: '/own' }
  )

  for (const [prefix, body] of [
    ['before', 'Page 404'],
    ['after', 'Page 404'],
    ['own', 'Its own']
  ]) {
    const response = await app.inject({ url: `/${prefix}/missing`, headers: { accept: 'text/html' } })
    t.has(response, { statusCode: 404, body }, prefix)
  }
  t.same(logs, [])
})

t.test("under a prefix, a sibling context gets the error page for that prefix's paths only", async t => {
  const app = Fastify()
  t.teardown(() => app.close())
  const viewResolvers = [{ resolveViewName: () => ({ render: ({ problem }) => `Page ${problem.status}` }) }]
  await app.register(async pages => {
    await pages.register(mvc, { prefix: '/shop', controllers: [], notFound: true, errorView: 'error', viewResolvers })
  })
  await app.register(async sibling => sibling.get('/:area/missing', (request, reply) => reply.callNotFound()))

  const get = url => app.inject({ url, headers: { accept: 'text/html' } })
  t.has(await get('/shop/missing'), { statusCode: 404, body: 'Page 404' })
  t.has((await get('/other/missing')).json(), { statusCode: 404, error: 'Not Found' })
})
