// Other plugins and monitors see a mapping fail as they see a Fastify handler fail.
import { readFileSync } from 'node:fs'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import sse from '@fastify/sse'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import * as Sentry from '@sentry/node'
import metrics from 'fastify-metrics'
import t from 'tap'
import { exceptionHandler, fastifyReply, getMapping, ResponseStatusError, restController } from 'fastify-mvc'
import { turns, watchProcess } from '../faults/wire.js'
import { build, listen, send, until } from '../support/app.js'

const escaped = watchProcess()

const members = {
  bug: getMapping('/bug', () => JSON.parse('bug')),
  later: getMapping('/later', () => turns().then(() => Promise.reject(new TypeError('later')))),
  midway: getMapping('/midway', async function* () {
    yield 1
    await turns()
    throw new TypeError('midway')
  }),
  refused: getMapping('/refused', () => Promise.reject(new ResponseStatusError(409))),
  handled: getMapping('/handled', () => Promise.reject(new RangeError('handled'))),
  recover: exceptionHandler(RangeError, { status: 502 }, () => turns().then(() => 'recovered'))
}
const controllers = [restController('', members)]
const urls = ['/refused', '/handled', '/bug', '/later', '/midway']

const wrapped = wrap => app =>
  app.addHook('onRoute', route => {
    const { handler } = route
    route.handler = (request, reply) => wrap(() => handler(request, reply), reply)
  })

t.test("@fastify/otel records the error on the handler's span", async t => {
  const exporter = new InMemorySpanExporter()
  const otel = new FastifyOtelInstrumentation()
  otel.setTracerProvider(new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }))
  const app = await listen(t, { controllers, edition: 2 }, { before: app => app.register(otel.plugin()) })
  t.equal((await send(app, '/later')).statusCode, 500)
  const handlerSpan = () => exporter.getFinishedSpans().find(({ name }) => name.startsWith('handler'))
  await until(handlerSpan)
  t.match(handlerSpan(), { status: { code: 2, message: 'later' }, events: [{ name: 'exception' }] })
  t.equal(app.logs.length, 1, 'and it is logged once')
})

t.test('a wrapper sees the rejection, and exception handlers answer whatever it makes of that', async t => {
  const seen = []
  const caught = outcome => (run, reply) => run().catch(error => (seen.push(error.message), outcome(error, reply)))
  for (const [name, wrap] of Object.entries({
    rethrows: caught(error => Promise.reject(error)),
    'throws another': caught(() => Promise.reject(new Error('rollback failed'))),
    swallows: caught(() => undefined),
    'gives a value': caught(() => 'fallback'),
    'sends a reply': caught((error, reply) => reply.code(200).send('fallback')),
    'drops the promise': run => void (run(), seen.push('handled'))
  })) {
    const app = await listen(t, { controllers }, { before: wrapped(wrap), level: 'silent' })
    t.match(await send(app, '/handled'), { statusCode: 502, body: 'recovered' }, name)
    await until(() => seen.length > 0)
    t.same(seen.splice(0), ['handled'])
  }
  const failing = await build(t, { controllers }, { before: wrapped(() => Promise.reject(new RangeError())) })
  t.equal((await failing.inject('/bug')).body, 'recovered', "a wrapper's own error goes to advice")
})

t.test('under @fastify/sse, the response ends when the handler does', async t => {
  const options = { route: { sse: true }, args: { reply: fastifyReply() } }
  const feed = getMapping('/{end}', options, async ({ reply, end }) => {
    if (end === 'refused') throw new ResponseStatusError(409)
    await reply.sse.send({ data: 1 })
    if (end === 'kept')
      setImmediate((reply.sse.keepAlive(), () => reply.sse.send({ data: 2 }).then(() => reply.sse.close())))
    if (end === 'broken') throw new Error('midway')
  })
  const app = await listen(t, { controllers: [restController('', { feed })] }, { before: app => app.register(sse) })
  const get = url => send(app, { url, headers: { accept: 'text/event-stream' } })
  t.equal((await get('/done')).body, 'data: 1\n\n')
  t.equal((await get('/kept')).body, 'data: 1\n\ndata: 2\n\n')
  t.equal((await get('/refused')).statusCode, 409)
  t.same(app.logs, [])
  await t.rejects(get('/broken'))
})

t.test("the manual's samples give metrics by pattern, and logs that name the handler", async t => {
  const page = readFileSync(new URL('../../docs/monitoring.md', import.meta.url), 'utf8')
  const sampleUnder = heading => /```ts\n([^]*?)```/.exec(page.split(heading)[1])[1].replace(/^import .*/, '')
  const source = sampleUnder('## Metrics') + sampleUnder('## Logs')
  const before = app => new (async () => {}).constructor('app', 'metrics', source)(app, metrics)
  const app = await build(t, { dynamic: true, edition: 2 }, { before, level: 'info' })
  app.mvc.register(restController('/pets', { show: getMapping('/{id}', () => 'ok') }))
  await app.inject('/pets/7')
  t.match(app.logs.at(-1), { msg: 'request completed', handler: 'Pets.show' })
  t.match(
    (await app.inject('/metrics')).body,
    /^http_request_duration_seconds_count\{.*pattern="\/pets\/\{id\}".*\} 1$/m
  )
})

// Last, since Sentry instruments every app that is made after it has started.
t.test('Sentry gets each error that nothing has handled, once', async t => {
  const events = []
  Sentry.init({
    dsn: 'http://key@127.0.0.1/1',
    transport: () => ({ send: async ([, [[, event]]]) => (events.push(event), {}), flush: async () => true }),
    defaultIntegrations: false,
    integrations: [Sentry.fastifyIntegration()],
    skipOpenTelemetrySetup: true,
    registerEsmLoaderHooks: false,
    sendClientReports: false
  })
  t.teardown(() => Sentry.close())
  for (const edition of [1, 2]) {
    for (const before of [undefined, wrapped(run => run())]) {
      const app = await listen(t, { controllers, edition }, { before, level: 'silent' })
      for (const url of urls) await send(app, url).catch(() => undefined)
      await until(() => events.length >= 3)
      await Sentry.flush()
      t.match(
        events.map(({ exception }) => exception.values[0].value),
        [/JSON/, 'later', 'midway']
      )
      t.equal(events.splice(0).length, 3)
    }
  }
})

t.test('nothing has escaped to the process', async t => t.same(escaped, []))
