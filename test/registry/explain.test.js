import t from 'tap'
import mvc from 'fastify-mvc'
import { named } from '../mapping/named.js'
import { build } from '../support/app.js'

const verdicts = ({ candidates }) =>
  Object.fromEntries(
    candidates.map(({ handler, failed, lostBy, reason }) => [
      handler.member,
      failed ? `failed ${failed}` : lostBy ? `lost by ${lostBy}` : reason
    ])
  )

const pets = named(
  {
    show: { path: '/{id}', method: 'GET' },
    csv: { path: '/{id}', method: 'GET', produces: 'text/csv', name: 'export' },
    replace: { path: '/{id}', method: 'PUT', consumes: 'application/json' },
    anyMethod: '/{id}',
    deep: { path: ['/**', '/{id}/**'], params: '!off' }
  },
  '/pets',
  { name: 'PetController' }
)
const preHandle = () => t.fail('no interceptor runs')
const interceptors = [
  { name: 'audit', preHandle },
  { name: 'writes', methods: 'PUT', preHandle },
  { name: 'seven', include: '/pets/7', preHandle }
]

t.test('mappings() is a read-only list, with look-up by name', async t => {
  const { mvc: registry } = await build(t, { prefix: '/api', controllers: [pets], interceptors })
  t.strictSame(
    registry.mappings().map(({ name }) => name),
    ['PC#show', 'export', 'PC#replace', 'PC#anyMethod', 'PC#deep']
  )
  const [found] = registry.mappings('export')
  t.strictSame(found, {
    name: 'export',
    handler: { name: 'export', controller: 'PetController', member: 'csv', meta: {} },
    methods: ['GET'],
    patterns: ['/api/pets/{id}'],
    conditions: { produces: 'text/csv' },
    interceptors: ['audit', 'seven']
  })
  for (const part of [registry.mappings(), found, ...Object.values(found)]) t.ok(Object.isFrozen(part))
  t.strictSame(registry.mappings('nobody'), [])
})

t.test('names come from the capitals, the path, or a strategy of your own', async t => {
  const controllers = [
    named({ getFoo: '/a' }, '', { name: 'TestController' }),
    named({ list: '' }, '/{org}/pet-owners/{id}'),
    named({ b: '/b' }, '', { name: 'lower' })
  ]
  const namesWith = async mappingName =>
    (await build(t, { controllers, mappingName })).mvc.mappings().map(({ name }) => name)
  t.strictSame(await namesWith(undefined), ['TC#getFoo', 'PO#list', 'lower#b'])
  t.strictSame(await namesWith((controller, member) => `${controller}.${member}`), [
    'TestController.getFoo',
    'PetOwners.list',
    'lower.b'
  ])
})

t.test('the table has a row for each pattern', async t => {
  const app = await build(t, { controllers: [pets], interceptors })
  t.strictSame(app.mvc.printMappings().split('\n'), [
    'Method  Pattern        Conditions                  Handler                  Interceptors',
    'GET     /pets/{id}                                 PetController.show       audit, seven',
    'GET     /pets/{id}     produces: text/csv          PetController.csv        audit, seven',
    'PUT     /pets/{id}     consumes: application/json  PetController.replace    audit, writes, seven',
    '*       /pets/{id}                                 PetController.anyMethod  audit, writes, seven',
    '*       /pets/**       params: !off                PetController.deep       audit, writes, seven',
    '*       /pets/{id}/**  params: !off                PetController.deep       audit, writes, seven'
  ])
})

t.test('explain gives the winner, the interceptors, and why each other candidate lost', async t => {
  const app = await build(t, { controllers: [pets], interceptors, handlerMappings: [{ defaultHandler: () => '' }] })
  const account = app.mvc.explain({ method: 'get', url: '/pets/7', headers: { Accept: 'text/html' } })
  t.has(account.winner, { name: 'PC#show', pattern: '/pets/{id}', variables: { id: '7' } })
  t.equal(account.status, undefined)
  t.strictSame(account.interceptors, ['audit', 'seven'])
  t.strictSame(verdicts(account), {
    csv: 'failed produces',
    replace: 'failed method',
    anyMethod: 'lost by method',
    deep: 'lost by pattern',
    defaultHandler: 'lost by order'
  })
  const other = app.mvc.explain({ url: '/pets/8?off', headers: { accept: 'text/csv' } })
  t.has(verdicts(other), { show: 'lost by produces', deep: 'failed params' })
  t.strictSame(other.interceptors, ['audit'])
})

t.test('explain tells what answers when no handler does', async t => {
  const throwing = { description: 'broken', matches: () => JSON.parse('{') }
  const controller = named({
    get: { path: '/get/{id}', method: 'GET' },
    left: '/tie/{a}',
    right: '/tie/{b}',
    broken: { path: '/broken', condition: throwing },
    fixed: { path: '/fixed', version: '1' },
    vetoed: '/vetoed'
  })
  const options = {
    controllers: [controller],
    apiVersion: { query: 'v', supported: ['2'] },
    veto: ({ member }) => member === 'vetoed'
  }
  const app = await build(t, options, { before: app => app.get('/get/own', () => '') })
  const preflight = { origin: 'https://a.test', 'access-control-request-method': 'GET' }
  const rows = [
    [{ method: 'PUT', url: '/get/1' }, 405, /PUT is not allowed/, { get: 'failed method' }],
    [{ method: 'OPTIONS', url: '/get/1' }, 200, /GET, HEAD, OPTIONS/],
    [{ method: 'OPTIONS', url: '/get/1', headers: preflight }, undefined, /pre-flight/],
    [
      { url: '/tie/1' },
      500,
      /Root\.left and Root\.right/,
      { left: 'Its conditions hold', right: 'It ties with Root.left' }
    ],
    [{ url: '/broken' }, 500, /threw/, { broken: 'failed condition' }],
    [{ url: '/fixed?v=2' }, 400, /not supported/, { fixed: 'failed version' }],
    [{ url: '/vetoed' }, 404, /No mapping/, { vetoed: 'failed veto' }],
    [{ url: `/get/${'a'.repeat(101)}` }, 414, /maxParamLength/],
    [{ url: '/get;a=1/1' }, 404, /cannot reach a literal/],
    [{ url: '/get/own' }, undefined, /not fastify-mvc's/],
    [{ url: '/get/%zz' }, 400, /not valid/],
    [{ method: 'PURGE', url: '/get/1' }, 404, /No mapping/],
    [{ url: '/nowhere' }, 404, /No mapping/, {}]
  ]
  for (const [request, status, reason, wanted] of rows) {
    const account = app.mvc.explain(request)
    t.strictSame([account.winner, account.status], [undefined, status], JSON.stringify(request))
    t.match(account.reason, reason)
    if (wanted) t.strictSame(verdicts(account), wanted)
    if (status) t.equal((await app.inject(request)).statusCode, status)
  }
})

t.test('at debug level a miss logs the same account, once', async t => {
  const controllers = [
    named({ put: { path: '/{a}/b', method: 'PUT' }, beta: { path: '/beta', headers: 'X-Beta' }, long: '/long/{a}/x' })
  ]
  const accountsIn = ({ logs }) => logs.filter(({ explanation }) => explanation)
  const app = await build(t, { controllers }, { level: 'debug', after: app => app.register(mvc, {}) })
  const urls = ['/a/b', '/beta', `/long/${'a'.repeat(101)}/x`, '/long;a=1/b/x']
  for (const url of urls) await app.inject(url)
  await app.inject({ method: 'PUT', url: '/a/b' })
  t.strictSame(
    accountsIn(app).map(({ msg, explanation }) => [msg, explanation]),
    urls.map(url => [`fastify-mvc: no handler for GET ${url.replace(';a=1', '')}`, app.mvc.explain({ url })])
  )
  const quiet = await build(t, { controllers }, { level: 'info' })
  await quiet.inject('/beta')
  t.strictSame(accountsIn(quiet), [])
})

t.test('explain reads a Headers object, and refuses a request without a URL', async t => {
  const app = await build(t, {
    controllers: [named({ b: { path: '/a', headers: 'x-b' } })]
  })
  t.equal(app.mvc.explain({ url: '/a', headers: new Headers({ 'X-B': '1' }) }).winner.handler.member, 'b')
  t.throws(() => app.mvc.explain('/a'), /explain takes a request/)
})
