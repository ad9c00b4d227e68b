import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'
import { carriers, echo, form, json, withMultipart } from './echo.js'

const { argument, cookieValue, matrixVariable, pathVariable, requestBody, requestHeader, requestParam } = mvc
const Texts = Type.Record(Type.String(), Type.String())
const Lists = Type.Record(Type.String(), Type.Array(Type.String()))

t.test('a bare schema is a path variable, a parameter or a model attribute', async t => {
  const user = Type.Object({ id: Type.Integer(), name: Type.Optional(Type.String()) })
  const call = await echo(t, { id: Type.Integer(), q: Type.String(), user }, { path: '/{team}/{id}' })
  const { args } = await call({ url: '/red/7?id=8&q=x&admin=1', headers: { name: 'header' } })
  t.strictSame(args, { id: 7, q: 'x', user: { id: 7 }, team: 'red' }, 'the path wins, and headers do not bind')
})

t.test('in a member that serves many mappings, the request shows whether a bare schema is in the path', async t => {
  const fail = () => Promise.reject(new RangeError())
  const pets = mvc.restController('', {
    show: mvc.getMapping(['/pets', '/pets/{id}'], fail),
    explain: mvc.exceptionHandler(RangeError, { args: { id: Type.Integer() } }, ({ id }) => ({ id }))
  })
  const app = await build(t, { controllers: [pets] })
  t.strictSame((await app.inject('/pets/7?id=8')).json(), { id: 7 })
  t.strictSame((await app.inject('/pets?id=8')).json(), { id: 8 })
})

t.test('parameters are the query and then the form, on POST, PUT and PATCH', async t => {
  const call = await echo(t, { n: Type.Array(Type.Integer()), first: requestParam('n', Type.Integer()) })
  for (const method of ['POST', 'PUT', 'PATCH']) {
    t.strictSame((await call(form('n=2&n=3', { method, url: '/?n=1' }))).args, { n: [1, 2, 3], first: 1 })
  }
  t.match((await call(form('x=1', { url: '/?n[0]=x' }))).errors, [/^query n\[0\]/, /n is required/])
})

t.test('a record with no name takes all the values of its source', async t => {
  const args = {
    params: Texts,
    lists: requestParam(Lists),
    path: pathVariable(Texts),
    matrix: matrixVariable(Lists),
    cookies: cookieValue(Texts),
    headers: requestHeader(Texts)
  }
  const call = await echo(t, args, { path: '/{a}/{b}' })
  const { args: got } = await call({ url: '/x;m=1,2/y;m=3?p=1&p=2&a.b=c,d', headers: { cookie: 'c="1"', 'X-Id': '9' } })
  t.strictSame(got.params, { p: '1', 'a.b': 'c,d' })
  t.strictSame(got.lists, { p: ['1', '2'], 'a.b': ['c,d'] })
  t.strictSame([got.path, got.matrix, got.cookies], [{ a: 'x', b: 'y' }, { m: ['1', '2', '3'] }, { c: '1' }])
  t.equal(got.headers['x-id'], '9')
  t.strictSame((await call('/x/y')).args.params, {})
})

t.test('a matrix variable in two segments must say which it means', async t => {
  const path = '/{a}/{b}'
  const owned = await echo(t, { m: matrixVariable(Type.Integer(), { pathVariable: 'b' }) }, { path })
  t.equal((await owned('/x;m=1/y;m=2')).args.m, 2)
  t.same((await owned('/x;m=1/y')).errors, ['matrix m is required'])
  const any = await echo(t, { m: matrixVariable() }, { path })
  t.match((await any('/x;m=1/y;m=2')).errors, [/more than one segment/])
})

t.test("a host's own query parser may give nested values", async t => {
  const querystringParser = () => ({ page: { size: 5, sort: ['a', 'b'] }, live: true })
  const page = requestParam(Type.Object({ size: Type.Integer(), sort: Type.Array(Type.String()) }))
  const call = await echo(
    t,
    { page, live: Type.Boolean() },
    { host: { server: { routerOptions: { querystringParser } } } }
  )
  t.strictSame((await call('/?x')).args, querystringParser())
})

t.test('each request gets its own copy of a default', async t => {
  const Tags = Type.Array(Type.String(), { default: [] })
  const call = await echo(t, { tags: Tags, filter: Type.Object({ more: Tags }) })
  const { args } = await call('/')
  args.tags.push('x')
  args.filter.more.push('x')
  t.strictSame((await call('/')).args, { tags: [], filter: { more: [] } })
})

t.test('one 400 lists every bad argument', async t => {
  const args = {
    id: Type.Integer(),
    slow: argument(async () => 1),
    page: Type.Integer({ minimum: 1 }),
    token: requestHeader('X-Token'),
    theme: cookieValue(Type.Boolean()),
    pet: requestBody(Type.Object({ name: Type.String(), 'a/b': Type.Array(Type.Integer()) }))
  }
  const call = await echo(t, args, { path: '/{id}' })
  const { problem, headers } = await call(json({ 'a/b': [1, 'x'] }, { url: '/x?page=0', cookie: 'theme=dark' }))
  t.match(headers['content-type'], 'application/problem+json')
  t.match(problem, { status: 400, code: 'FST_MVC_INVALID_ARGUMENTS', detail: /^path id must be a whole number; / })
  t.strictSame(problem.errors, [
    { in: 'path', name: 'id', code: 'type', params: { type: 'integer' }, reason: 'must be a whole number' },
    { in: 'query', name: 'page', code: 'minimum', params: { limit: 1 }, reason: 'must be at least 1' },
    { in: 'header', name: 'X-Token', code: 'required', params: {}, reason: 'is required' },
    {
      in: 'cookie',
      name: 'theme',
      code: 'type',
      params: { type: 'boolean' },
      reason: 'must be true or false (or on, off, yes, no, 1, 0)'
    },
    { in: 'body', pointer: '/name', code: 'required', params: {}, reason: 'is required' },
    { in: 'body', pointer: '/a~1b/1', code: 'type', params: { type: 'integer' }, reason: 'must be a whole number' }
  ])
})

t.test('what Fastify and the request hold', async t => {
  const before = app => {
    app.decorate('db', { name: 'db' }).decorateRequest('user', null)
    app.addHook('onRequest', async request => void (request.user = 'ann'))
  }
  const args = {
    request: mvc.fastifyRequest(),
    signal: mvc.abortSignal(),
    db: mvc.fastifyDecorator(),
    who: mvc.fastifyDecorator('user'),
    user: mvc.requestAttribute(),
    entity: mvc.httpEntity(Type.Integer())
  }
  const call = await echo(t, args, { host: { before } })
  t.match((await call(json(5, { etag: 'x' }))).args, {
    request: { body: 5 },
    signal: AbortSignal,
    db: { name: 'db' },
    who: 'ann',
    user: 'ann',
    entity: { body: 5, headers: { etag: 'x' } }
  })
  t.same((await call(json('x'))).errors, ['body must be a whole number'])
})

t.test('custom resolvers', async t => {
  const resolver = (supports, value) => ({ supports, prepare: () => () => value })

  t.test('come after the explicit built-ins and before the defaults, the first one winning', async t => {
    const argumentResolvers = [
      resolver(({ key }) => key !== 'rest', 'first'),
      resolver(({ key }) => key !== 'rest', 'second')
    ]
    const args = { named: requestParam(), bare: Type.String(), own: argument('own'), rest: Type.String() }
    const call = await echo(t, args, { plugin: { argumentResolvers } })
    t.strictSame((await call('/?named=a&bare=b&rest=c')).args, { named: 'a', bare: 'first', own: 'first', rest: 'c' })
  })

  t.test('run one after another, in the order of args', async t => {
    const order = []
    const later = name => argument(() => new Promise(resolve => setImmediate(() => resolve(order.push(name)))))
    const call = await echo(t, { a: later('a'), b: argument(() => order.push('b')), c: later('c') })
    t.strictSame((await call('/')).args, { a: 1, b: 2, c: 3 })
  })

  t.test('are prepared once, and can convert text into the one 400', async t => {
    const prepared = []
    const subdomain = {
      supports: ({ kind }) => kind === 'subdomain',
      prepare(parameter) {
        prepared.push([parameter.name, parameter.options, parameter.handler.member])
        const convert = parameter.converter('host')
        return async request => convert(request.hostname.split('.')[0])
      }
    }
    const shard = argument('subdomain', { name: 'zone', schema: Type.Integer(), options: { depth: 1 } })
    const call = await echo(t, { shard, q: Type.String() }, { plugin: { argumentResolvers: [subdomain] } })
    t.strictSame((await call({ url: '/?q=a', headers: { host: '7.example' } })).args, { shard: 7, q: 'a' })
    t.same((await call('/')).errors, ['host zone must be a whole number', 'query q is required'])
    t.same(prepared, [['zone', { depth: 1 }, 'member']])
  })

  t.test('can refuse the request, and the handler does not run', async t => {
    const refusals = [() => Promise.reject(new mvc.ResponseStatusError(401)), (_, reply) => reply.code(401).send({})]
    for (const refuse of refusals) {
      const call = await echo(t, { user: argument(refuse) })
      const { status, args } = await call('/')
      t.strictSame([status, args], [401, undefined])
    }
  })
})

for (const [carrier, send] of Object.entries(carriers)) {
  t.test(`names in a ${carrier} reach no prototype and no undeclared field`, async t => {
    const args = {
      user: Type.Object({
        name: Type.String(),
        home: Type.Optional(Type.Object({ city: Type.Optional(Type.String()) }))
      }),
      map: requestParam('map', Type.Record(Type.String(), Type.Record(Type.String(), Type.String()))),
      all: Texts
    }
    const call = await echo(t, args, { host: withMultipart() })
    const names = ['__proto__.x', '__proto__[x]', 'constructor.prototype.x', 'home.__proto__.x', 'map[__proto__][x]']
    names.push('map.a.__proto__', 'map.constructor.prototype', '_home.__proto__.x', 'home.zip', 'admin')
    const { args: got } = await call(send(`name=a&map.a.b=c&${names.map(name => `${name}=1`).join('&')}`))
    t.strictSame([got.user, got.map], [{ name: 'a', home: {} }, { a: { b: 'c' } }])
    t.equal({}.x, undefined)

    const bare = await call(send('name=a&map.a.b=c&__proto__=1&constructor=2'))
    if (carrier === 'multipart') t.match(bare.problem, { status: 400, detail: /prototype/ })
    else t.strictSame(bare.args.all, { name: 'a', 'map.a.b': 'c', constructor: '2' })
  })
}

t.test('a mistake stops start-up, and names the controller, the member and the fix', async t => {
  const mistakes = [
    [requestParam, /call the function/],
    ['q', /use a schema/],
    [argument('tenant'), /add one to argumentResolvers/],
    [pathVariable('petId'), /no variable \{petId\}; add it/],
    [pathVariable('id'), /make the argument optional/, ['/{id}', '/all']],
    [matrixVariable(), /add \{one\}/, '/all'],
    [matrixVariable(Type.String(), { pathVariable: 'car' }), /add \{car\}/],
    [requestBody(Type.String()), /GET request has no body; map POST/],
    [requestBody(), /needs a schema/],
    [mvc.fastifyDecorator('db'), /decorate it before/],
    [mvc.multipartFile(), /await app.register\(fastifyMultipart\)/],
    [requestParam(Type.String(), { required: false }), /no option 'required'; it has optional, split/],
    [requestParam('q', { required: false }), /options go after the schema/],
    [requestHeader(Type.Object({ a: Type.String() })), /declare each value/],
    [Type.Integer({ minimum: 1, default: 0 }), /default 0 breaks its own schema: it must be at least 1/]
  ]
  for (const [x, fix, path = '/{id}'] of mistakes) {
    const pets = mvc.restController(
      '/pets',
      { name: 'Pets' },
      { show: mvc.getMapping(path, { args: { x } }, () => '') }
    )
    const error = await build(t, { controllers: [pets] }).catch(error => error)
    t.match(error, { code: /^FST_MVC_/, message: new RegExp(`Pets.*show.*args\\.x: .*${fix.source}`) }, fix.source)
  }
})
