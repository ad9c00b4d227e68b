import { FastifyOtelInstrumentation } from '@fastify/otel'
import { context, createContextKey } from '@opentelemetry/api'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import { getMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { listen, send } from '../support/app.js'

const exporter = new InMemorySpanExporter()
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
provider.register()
t.teardown(() => provider.shutdown())

const pets = restController('/pets', {
  list: getMapping('', () => 'list'),
  photo: getMapping('/{id:\\d+}/{name}.png', async () => provider.getTracer('app').startSpan('work').end()),
  quiet: getMapping('/quiet', { route: { config: { otel: false } } }, () => 'quiet'),
  secret: getMapping('/secret/**', () => 'secret')
})

async function traced(t, config, first) {
  const before = async app => {
    first?.(app)
    await app.register(new FastifyOtelInstrumentation(config).plugin())
  }
  const interceptors = [{ include: '/pets/secret/**', preHandle: () => false }]
  const app = await listen(t, { prefix: '/api', controllers: [pets], interceptors, dynamic: true }, { before })
  app.mvc.register(restController('/late', { show: getMapping('/{id}', () => 'late') }))
  return async request => {
    exporter.reset()
    await send(app, request)
    await provider.forceFlush()
    return exporter.getFinishedSpans()
  }
}
const named = (spans, name) => spans.find(span => span.name === name)

t.test("the request's span has the pattern and the handler", async t => {
  const spansOf = await traced(t)
  for (const [url, route, handler, status] of [
    ['/api/pets', '/api/pets', 'P#list', 200],
    ['/api/pets/7/side.png', '/api/pets/{id:\\d+}/{name}.png', 'P#photo', 204],
    ['/api/pets/secret/a/b', '/api/pets/secret/**', 'P#secret', 403],
    ['/api/late/1', '/api/late/{id}', 'L#show', 200]
  ]) {
    const expected = { 'http.route': route, 'fastify.mvc.handler': handler, 'http.response.status_code': status }
    t.hasStrict(named(await spansOf(url), 'request').attributes, expected, url)
  }
  const miss = named(await spansOf({ method: 'PUT', url: '/api/pets' }), 'request')
  t.hasStrict(miss.attributes, { 'http.response.status_code': 405, 'fastify.mvc.handler': undefined })
  t.strictSame(await spansOf('/api/pets/quiet'), [], 'a mapping can opt out')
})

t.test("a handler's own spans are in the request's trace", async t => {
  const spans = await (await traced(t))('/api/pets/7/side.png')
  t.equal(named(spans, 'work').spanContext().traceId, named(spans, 'request').spanContext().traceId)
})

t.test('an enclosing HTTP span is told the pattern', async t => {
  const metadata = { type: 'http' }
  const enclosing = context.active().setValue(createContextKey('OpenTelemetry SDK Context Key RPC_METADATA'), metadata)
  const spansOf = await traced(t, {}, app =>
    app.addHook('onRequest', (request, reply, done) => context.with(enclosing, done))
  )
  await spansOf('/api/late/1')
  t.equal(metadata.route, '/api/late/{id}')
})

t.test('lifecycleHook gives the pattern to the spans of hooks and of the handler', async t => {
  const lifecycleHook = (span, { request }) => {
    if (request.handlerMatch) span.setAttribute('http.route', request.handlerMatch.pattern)
  }
  const spans = await (await traced(t, { lifecycleHook }))('/api/late/1')
  t.ok(spans.length > 1)
  t.strictSame([...new Set(spans.map(({ attributes }) => attributes['http.route']))], ['/api/late/{id}'])
})
