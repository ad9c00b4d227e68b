import { join } from 'node:path'
import { Type } from '@sinclair/typebox'
import {
  controller,
  controllerAdvice,
  exceptionHandler,
  getMapping,
  locale,
  model,
  ModelAndView,
  modelAttributeMethod,
  requestParam,
  ResponseEntity,
  restController,
  templateViewResolver
} from 'fastify-mvc'
import t from 'tap'
import { build, listen, send } from '../support/app.js'
import { echo, templatesIn } from './support.js'

const folder = t.testdir({
  'secret.eta': 'SECRET',
  views: {
    'index.eta': 'home',
    'broken.eta': '<%= it.no.such %>',
    'hello.eta': '<%= it.name %> <%= it.locale %> <%= it.urlFor("hello", { name: "a b" }) %>',
    pages: { 'about.html': 'about' }
  }
})
const before = templatesIn(join(folder, 'views'))
const one = (options, handler, path = '/pets/list.html') => [controller('', { it: getMapping(path, options, handler) })]

t.test('each result of a page handler', async t => {
  const withModel = { args: { model: model() } }
  for (const [options, handler, view, expected, status = 200] of [
    [{}, () => 'a/b', 'a/b', {}],
    [{ status: 202 }, async () => '/a', 'a', {}, 202],
    [withModel, ({ model }) => ((model.a = 1), new ModelAndView('v', { b: 2 }, 422)), 'v', { a: 1, b: 2 }, 422],
    [{}, () => new ModelAndView(undefined, { a: 1 }), 'pets/list', { a: 1 }],
    [{}, () => ({ a: 1 }), 'pets/list', { a: 1 }],
    [{}, () => new Map([['a', 1]]), 'pets/list', { a: 1 }],
    [{ modelName: 'pets' }, () => [1], 'pets/list', { pets: [1] }],
    [{ modelName: 'note' }, () => 'redirect:/x', 'pets/list', { note: 'redirect:/x' }],
    [withModel, ({ model }) => void (model.a = 1), 'pets/list', { a: 1 }],
    [withModel, ({ model }) => model, 'pets/list', {}],
    [{}, () => null, 'pets/list', {}],
    [{}, () => echo.resolveViewName('object', 'en'), 'object', {}]
  ]) {
    const app = await build(t, { prefix: '/site', controllers: one(options, handler), viewResolvers: [echo] })
    const got = await app.inject('/site/pets/list.html')
    t.same(
      [got.statusCode, got.headers['content-type'], got.json()],
      [status, 'text/html; charset=utf-8', { view, locale: 'en', model: expected }],
      String(handler)
    )
  }
})

t.test('results that are bodies, or mistakes', async t => {
  const answer = async (options, handler, viewResolvers = [echo]) =>
    (await build(t, { controllers: one(options, handler, '/'), viewResolvers })).inject('/')
  t.equal((await answer({ responseBody: true }, () => 'text')).body, 'text')
  t.equal((await answer({ returns: Type.Object({}) }, () => ({ a: 1 }))).body, '{}')
  t.equal((await answer({}, () => ResponseEntity.ok('text'))).body, 'text')
  t.equal((await answer({}, () => Buffer.from('bytes'))).body, 'bytes')
  t.equal((await answer({}, () => ({ render: (_model, _request, reply) => reply.send('own') }))).body, 'own')
  t.equal((await answer({ produces: 'image/svg+xml' }, () => 'v')).headers['content-type'], 'image/svg+xml')
  t.match((await answer({}, () => [1])).json(), { code: 'FST_MVC_INVALID_RESULT' })
  t.match((await answer({}, () => ({ async render() {} }))).json(), { code: 'FST_MVC_VIEW_FAILED' })
  t.match((await answer({}, () => 'v', [])).json(), { code: 'FST_MVC_VIEW_FAILED' })
  const rest = restController('', { it: getMapping('/', () => new ModelAndView('v')) })
  t.match((await (await build(t, { controllers: [rest], viewResolvers: [echo] })).inject('/')).json(), { view: 'v' })
})

t.test('templates, behind a chain of resolvers', async t => {
  const asked = []
  const only = name => ({
    resolveViewName: async view => (asked.push(name), view === name ? { render: () => name } : undefined)
  })
  const pages = controller('', {
    hello: getMapping('/hello/{name}', { name: 'hello' }, () => 'hello'),
    other: getMapping('/**', () => {})
  })
  const app = await build(t, { controllers: [pages], viewResolvers: [only('first'), only('second')] }, { before })
  t.same([(await app.inject('/second')).body, asked], ['second', ['first', 'second']])
  t.equal((await app.inject('/')).body, 'home')
  const hello = await app.inject({ url: '/hello/%3Cb%3E', headers: { 'accept-language': 'de' } })
  t.match(hello, { body: /^&lt;b&gt; de \/hello\/a%20b$/, headers: { 'content-type': 'text/html; charset=utf-8' } })
  t.match(await app.inject({ method: 'HEAD', url: '/' }), { body: /^$/, headers: { 'content-length': '4' } })
  for (const url of ['/broken', '/missing']) {
    const got = await app.inject(url)
    t.match(got.json(), { status: 500, code: 'FST_MVC_VIEW_FAILED' })
    t.notMatch(got.body, /\.eta|such/)
  }
  const viewResolvers = [templateViewResolver({ prefix: 'pages/', suffix: '.html' })]
  t.equal((await (await build(t, { controllers: [pages], viewResolvers }, { before })).inject('/about')).body, 'about')
})

t.test('no request leads a view name out of the folder', async t => {
  const pages = controller('', {
    named: getMapping('/named', { args: { name: requestParam() } }, ({ name }) => `/${name}`),
    unnamed: getMapping('/**', () => {})
  })
  const names = [
    '../secret',
    'pages/../../secret',
    '..\\secret',
    './../secret',
    '../secret.eta',
    join(folder, 'secret'),
    '/../secret',
    '%2e%2e/secret',
    'index\0',
    'C:/secret',
    '..',
    ''
  ]
  const urls = names.map(encodeURIComponent).flatMap(name => [`/named?name=${name}`, `/${name || '...x'}`])
  for (const viewResolvers of [[], [templateViewResolver({ prefix: 'pages/../' })]]) {
    const app = await listen(t, { controllers: [pages], viewResolvers }, { before })
    for (const url of [
      ...urls,
      '/../secret',
      '/%2e%2e/secret',
      '/..;x/secret',
      '/redirect:%2F%2Fother.example',
      '/forward:/named'
    ]) {
      const { statusCode, body } = await send(app, url)
      t.ok(statusCode >= 400 && !body.includes('SECRET'), `${url} gives ${statusCode}`)
    }
    t.match((await send(app, '/named?name=../secret')).json(), { status: 400, code: 'FST_MVC_INVALID_VIEW_NAME' })
  }
})

t.test('postHandle changes the view, the model and the status', async t => {
  const answer = async (postHandle, options = {}) =>
    (
      await build(t, {
        controllers: one(options, () => ({ a: 1 }), '/'),
        viewResolvers: [echo],
        interceptors: [{ postHandle: (...args) => postHandle(args[3]) }]
      })
    ).inject('/')
  const changed = await answer(async result => {
    result.view += '-mobile'
    result.model.b = 2
    result.status = 203
  })
  t.same([changed.statusCode, changed.json()], [203, { view: 'index-mobile', locale: 'en', model: { a: 1, b: 2 } }])
  t.equal((await answer(result => (result.view = 'redirect:/away'))).headers.location, '/away')
  t.equal((await answer(result => Object.assign(result, { view: undefined, body: result.model }))).body, '{"a":1}')
  const page = await answer(result => Object.assign(result, { view: 'v', model: result.body }), { responseBody: true })
  t.match(page.json(), { view: 'v', model: { a: 1 } })
})

t.test('exception handlers return views', async t => {
  const throwing = {
    it: getMapping('/{kind}', { args: { model: model() } }, ({ kind, model }) => {
      model.stale = true
      throw new globalThis[kind]('why')
    })
  }
  const own = exceptionHandler(RangeError, ({ error }) => new ModelAndView('range', { why: error.message }, 409))
  const advice = controllerAdvice({
    type: exceptionHandler(TypeError, { status: 404 }, () => 'type'),
    uri: exceptionHandler(URIError, () => 'redirect:/login')
  })
  const controllers = [controller('/page', { ...throwing, own }), restController('/api', throwing)]
  const app = await build(t, { controllers, advice: [advice], viewResolvers: [echo] })
  const range = await app.inject('/page/RangeError')
  t.same([range.statusCode, range.json().model], [409, { kind: 'RangeError', why: 'why' }])
  t.match(await app.inject('/page/TypeError'), { statusCode: 404, body: '"view":"type"' })
  t.match(await app.inject('/page/URIError'), { statusCode: 302, headers: { location: '/login' } })
  t.equal((await app.inject('/api/TypeError')).body, 'type', 'for a REST handler, a string stays a body')
})

t.test('model attribute methods run before the handler, advice first, with arguments of their own', async t => {
  const advice = controllerAdvice({
    site: modelAttributeMethod(async () => 'shop'),
    other: modelAttributeMethod(() => 1)
  })
  const pages = controller('/{id}', {
    load: modelAttributeMethod(
      { name: 'pet', args: { id: Type.Integer(), model: model() } },
      ({ id, model }) => `${model.site} ${id + 1}`
    ),
    other: modelAttributeMethod(() => t.fail('the model has that name already')),
    fill: modelAttributeMethod({ args: { model: model() } }, ({ model }) => void (model.filled = true)),
    show: getMapping('', { args: { model: model() } }, ({ model }) => ({ seen: model.pet }))
  })
  const app = await build(t, { controllers: [pages], advice: [advice], viewResolvers: [echo] })
  t.same((await app.inject('/1')).json().model, {
    id: '1',
    site: 'shop',
    other: 1,
    pet: 'shop 2',
    filled: true,
    seen: 'shop 2'
  })
  t.match((await app.inject('/x')).json(), { status: 400, errors: [{ name: 'id' }] })
})

t.test('locale', async t => {
  const controllers = one({ args: { locale: locale() } }, ({ locale }) => ({ locale }), '/')
  const supported = ['en-GB', 'en', 'de-CH', 'zh-Hans', 'zh-Hant', 'pt-BR']
  const chosen = { supported, cookie: 'lang', resolve: request => request.headers['x-lang'] }
  for (const [options, table] of [
    [
      undefined,
      [
        [undefined, 'en'],
        ['DE-ch, en;q=0.9', 'de-CH'],
        ['en;q=0.1, fr; q=0.5', 'fr'],
        ['../x, *, it;q=0, es;q=x', 'en'],
        ['pt_BR', 'pt-BR']
      ]
    ],
    [{ default: 'fr' }, [['', 'fr']]],
    [
      chosen,
      [
        ['ja', 'en-GB'],
        ['en-US', 'en'],
        ['en-GB-oxendict', 'en-GB'],
        ['ja, de;q=0.1', 'de-CH'],
        ['pt-PT', 'pt-BR'],
        ['zh-TW', 'zh-Hant'],
        ['zh', 'zh-Hans'],
        ['und', 'en-GB'],
        ['en', 'de-CH', { cookie: 'lang=de' }],
        ['en', 'en', { cookie: 'lang=../../x' }],
        ['en', 'pt-BR', { cookie: 'lang=de', 'x-lang': 'pt' }]
      ]
    ]
  ]) {
    const app = await build(t, { controllers, viewResolvers: [echo], locale: options })
    for (const [header, expected, more] of table) {
      const page = (
        await app.inject({ url: '/', headers: { ...(header && { 'accept-language': header }), ...more } })
      ).json()
      t.same([page.locale, page.model?.locale], [expected, expected], `${header} ${JSON.stringify(more)}`)
    }
    t.equal((await app.inject('/')).headers.vary, options?.cookie ? 'Accept-Language, Cookie' : 'Accept-Language')
  }
  await t.rejects(build(t, { locale: { supported: ['not a tag'] } }), { code: 'FST_MVC_INVALID_OPTION' })
})

t.test('pages without @fastify/view stop start-up with the line to add', async t => {
  const expected = { code: 'FST_MVC_MISSING_PLUGIN', message: /app\.register\(fastifyView/ }
  await t.rejects(build(t, { controllers: one({}, () => 'v') }), expected)
  await t.rejects(build(t, { viewResolvers: [templateViewResolver()] }), expected)
  await t.resolves(build(t, { controllers: one({ responseBody: true }, () => 'v') }))
})

t.test('a resolver sees the request, and says what the page varies by', async t => {
  const feeds = {
    vary: 'Accept',
    resolveViewName: async (name, _locale, { headers }) =>
      headers.accept === 'text/csv' ? { render: (_model, _request, reply) => (reply.type('text/csv'), name) } : null
  }
  const last = { resolveViewName: (name, _locale, { url }) => ({ render: () => `${name} at ${url}` }) }
  const controllers = [controller('', { list: getMapping('/pets', () => 'list') })]
  const app = await build(t, { controllers, viewResolvers: [feeds, last] })
  t.match(await app.inject({ url: '/pets', headers: { accept: 'text/csv' } }), {
    body: /^list$/,
    headers: { 'content-type': /^text\/csv/, vary: /Accept(,|$)/ }
  })
  t.match(await app.inject('/pets'), { body: 'list at /pets', headers: { vary: /Accept(,|$)/ } })
})
