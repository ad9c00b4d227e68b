import t from 'tap'
import { controller, fastifyRequest, getMapping, restController } from 'fastify-mvc'
import { build } from '../support/app.js'

t.test("handlerMatch is the same in the host's hook, an interceptor and the handler", async t => {
  const seen = []
  const note = request => void seen.push(JSON.parse(JSON.stringify(request.handlerMatch)))
  const mapping = (path, options) =>
    getMapping(path, { args: { request: fastifyRequest() }, ...options }, ({ request }) => {
      note(request)
      return { ...request.params }
    })
  const members = {
    plain: mapping('/all'),
    one: mapping('/{id}'),
    file: mapping('/{id}/{name}.{type}', { produces: ['application/json', 'text/csv'] }),
    rest: mapping('/files/deep/{*path}')
  }
  const app = await build(
    t,
    { prefix: '/api', controllers: [restController('/pets', members)], interceptors: [{ preHandle: note }] },
    { before: app => app.addHook('onRequest', async request => note(request)) }
  )
  const cases = [
    ['/all?q=1', 'plain', { pattern: '/api/pets/all', pathWithinMapping: '/pets/all' }],
    ['/a%20b', 'one', { pattern: '/api/pets/{id}', variables: { id: 'a b' }, pathWithinMapping: '/pets/a b' }],
    ['/x%2520y', 'one', { variables: { id: 'x%20y' } }],
    ['/7;c=red,tan', 'one', { variables: { id: '7' }, matrixVariables: { id: { c: ['red', 'tan'] } } }],
    [
      '/7/a.png',
      'file',
      { variables: { id: '7', name: 'a', type: 'png' }, producibleMediaTypes: ['application/json'] }
    ],
    ['/files/deep/a/b', 'rest', { variables: { path: '/a/b' } }]
  ]
  for (const [path, member, own] of cases) {
    const response = await app.inject({ url: `/api/pets${path}`, headers: { accept: 'application/*' } })
    const [first, ...others] = seen.splice(0)
    const expected = { variables: {}, matrixVariables: {}, producibleMediaTypes: [], ...own }
    t.same(first, { ...first, ...expected, handler: { ...first.handler, controller: 'Pets', member } }, path)
    t.same(others, [first, first])
    t.same(response.json(), expected.variables, 'request.params holds the variables')
  }
})

t.test("a near miss and the host's own routes have none", async t => {
  const seen = []
  const before = app => {
    app.addHook('onRequest', async request => void seen.push(request.handlerMatch))
    app.addHook('onSend', async request => void seen.push(request.handlerMatch))
    app.get('/own', () => 'ok')
  }
  const app = await build(t, { controllers: [restController('/a', { show: getMapping('', () => 'ok') })] }, { before })
  for (const request of ['/own', '/nowhere', { method: 'PUT', url: '/a' }]) await app.inject(request)
  t.strictSame(seen, Array(6).fill(undefined))
})

t.test('after a forward it describes the target, and an interceptor completes once', async t => {
  const events = []
  const note = name => request => void events.push(`${name} ${request.handlerMatch.pattern}`)
  const members = {
    old: getMapping('/old/{id}', () => 'forward:/new/{id}'),
    new: getMapping('/new/{key}', { responseBody: true }, ({ key }) => key)
  }
  const app = await build(t, {
    controllers: [controller('', members)],
    viewResolvers: [{ resolveViewName: () => undefined }],
    interceptors: [{ preHandle: note('pre'), afterCompletion: note('after') }]
  })
  t.equal((await app.inject('/old/7')).body, '7')
  await app.close()
  t.same(events, ['pre /old/{id}', 'pre /new/{key}', 'after /new/{key}'])
})
