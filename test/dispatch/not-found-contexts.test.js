// `reply.callNotFound()` from a route whose context has none of the plugins that the pages have.
import { setTimeout as sleep } from 'node:timers/promises'
import fastifyMultipart from '@fastify/multipart'
import fastifyView from '@fastify/view'
import { Eta } from 'eta'
import Fastify from 'fastify'
import mvc, { getMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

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

const asBrowser = url => ({ url, headers: { accept: 'text/html' } })
const withPage = render => ({
  notFound: true,
  errorView: 'error',
  viewResolvers: [{ resolveViewName: () => ({ render }) }]
})
const slowViews = {
  'gives the page': () => sleep(5, 'Page'),
  'sends the page, and returns the reply': async (model, request, reply) => {
    setTimeout(() => reply.send('Page'), 5)
    return reply
  },
  'hijacks the reply': async (model, request, reply) => {
    await sleep(5)
    reply.hijack()
    setTimeout(() => reply.raw.end('Page'), 5)
  }
}

for (const hook of ['onRequest', 'preParsing', 'preValidation', 'preHandler']) {
  for (const [manner, render] of Object.entries(slowViews)) {
    t.test(`an async ${hook} hook need not return the reply, with a slow view that ${manner}`, async t => {
      const calls = []
      const handler = () => (calls.push('handler'), 'Hidden')
      const controllers = [restController('/ours', { show: getMapping('', handler) })]
      const app = await build(
        t,
        { controllers, ...withPage((...args) => (calls.push('view'), render(...args))) },
        {
          before(app) {
            app.addHook(hook, async (request, reply) => void reply.callNotFound())
            app.get('/host', handler)
          }
        }
      )
      for (const url of ['/host', '/ours', '/nowhere']) {
        t.has(await app.inject(asBrowser(url)), { statusCode: 404, body: 'Page' }, url)
        t.strictSame(calls.splice(0), ['view'])
      }
      t.strictSame(app.logs, [])
    })
  }
}

t.test("a host's async handler gets the slow error page, whether or not it awaits the reply", async t => {
  let hasEnded
  const before = app => {
    app.get('/forgets', async (request, reply) => void reply.callNotFound())
    app.get('/awaits', async (request, reply) => {
      await reply.callNotFound()
      hasEnded = reply.raw.writableEnded
    })
  }
  const app = await build(t, { controllers: [], ...withPage(() => sleep(5, 'Page')) }, { before })
  for (const url of ['/awaits', '/forgets']) t.has(await app.inject(asBrowser(url)), { statusCode: 404, body: 'Page' })
  t.equal(hasEnded, true)
  t.strictSame(app.logs, [])
})

t.test("problem details answer for a slow error page that fails, and the host's handler does not run", async t => {
  const render = () => sleep(5).then(() => Promise.reject(new Error('No template')))
  const onRequest = async (request, reply) => void reply.callNotFound()
  const before = app => void app.get('/host', { onRequest }, () => t.fail('the handler has run'))
  const app = await build(t, { controllers: [], ...withPage(render) }, { before })
  t.has((await app.inject(asBrowser('/host'))).json(), { status: 404, code: 'FST_MVC_NOT_FOUND' })
})
