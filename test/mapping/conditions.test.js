import { Type } from '@sinclair/typebox'
import t from 'tap'
import { postMapping, requestBody, restController } from 'fastify-mvc'
import { build } from '../support/app.js'
import { checkWinners, named } from './named.js'

const at = (headers, more) => ({ url: '/x', headers, ...more })
const appWith = (t, mappings, options, more) => build(t, { controllers: [named(mappings, '/x', options)], ...more })

t.test("a controller's methods, params and headers add to a member's", async t => {
  const app = await appWith(
    t,
    { it: { method: 'put', params: 'b', headers: 'X-B' } },
    { method: 'GET', params: 'a', headers: 'X-A' }
  )
  const headers = { 'x-a': '1', 'x-b': '1' }
  await checkWinners(t, app, [
    [{ url: '/x?a&b', headers }, 'it'],
    [{ url: '/x?a&b', headers, method: 'PUT' }, 'it'],
    [{ url: '/x?a&b', headers, method: 'POST' }, 405],
    [{ url: '/x?b', headers }, 400],
    [{ url: '/x?a', headers }, 400],
    [{ url: '/x?a&b', headers: { 'x-b': '1' } }, 404]
  ])
})

t.test("a member's consumes, produces and host replace the controller's", async t => {
  const own = { path: '/own', consumes: 'text/csv', produces: 'text/csv', host: 'b.test' }
  const app = await appWith(t, { shared: '', own }, { consumes: 'text/plain', produces: 'text/plain', host: 'a.test' })
  t.strictSame(
    app.mvc.mappings().map(({ conditions }) => conditions),
    [
      { consumes: 'text/plain', produces: 'text/plain', host: 'a.test' },
      { consumes: 'text/csv', produces: 'text/csv', host: 'b.test' }
    ]
  )
  const post = type => ({ method: 'POST', url: '/x/own', body: 'a', headers: { host: 'b.test', 'content-type': type } })
  await checkWinners(t, app, [
    [post('text/csv'), 'own'],
    [post('text/plain'), 415]
  ])
})

t.test('host: a name, then a wildcard, then none', async t => {
  const app = await appWith(t, {
    any: {},
    wide: { host: '*.shop.test' },
    narrow: { host: '*.eu.shop.test' },
    exact: { host: ['API.shop.test', '[::1]'] },
    port: { host: 'api.shop.test:8443' }
  })
  const winners = {
    'api.shop.test': 'exact',
    'Api.Shop.Test.:80': 'exact',
    'api.shop.test:8443': 'port',
    '[::1]:3000': 'exact',
    'a.b.shop.test': 'wide',
    'de.eu.shop.test': 'narrow',
    'shop.test': 'any',
    'myshop.test': 'any'
  }
  await checkWinners(
    t,
    app,
    Object.entries(winners).map(([host, winner]) => [at({ host }), winner])
  )
})

t.test('a declared method ranks before a host, and another host is a 404', async t => {
  const app = await appWith(t, { method: { method: 'GET' }, host: { host: 'a.test' } })
  await checkWinners(t, app, [
    [at({ host: 'a.test' }), 'method'],
    [at({ host: 'a.test' }, { method: 'DELETE' }), 'host'],
    [at({ host: 'b.test' }, { method: 'DELETE' }), 404]
  ])
})

t.test('q=0 rules a type out', async t => {
  const app = await appWith(t, { csv: { produces: 'text/csv' }, plain: { produces: 'text/plain' } })
  await checkWinners(t, app, [
    [at({ accept: 'text/csv;q=0' }), 406],
    [at({ accept: 'text/csv;q=0, */*' }), 'plain'],
    [at({ accept: 'text/*;q=0, text/plain;q=0.1, */*' }), 'plain'],
    [at({ accept: '*/*;q=0' }), 406]
  ])
})

t.test('an Accept that is malformed or too long matters only to a mapping with produces', async t => {
  const app = await appWith(t, { csv: { produces: 'text/csv' }, free: '/free' }, {}, { limits: { acceptEntries: 2 } })
  for (const [accept, detail] of [
    ['text', /malformed/],
    ['text/csv;q=2', /malformed/],
    ['a/a, b/b, text/csv', /limits.acceptEntries/]
  ]) {
    t.match((await app.inject(at({ accept }))).json(), { status: 406, detail }, accept)
    t.equal((await app.inject({ url: '/x/free', headers: { accept } })).statusCode, 200)
  }
})

t.test('params see the query and not a form, and by the exact name', async t => {
  const app = await appWith(t, { go: { params: 'go' } })
  const form = { method: 'POST', body: 'go=1', headers: { 'content-type': 'application/x-www-form-urlencoded' } }
  await checkWinners(t, app, [
    ['/x?go.x=1', 400],
    [{ ...form, url: '/x' }, 400],
    [{ ...form, url: '/x?go' }, 'go']
  ])
})

t.test('names that objects inherit are not taken for params or headers', async t => {
  const app = await appWith(t, { param: { params: 'toString' }, header: { headers: 'constructor' }, plain: {} })
  await checkWinners(t, app, [
    ['/x', 'plain'],
    ['/x?toString', 'param']
  ])
})

t.test('consumes lets a bare POST reach an optional body', async t => {
  const options = { consumes: 'application/json', args: { body: requestBody(Type.Optional(Type.Object({}))) } }
  const app = await build(t, {
    controllers: [restController('/x', { add: postMapping('', options, ({ body }) => typeof body) })]
  })
  t.equal((await app.inject({ method: 'POST', url: '/x' })).body, 'undefined')
  t.equal((await app.inject(at({ 'content-type': 'text/csv' }, { method: 'POST', body: 'a' }))).statusCode, 415)
})

t.test('a near miss says what would do', async t => {
  const app = await appWith(t, {
    it: { method: 'PATCH', consumes: 'application/json', produces: 'text/csv', params: 'a=1' }
  })
  const patch = headers => app.inject(at(headers, { method: 'PATCH', body: '{}' }))
  const json = { 'content-type': 'application/json' }
  const rows = [
    [await app.inject('/x'), 'FST_MVC_METHOD_NOT_ALLOWED', /use OPTIONS, PATCH/, { allow: 'OPTIONS, PATCH' }],
    [
      await patch({}),
      'FST_MVC_UNSUPPORTED_MEDIA_TYPE',
      /missing; send application\/json/,
      { 'accept-patch': 'application/json' }
    ],
    [await patch({ ...json, accept: 'text/html' }), 'FST_MVC_NOT_ACCEPTABLE', /can be text\/csv/, {}],
    [await patch(json), 'FST_MVC_UNSATISFIED_PARAMS', /a=1/, {}]
  ]
  for (const [response, code, detail, headers] of rows) {
    t.match({ ...response.json(), headers: response.headers }, { code, detail, headers }, code)
  }
})

t.test('methods are those that the server knows', async t => {
  const before = app => app.addHttpMethod('PROPFIND')
  const app = await build(
    t,
    { controllers: [named({ find: { path: '/x', method: 'PROPFIND' }, any: '/y' })] },
    { before }
  )
  await checkWinners(t, app, [
    ['PROPFIND /x', 'find'],
    ['PROPFIND /y', 'any'],
    ['GET /x', 405]
  ])
})

t.test('a declared HEAD beats a GET, however general its pattern', async t => {
  const app = await appWith(t, { get: { method: 'GET' }, head: { path: '/**', method: 'HEAD' } })
  await checkWinners(t, app, [
    ['HEAD /%78', 'head'],
    ['HEAD /x', 'get'],
    ['GET /x', 'get']
  ])
  const byVariable = await appWith(t, { get: { path: '/{id}', method: 'GET' }, head: { path: '/**', method: 'HEAD' } })
  await checkWinners(t, byVariable, [
    ['HEAD /x/1', 'head'],
    ['GET /x/1', 'get']
  ])
})

t.test('Vary names each header that decides between mappings', async t => {
  const tenant = { description: 'tenant', vary: 'X-Tenant', matches: ({ headers }) => 'x-tenant' in headers }
  const rows = [
    [{ a: { headers: 'X-Beta' }, b: {} }, 'X-Beta'],
    [{ a: { produces: 'text/csv' }, b: { produces: 'text/plain' } }, 'Accept'],
    [{ a: { consumes: 'text/csv' }, b: {} }, 'Content-Type'],
    [{ a: { condition: tenant }, b: {} }, 'X-Tenant'],
    [{ a: { headers: '!X-Beta' }, b: '/**' }, 'X-Beta'],
    [{ a: { headers: 'X-Beta', method: 'POST' }, b: {} }, undefined],
    [{ a: { params: 'q' }, b: {} }, undefined]
  ]
  for (const [mappings, vary] of rows) {
    t.equal((await (await appWith(t, mappings)).inject('/x')).headers.vary, vary, JSON.stringify(mappings))
  }
  const followed = await appWith(
    t,
    { a: { headers: 'X-Beta' } },
    {},
    { handlerMappings: [{ defaultHandler: () => 'other' }] }
  )
  for (const headers of [{}, { 'x-beta': '1' }]) t.equal((await followed.inject(at(headers))).headers.vary, 'X-Beta')
})

t.test('a tie is a 500 that logs both handlers and shows neither', async t => {
  const app = await appWith(t, { left: { params: 'a' }, right: { params: 'b' } })
  t.strictSame(app.logs, [], 'a tie that depends on the request is not warned of')
  const response = await app.inject('/x?a&b')
  t.match(response.json(), { status: 500, code: 'FST_MVC_AMBIGUOUS_MAPPING' })
  t.notMatch(response.body, /left|right/)
  t.match(JSON.stringify(app.logs), /X\.left and X\.right/)
})

class Plan {
  vary = 'X-Plan'
  constructor(level) {
    this.level = level
    this.description = `plan>=${level}`
  }
  matches({ headers }) {
    return Number(headers['x-plan'] ?? 0) >= this.level
  }
  compare(other) {
    return other.level - this.level
  }
  combine(member) {
    return new Plan(this.level + member.level)
  }
}

t.test('a custom condition matches, compares and combines', async t => {
  const app = await appWith(
    t,
    { basic: {}, pro: { condition: new Plan(1) }, top: { condition: new Plan(2) } },
    { condition: new Plan(1) }
  )
  await checkWinners(
    t,
    app,
    [404, 'basic', 'pro', 'top', 'top'].map((winner, plan) => [at({ 'x-plan': plan }), winner])
  )
  t.equal(app.mvc.mappings('X#top')[0].conditions.condition, 'plan>=3')
})

t.test('without combine both conditions must hold, and more of them win', async t => {
  const has = name => ({ description: name, matches: ({ query }) => name in query })
  const app = await appWith(t, { one: {}, two: { condition: has('b') } }, { condition: has('a') })
  await checkWinners(t, app, [
    ['/x?a', 'one'],
    ['/x?a&b', 'two'],
    ['/x?b', 404]
  ])
})

t.test('a custom condition sees the request as the router does', async t => {
  const seen = []
  const matches = ({ method, url, pathname, query }) => seen.push({ method, url, pathname, query: { ...query } })
  const app = await appWith(t, { it: { path: '/{id}', condition: { description: 'spy', matches } } })
  await app.inject('/x/a%20b;m=1?q=1&q=2')
  t.strictSame(seen, [{ method: 'GET', url: '/x/a%20b;m=1?q=1&q=2', pathname: '/x/a b', query: { q: ['1', '2'] } }])
})

t.test('a condition that fails is a 500, and the server lives', async t => {
  const raise = value => () => {
    throw value
  }
  const faults = [
    raise(new Error('secret')),
    raise(Object.create(null)),
    async () => true,
    () => Promise.reject(new Error('secret'))
  ]
  for (const matches of faults) {
    const controllers = [named({ it: { path: '/x', condition: { description: 'faulty', matches } } })]
    const response = await (await build(t, { controllers }, { level: 'debug' })).inject('/x')
    t.match(response.json(), { status: 500, code: 'FST_MVC_CONDITION_FAILED' })
    t.notMatch(response.body, 'secret')
  }
})

t.test("a script's missing value in Accept is an empty entry", async t => {
  const app = await appWith(t, { json: { produces: 'application/json' }, csv: { produces: 'text/csv' } })
  await checkWinners(t, app, [
    [at({ accept: 'application/json, undefined' }), 'json'],
    [at({ accept: 'null,text/csv' }), 'csv'],
    [at({ accept: 'undefined;q=0.9, text/csv;q=0.5, [object Object]' }), 'csv'],
    [at({ accept: 'undefined' }), 'json'],
    [at({ accept: 'text/html, undefined' }), 406]
  ])
})

t.test("a member's path takes the place of its controller's wildcard", async t => {
  const appAt = (outer, path) => build(t, { controllers: [named({ it: path }, outer)] })
  for (const [outer, path, pattern] of [
    ['/*.do', '/list.do', '/list.do'],
    ['*.do', 'list', '/list.do'],
    ['/*.do', '/list.*', '/list.do'],
    ['/*.do', '/pets/{id}', '/pets/{id}.do'],
    ['/*.do', '/{id:a.c}', '/{id:a.c}.do'],
    ['/*.do', '/v1.0/list.do', '/v1.0/list.do'],
    ['/*.do', '', '/*.do'],
    ['/*.do', '/list.html', '/*.do/list.html'],
    ['/*.*', '/a/list.html', '/a/list.html'],
    ['/admin/*.do', '/list', '/admin/list.do'],
    ['/admin/*.do', '/list.do', '/admin/list.do'],
    ['/admin/*.do', '/admin/list.do', '/admin/list.do'],
    ['/pets/*', '/pets/new', '/pets/new'],
    ['/pets/**', '/pets/{id}/toys', '/pets/{id}/toys'],
    ['/pet?', '/pets', '/pets'],
    ['/v*', '/pets', '/v*/pets'],
    ['/{org}/*', '/new', '/{org}/new'],
    ['/**', '/new', '/**/new']
  ]) {
    t.strictSame((await appAt(outer, path)).mvc.mappings()[0].patterns, [pattern], `${outer} with ${path}`)
  }
  await checkWinners(t, await appAt('/*.do', '/list.do'), [
    ['/list.do', 'it'],
    ['/x.do/list.do', 404]
  ])
})
