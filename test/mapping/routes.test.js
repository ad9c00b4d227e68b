import t from 'tap'
import mvc from 'fastify-mvc'
import { build, listen, send } from '../support/app.js'
import { checkWinners, named, winnerOf } from './named.js'

const range = length => Array.from({ length }, (_, index) => index)
const marking = name => ({ preHandle: (_request, reply) => void reply.header('x-mark', name) })
const hook = name => async (_request, reply) =>
  void reply.header('x-hooks', [reply.getHeader('x-hooks'), name].filter(Boolean).join())
const own = name => (_request, reply) => reply.header('x-handler', name).send(name)

t.test('a prefix may be written in several ways', async t => {
  for (const prefix of ['/api', 'api', '/api/']) {
    const app = await build(t, { prefix, controllers: [named({ root: '', pets: '/pets' })] })
    await checkWinners(t, app, [
      ['/api', 'root'],
      ['/api/', 'root'],
      ['/api/pets', 'pets'],
      ['/pets', 404],
      ['/api/api/pets', 404]
    ])
  }
})

t.test("a prefix nests in the context's, and both may have parameters", async t => {
  const options = {
    prefix: '/v:major(^\\d+$)/{lang}',
    controllers: [named({ show: { path: '/pets/{id}', method: 'GET' }, secret: '/admin/{page}' })],
    interceptors: [{ include: '/admin/**', preHandle: () => false }]
  }
  const app = await build(
    t,
    {},
    { after: app => app.register(async child => child.register(mvc, options), { prefix: '/t/:tenant' }) }
  )
  t.same(JSON.parse((await app.inject('/t/acme/v2/en/pets/7')).body), {
    tenant: 'acme',
    major: '2',
    lang: 'en',
    id: '7'
  })
  await checkWinners(t, app, [
    ['/t/acme/vx/en/pets/7', 404],
    ['PUT /t/acme/v2/en/pets/7', 405],
    ['/t/acme/v2/en/admin/a', 403]
  ])
})

t.test('a prefix keeps an escaped colon', async t => {
  const app = await build(t, { prefix: '/a::b', controllers: [named({ it: '/x' })] })
  await checkWinners(t, app, [['/a:b/x', 'it']])
})

t.test('mappings compete across registrations, and keep their own interceptors', async t => {
  const first = {
    controllers: [named({ byId: { path: '/pets/{id}', method: 'GET' } })],
    interceptors: [marking('first')]
  }
  const second = {
    prefix: '/pets',
    controllers: [
      named({ full: { path: '/{id}', method: 'GET', params: 'full' }, put: { path: '/{id}', method: 'PUT' } })
    ],
    interceptors: [marking('second')]
  }
  for (const [one, other] of [
    [first, second],
    [second, first]
  ]) {
    const app = await build(t, one, { after: app => app.register(mvc, other) })
    t.match((await app.inject('/pets/1')).headers, { 'x-handler': 'byId', 'x-mark': 'first' })
    t.match((await app.inject('/pets/1?full')).headers, { 'x-handler': 'full', 'x-mark': 'second' })
    t.equal((await app.inject({ method: 'DELETE', url: '/pets/1' })).headers.allow, 'GET, HEAD, OPTIONS, PUT')
  }
})

const registering = (count, optionsOf) => ({
  async after(app) {
    for (const index of range(count))
      await app.register(mvc, { interceptors: [marking(`r${index}`)], ...optionsOf(index) })
  }
})

t.test('forty registrations', async t => {
  const layouts = {
    'under their own prefixes': index => ({
      prefix: `/r${index}`,
      controllers: [named({ it: { path: '/x', method: 'GET' } })]
    }),
    'under none': index => ({ controllers: [named({ it: { path: `/r${index}/x`, method: 'GET' } })] }),
    'all dynamic': index => ({
      prefix: `/r${index}`,
      dynamic: true,
      controllers: [named({ it: { path: '/x', method: 'GET' } })]
    })
  }
  for (const [layout, optionsOf] of Object.entries(layouts)) {
    const app = await build(t, {}, registering(40, optionsOf))
    const answers = []
    for (const index of range(40)) {
      const url = `/r${index}/x`
      answers.push([(await app.inject(url)).headers['x-mark'], (await app.inject({ method: 'PUT', url })).statusCode])
    }
    t.strictSame(
      answers,
      range(40).map(index => [`r${index}`, 405]),
      layout
    )
  }
})

t.test('up to 31 registrations can compete on one path', async t => {
  const optionsOf = index => ({ controllers: [named({ it: { path: '/x', params: `r=${index}` } })] })
  const app = await build(t, {}, registering(31, optionsOf))
  for (const index of [0, 17, 30]) t.equal((await app.inject(`/x?r=${index}`)).headers['x-mark'], `r${index}`)
  await t.rejects(build(t, {}, registering(32, optionsOf)), {
    code: 'FST_MVC_TOO_MANY_ROUTES',
    message: /31 routes on \/x/
  })
})

t.test('past the room on a node, mappings share routes and keep their variables and hooks', async t => {
  const hooks = [hook('even'), hook('odd')]
  const mappings = range(100).map(n => [
    `m${n}`,
    { path: `/x/{v${n}}`, params: `n=${n}`, route: { onRequest: hooks[n % 2] } }
  ])
  const app = await build(t, { controllers: [named(Object.fromEntries(mappings))] })
  for (const n of [0, 1, 31, 32, 99]) {
    const response = await app.inject(`/x/a?n=${n}`)
    t.strictSame(
      [winnerOf(response), response.headers['x-hooks'], response.body],
      [`m${n}`, n % 2 ? 'odd' : 'even', `{"v${n}":"a"}`]
    )
  }
})

t.test("route options reach Fastify, the controller's hooks first", async t => {
  const configs = []
  const controller = named(
    {
      small: {
        path: '/small',
        route: { bodyLimit: 4, onRequest: hook('member'), preHandler: [hook('pre')], config: { b: 2 } }
      },
      plain: '/plain'
    },
    '',
    { route: { onRequest: hook('controller'), config: { a: 1 } } }
  )
  const before = app =>
    app.addHook('onRequest', async ({ routeOptions: { config } }) => void configs.push([config.a, config.b]))
  const app = await build(t, { controllers: [controller] }, { before })
  t.equal((await app.inject('/small')).headers['x-hooks'], 'controller,member,pre')
  t.equal((await app.inject('/plain')).headers['x-hooks'], 'controller')
  t.strictSame(configs, [
    [1, 2],
    [1, undefined]
  ])
  const post = url => ({ method: 'POST', url, body: { long: 'enough' } })
  await checkWinners(t, app, [
    [post('/small'), 413],
    [post('/plain'), 'plain']
  ])
  t.match(app.printRoutes(), /small.*Root\.small/s, 'printRoutes names the handler')
})

t.test("the host's routes, wildcards and not-found handler behave as before", async t => {
  const routes = app => {
    app.get('/pets/own', own('host'))
    app.post('/pets/:id', own('host'))
    app.get('/files/*', own('files'))
    app.get('/*', own('wildcard'))
    app.get('/hosted', { constraints: { host: 'a.test' } }, own('hosted'))
    app.setNotFoundHandler(own('not found'))
  }
  const controllers = [
    named({ show: { path: '/pets/{id:\\w+}', method: 'GET' }, beta: { path: '/beta', headers: 'X-Beta' } })
  ]
  for (const host of [{ before: routes }, { after: routes }]) {
    await checkWinners(t, await build(t, { controllers }, host), [
      ['/pets/7', 'show'],
      ['/pets/own', 'host'],
      ['POST /pets/7', 'host'],
      ['PUT /pets/7', 405],
      ['/pets/a-b', 'wildcard'],
      ['/beta', 'wildcard'],
      ['HEAD /other', 'wildcard'],
      ['/files/a/b', 'files'],
      [{ url: '/hosted', headers: { host: 'a.test' } }, 'hosted'],
      ['PUT /other', 'not found'],
      ['OPTIONS /other', 'not found']
    ])
  }
})

t.test('a long path variable is a 414 that names the setting', async t => {
  const controllers = [named({ token: '/tokens/{token}', rest: '/**' })]
  const url = `/tokens/${'a'.repeat(140)}`
  t.match((await (await build(t, { controllers })).inject(url)).json(), {
    status: 414,
    code: 'FST_MVC_URI_TOO_LONG',
    detail: /100 characters \(routerOptions.maxParamLength\)/
  })
  const raised = await build(t, { controllers }, { server: { routerOptions: { maxParamLength: 140 } } })
  await checkWinners(t, raised, [
    [url, 'token'],
    [`${url}a`, 414],
    [`/tokens/${'%C3%A9'.repeat(140)}`, 'token']
  ])
})

const guarded = {
  controllers: [
    named({ ping: '/ping', list: '/staff/list', kit: '/kit/{id}', pet: '/Pets/{id}', file: '/f/{name}.PDF' })
  ],
  interceptors: [{ include: ['/ping', '/{area:staff}/**', '/k*/1'], exclude: '/ping', preHandle: () => false }]
}
const spellings = [
  [
    {},
    {
      '/ping/': 404,
      '//ping': 404,
      '/PING': 404,
      '/ping;a=1': 404,
      '/ping#a': 'ping',
      'http://a.test/staff/list': 403,
      'HTTP://a.test/Pets/1?a=/': 'pet',
      '/Pets/%zz': 400
    }
  ],
  [
    { ignoreTrailingSlash: true },
    { '/ping/': 'ping', '/staff/list/': 403, '/kit/1/': 403, '/Pets/': 404, '/ping//': 404 }
  ],
  [{ ignoreDuplicateSlashes: true }, { '//ping': 'ping', '//staff///list': 403, '/kit//1': 403, '/ping//': 404 }],
  [
    { useSemicolonDelimiter: true },
    { '/ping;a=1': 'ping', '/staff/list;a/b': 403, '/kit/1;a': 403, '/staff;a/list': 404 }
  ],
  [
    { caseSensitive: false },
    { '/PING': 'ping', '/STAFF/List': 403, '/%E2%84%AAit/1': 403, '/pets/Rex': 'pet', '/F/a.pdf': 'file' }
  ],
  [{ compile: true }, { '/ping': 'ping', '/staff/list': 403, '/kit/2': 'kit', '/f/a.txt': 404 }]
]

for (const [routerOptions, winners] of spellings) {
  t.test(`the plugin reads URLs as the router does with ${JSON.stringify(routerOptions)}`, async t => {
    const app = await listen(t, guarded, { server: { routerOptions } })
    await checkWinners(t, app, Object.entries(winners), request => send(app, request))
  })
}

t.test('variables keep their case when the router ignores it', async t => {
  const app = await build(t, guarded, { server: { routerOptions: { caseSensitive: false } } })
  t.equal((await app.inject('/PETS/Rex')).body, '{"id":"Rex"}')
  t.equal((await app.inject('/f/Map.pdf')).body, '{"name":"Map"}')
})

t.test('mappings and interceptors see the URL after rewriteUrl', async t => {
  const app = await build(t, guarded, { server: { rewriteUrl: ({ url }) => url.replace('/old', '') } })
  await checkWinners(t, app, [
    ['/old/ping', 'ping'],
    ['/old/kit/1', 403],
    ['/old/kit/2', 'kit']
  ])
})
