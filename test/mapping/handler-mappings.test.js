import t from 'tap'
import mvc, { controllerAdvice, exceptionHandler } from 'fastify-mvc'
import { build } from '../support/app.js'
import { checkWinners, named } from './named.js'

const answering = name => (request, reply) => {
  const { variables, pathWithinMapping } = request.handlerMatch
  reply.header('x-handler', name).send({ variables, pathWithinMapping })
}
const viewResolvers = [{ resolveViewName: name => ({ render: model => `${name} ${JSON.stringify(model)}` }) }]

t.test('the most exact URL wins, then the root handler and the default', async t => {
  const urls = {
    '/docs/**': answering('all'),
    '/docs/{page}.html': answering('page'),
    'docs/index.html': answering('index')
  }
  const handlerMappings = [{ urls, rootHandler: answering('root'), defaultHandler: answering('default') }]
  const app = await build(t, { prefix: '/site', handlerMappings })
  const rows = [
    ['/site/docs/index.html', 'index', {}, '/docs/index.html'],
    ['/site/docs/a%20b.html', 'page', { page: 'a b' }, 'a b.html'],
    ['/site/docs/img/logo.png', 'all', {}, 'img/logo.png'],
    ['/site/', 'root', {}, '/'],
    ['/site', 'root', {}, '/'],
    ['/site/other/page', 'default', {}, 'other/page']
  ]
  for (const [url, name, variables, pathWithinMapping] of rows) {
    const response = await app.inject(url)
    t.strictSame([response.headers['x-handler'], response.json()], [name, { variables, pathWithinMapping }], url)
  }
  await checkWinners(t, app, [
    ['DELETE /site/docs/a', 'all'],
    ['/elsewhere', 404]
  ])
})

t.test('handler mappings are asked in order, controllers first', async t => {
  const controllers = [
    named({ controller: { path: '/{any}', method: 'GET' }, beta: { path: '/b/c', headers: 'X-Beta' } })
  ]
  const appWith = order =>
    build(t, {
      controllers,
      handlerMappings: [
        { order, urls: { '/a': answering('first') } },
        { urls: { '/b/**': answering('second') }, defaultHandler: answering('default') },
        { urls: { '/b/c': answering('third'), '/c/d': answering('third') } }
      ]
    })
  await checkWinners(t, await appWith(undefined), [
    ['/a', 'controller'],
    ['PUT /a', 405],
    ['/b/c', 'second'],
    ['/c/d', 'default']
  ])
  await checkWinners(t, await appWith(-1), [
    ['/a', 'first'],
    ['PUT /a', 'first'],
    ['/z', 'controller']
  ])
})

t.test('URL handlers run under interceptors, CORS and advice', async t => {
  const trace = []
  const tracing = name => ({
    preHandle: (_request, _reply, handler) => void trace.push(`${name} ${handler.name} ${handler.meta.area}`)
  })
  const failing = () => Promise.reject(new RangeError('too far'))
  const app = await build(t, {
    interceptors: [tracing('global'), { include: '/private/**', preHandle: () => false }],
    cors: { '/**': { origins: ['https://a.test'] } },
    advice: [controllerAdvice({ range: exceptionHandler(RangeError, { status: 422 }, ({ error }) => error.message) })],
    handlerMappings: [
      { name: 'OldPages', meta: { area: 'old' }, interceptors: [tracing('own')], urls: { '/fail': failing } },
      { getHandler: () => answering('custom') }
    ]
  })
  const response = await app.inject({ url: '/fail', headers: { origin: 'https://a.test' } })
  t.match(response, { statusCode: 422, body: 'too far', headers: { 'access-control-allow-origin': 'https://a.test' } })
  t.strictSame(trace, ['global OP#/fail old', 'own OP#/fail old'])
  await checkWinners(t, app, [
    ['/private/a', 403],
    ['/public/a', 'custom']
  ])
})

t.test('a function is called as Fastify calls a handler', async t => {
  const urls = {
    '/value': request => ({ got: request.body }),
    '/promise': async () => 'soon',
    '/later': (_request, reply) => void setImmediate(() => reply.send('later')),
    '/this'() {
      return this.hasDecorator('logs')
    }
  }
  const app = await build(t, { handlerMappings: [{ urls }] })
  t.same((await app.inject({ method: 'POST', url: '/value', body: { a: 1 } })).json(), { got: { a: 1 } })
  for (const [url, body] of [
    ['/promise', 'soon'],
    ['/later', 'later'],
    ['/this', 'true']
  ])
    t.equal((await app.inject(url)).body, body)
})

t.test('lastModified answers 304 without the handler', async t => {
  const changed = new Date('2026-01-01T00:00:00Z')
  const report = {
    runs: 0,
    lastModified: async () => changed,
    handleRequest() {
      return `run ${++this.runs}`
    }
  }
  const app = await build(t, {
    handlerMappings: [{ urls: { '/report': report, '/plain': { handleRequest: () => 'plain' } } }]
  })
  const headers = { 'if-modified-since': changed.toUTCString() }
  t.match(await app.inject('/report'), { body: 'run 1', headers: { 'last-modified': changed.toUTCString() } })
  t.equal((await app.inject({ url: '/report', headers })).statusCode, 304)
  t.equal((await app.inject({ method: 'POST', url: '/report', headers })).body, 'run 2')
  t.equal((await app.inject({ url: '/plain', headers })).body, 'plain')
})

t.test('a view or a redirect needs no handler', async t => {
  const urls = {
    '/gone': { view: 'gone', model: { year: 2020 }, status: 410 },
    '/old/{id}': { redirect: '/new/{id}', status: 308 }
  }
  const app = await build(t, { viewResolvers, handlerMappings: [{ urls }] })
  t.match(await app.inject('/gone'), { statusCode: 410, body: /^gone .*"year":2020/ })
  t.match(await app.inject('/old/a%20b'), { statusCode: 308, headers: { location: '/new/a%20b' } })
  await checkWinners(t, app, [['POST /gone', 405]])
})

t.test('an adapter teaches a new kind of handler, and is asked first', async t => {
  const handlerAdapters = [
    {
      supports: handler => handler.text !== undefined,
      adapt:
        ({ text }) =>
        () =>
          text
    }
  ]
  const urls = { '/robots.txt': { text: 'Disallow:', handleRequest: () => 'built in' } }
  const app = await build(t, { handlerAdapters, handlerMappings: [{ urls }] })
  t.equal((await app.inject('/robots.txt')).body, 'Disallow:')
})

t.test('a custom handler mapping picks once for each request, or passes', async t => {
  const asked = []
  class Pages {
    pages = new Map([['/about', { view: 'about' }]])
    getHandler({ pathname }) {
      asked.push(pathname)
      return this.pages.has(pathname) && this.pages.get(pathname)
    }
  }
  const pages = new Pages()
  const app = await build(
    t,
    {
      viewResolvers,
      controllers: [named({ controller: '/pets' })],
      handlerMappings: [pages, { urls: { '/last': answering('last') } }]
    },
    {
      after: app =>
        app.register(mvc, { handlerMappings: [{ getHandler: ({ query }) => query.other && answering('other') }] })
    }
  )
  t.match((await app.inject('/about')).body, /^about/)
  await checkWinners(t, app, [
    ['/pets', 'controller'],
    ['/last', 'last'],
    ['/new', 404],
    ['OPTIONS /new', 404],
    ['/new?other=1', 'other']
  ])
  t.strictSame(asked, ['/about', '/last', '/new', '/new'])
  pages.pages.set('/new', answering('new'))
  await checkWinners(t, app, [['/new', 'new']])
})

t.test('a custom handler mapping that goes wrong gives a 500 with no internals', async t => {
  const picks = [() => JSON.parse('{'), async () => answering('late'), () => ({ unknown: true }), () => 5]
  for (const getHandler of picks) {
    const response = await (await build(t, { handlerMappings: [{ getHandler }] })).inject('/x')
    t.equal(response.statusCode, 500)
    t.notMatch(response.body, /JSON|adapter|synchronous/)
  }
})

t.test('a veto rules a handler out, and the next one is tried', async t => {
  const controllers = [
    named({
      beta: { path: '/pets/new', meta: { flag: 'beta' } },
      show: '/pets/{id}',
      alone: { path: '/alone', meta: { flag: 'beta' } }
    })
  ]
  const app = await build(t, {
    controllers,
    veto: ({ meta }, { query }) => meta.flag !== undefined && !(meta.flag in query)
  })
  await checkWinners(t, app, [
    ['/pets/new?beta', 'beta'],
    ['/pets/new', 'show'],
    ['/alone?beta', 'alone'],
    ['/alone', 404]
  ])
  await checkWinners(t, await build(t, { controllers, veto: async () => false }), [['/alone', 500]])
})

t.test('mistakes stop start-up', async t => {
  const rows = [
    [{ urls: { '/a': {} } }, /HandlerMapping1\.\/a: no adapter/],
    [{ urls: { '/a': 'report' } }, /'report' is a name/],
    [{ urls: { '/{a': () => '' } }, /never closed/],
    [{ url: {} }, /'url' is not an option/],
    [{ order: 'first' }, /order must be a number/],
    [{ getHandler: {} }, /getHandler must be a function/],
    [{ urls: { '/a': { view: 'a' } } }, /view/]
  ]
  for (const [mapping, message] of rows)
    await t.rejects(build(t, { handlerMappings: [mapping] }), { message }, String(message))
})

t.test('a last-modified time that is not known never gives 304', async t => {
  for (const time of [undefined, null, -1]) {
    const urls = { '/a': { lastModified: () => time, handleRequest: () => 'fresh' } }
    const app = await build(t, { handlerMappings: [{ urls }] })
    const { body, headers } = await app.inject({
      url: '/a',
      headers: { 'if-modified-since': new Date().toUTCString() }
    })
    t.strictSame([body, headers['last-modified']], ['fresh', undefined])
  }
})

t.test('what would be passed over in silence stops start-up', async t => {
  for (const [mapping, message] of [
    [() => undefined, /handlerMappings\[0\] must be an object/],
    [new Map([['/a', () => 'a']]), /handlerMappings\[0\] must be an object/],
    [{ urls: new Map([['/a', () => 'a']]) }, /urls must be an object with patterns/],
    [{ urls: { '/a': { redirect: '/b', statusCode: 301 } } }, /'statusCode' is not an option/],
    [{ urls: { '/a': { redirect: '/b', status: 200 } } }, /the status of a redirect must be/],
    [{ urls: { '/a': { view: { render: () => 'a' }, data: {} } } }, /'data' is not an option/]
  ]) {
    await t.rejects(build(t, { handlerMappings: [mapping] }), { code: 'FST_MVC_INVALID_DECLARATION', message })
  }
})
