import t from 'tap'
import { apiVersion, fastifyReply, getMapping, ResponseEntity, restController } from 'fastify-mvc'
import { build } from '../support/app.js'
import { checkWinners, named } from './named.js'

const header = 'API-Version'
const asking = (version, url = '/x') => ({ url, headers: version === undefined ? {} : { [header]: version } })
const ladder = {
  any: '/x',
  v11: { path: '/x', version: '1.1' },
  v12: { path: '/x', version: '1.2+' },
  v15: { path: '/x', version: '1.5' }
}
const appWith = (t, apiVersion, mappings = ladder, more) =>
  build(t, { apiVersion, controllers: [named(mappings)], ...more })

t.test('the highest mapping at or below the request wins, and a fixed version ends a baseline', async t => {
  const app = await appWith(t, { header, supported: ['1.0', '1.3', '1.6'] })
  const winners = [
    ['1', 'any'],
    ['1.1', 'v11'],
    ['v1.2.0', 'v12'],
    ['1.3', 'v12'],
    ['1.5', 'v15'],
    ['1.6', 400]
  ]
  await checkWinners(
    t,
    app,
    winners.map(([version, winner]) => [asking(version), winner])
  )
})

t.test('versions compare as numbers, and a fixed one beats the baseline of its own number', async t => {
  const versions = { nine: '1.9+', ten: '1.10', later: '1.10+' }
  const mappings = Object.fromEntries(Object.entries(versions).map(([key, version]) => [key, { path: '/x', version }]))
  const app = await appWith(t, { header, supported: ['1.0', '2'] }, mappings)
  await checkWinners(t, app, [
    [asking('1.9'), 'nine'],
    [asking('1.10'), 'ten'],
    [asking('2'), 'later'],
    [asking('1.0'), 400]
  ])
})

t.test('a missing or unsupported version is a 400 that says what to send', async t => {
  const app = await appWith(t, { header, query: 'v', mediaTypeParameter: 'v' })
  t.match((await app.inject('/x')).json(), {
    status: 400,
    code: 'FST_MVC_MISSING_VERSION',
    detail: /the header API-Version or the query parameter v or the media type parameter v/
  })
  for (const version of ['1.4', 'latest', '1.2+']) {
    const problem = { status: 400, code: 'FST_MVC_UNSUPPORTED_VERSION', detail: /has 1.1, 1.2, 1.5/ }
    t.match((await app.inject(asking(version))).json(), problem, version)
  }
})

t.test('a request without a version', async t => {
  const versioned = { v11: ladder.v11, v15: ladder.v15 }
  await checkWinners(t, await appWith(t, { header, default: '1.3' }), [
    ['/x', 'v12'],
    [asking(''), 'v12']
  ])
  await checkWinners(t, await appWith(t, { header, required: false }), [['/x', 'any']])
  await checkWinners(t, await appWith(t, { header, required: false }, versioned), [['/x', 'v15']])
})

t.test('a path with no versioned mapping asks for no version', async t => {
  const app = await appWith(t, { header }, { ...ladder, health: '/health' })
  await checkWinners(t, app, [
    ['/health', 'health'],
    [asking('9', '/health'), 'health']
  ])
})

t.test('the version comes from the query or a media type, after the header', async t => {
  const app = await appWith(t, { header, query: 'v', mediaTypeParameter: 'Version' })
  await checkWinners(t, app, [
    ['/x?v=1.1', 'v11'],
    [asking('1.5', '/x?v=1.1'), 'v15'],
    [{ url: '/x', headers: { accept: 'text/html, text/plain;version="1.2"' } }, 'v12'],
    [{ method: 'POST', url: '/x', body: '{}', headers: { 'content-type': 'application/json;version=1.5' } }, 'v15']
  ])
  t.equal((await app.inject('/x?v=1.1')).headers.vary, 'API-Version, Accept, Content-Type')
})

t.test('the version comes from a path segment after the prefix', async t => {
  const mappings = { old: { path: '/{v}/pets', version: '1' }, current: { path: '/{v}/pets', version: '2+' } }
  const app = await appWith(t, { pathSegment: 0 }, mappings, { prefix: '/api' })
  await checkWinners(t, app, [
    ['/api/v1/pets', 'old'],
    ['/api/2.0/pets', 'current'],
    ['/api/v3/pets', 400]
  ])
  t.equal(app.mvc.urlFor('R#current'), '/api/2.0/pets')
  t.equal(app.mvc.urlFor('R#old', { v: 'v1' }), '/api/v1/pets')
})

t.test("a member's version replaces its controller's, and a lone mapping varies by it too", async t => {
  const controllers = [named({ shared: '/a', own: { path: '/b', version: '2' } }, '', { version: '1' })]
  const app = await build(t, { apiVersion: { header }, controllers })
  await checkWinners(t, app, [
    [asking('1', '/a'), 'shared'],
    [asking('2', '/a'), 400],
    [asking('2', '/b'), 'own'],
    [asking('1', '/b'), 400]
  ])
  t.equal((await app.inject(asking('1', '/a'))).headers.vary, header)
})

t.test('a deprecated version gets Deprecation, Sunset and Link, whichever mapping serves it', async t => {
  const notice = {
    date: new Date('2026-01-01T00:00:00Z'),
    sunset: new Date('2027-01-01T00:00:00Z'),
    link: 'https://a.test/v 1'
  }
  const app = await appWith(
    t,
    { header, deprecated: { '1.0': notice, 1.1: notice } },
    { ...ladder, alone: { path: '/alone', method: 'GET' } }
  )
  for (const request of [asking('1.0'), asking('1.1'), asking('1.0', '/alone')]) {
    t.has((await app.inject(request)).headers, {
      deprecation: '@1767225600',
      sunset: 'Fri, 01 Jan 2027 00:00:00 GMT',
      link: '<https://a.test/v%201>; rel="deprecation"; type="text/html"',
      vary: header
    })
  }
  t.notOk((await app.inject(asking('1.2'))).headers.deprecation)
  await checkWinners(t, app, [['/alone', 'alone']])
})

t.test('a pre-flight needs no version', async t => {
  const app = await appWith(t, { header }, { v11: ladder.v11 }, { cors: { '/**': { origins: ['https://a.test'] } } })
  const headers = { origin: 'https://a.test', 'access-control-request-method': 'GET' }
  t.equal(
    (await app.inject({ method: 'OPTIONS', url: '/x', headers })).headers['access-control-allow-origin'],
    'https://a.test'
  )
})

t.test('a version is supported while a mapping names it', async t => {
  const app = await appWith(t, { header }, { v12: ladder.v12 }, { dynamic: true })
  const later = named({ other: { path: '/other', version: '3' } })
  app.mvc.register(later)
  await checkWinners(t, app, [[asking('3'), 'v12']])
  app.mvc.unregister(later)
  await checkWinners(t, app, [[asking('3'), 400]])
})

t.test('mistakes stop start-up', async t => {
  const rows = [
    [{}, /apiVersion: name a header/],
    [{ pathSegment: -1 }, /counted from 0/],
    [{ header, default: 'new' }, /'new' is not a version/],
    [{ header, supported: [2] }, /'2' is not a version/],
    [{ header, deprecated: { 1: { date: '2026-01-01' } } }, /needs a Date/],
    [{ header, deprecated: { 1: {} } }, /needs a Date/]
  ]
  for (const [apiVersion, message] of rows) await t.rejects(appWith(t, apiVersion), { message })
  await t.rejects(appWith(t, { header }, { it: { version: '1.x' } }), { message: /Root\.it: '1.x' is not a version/ })
})

t.test('a setting of the wrong shape stops start-up', async t => {
  for (const [apiVersion, message] of [
    [{ header: ['a', 'b'] }, /header must be one name/],
    [{ query: '' }, /query must be one name/],
    [{ header: 'v', supported: '1.3' }, /supported must be a list/],
    [{ header: 'v', deprecated: { 1: null } }, /needs a Date/],
    [
      { header: 'v', deprecated: { 1: { date: new Date(0), sunsetDate: new Date(0) } } },
      /'sunsetDate' is not an option/
    ]
  ]) {
    await t.rejects(build(t, { apiVersion }), { code: 'FST_MVC_INVALID_OPTION', message })
  }
})

const versioned = versions =>
  Object.fromEntries(Object.entries(versions).map(([key, version]) => [key, { path: '/x', version }]))

t.test('versions can be days, which come after numbers', async t => {
  const mappings = versioned({ old: '9+', leap: '2024-02-29', since: '2026-02-01+' })
  const app = await appWith(t, { header, query: 'v', supported: ['2026-10-01'] }, mappings)
  await checkWinners(t, app, [
    [asking('9'), 'old'],
    [asking('2024-02-29'), 'leap'],
    [asking('v2026-02-01'), 'since'],
    [asking('2026-10-01'), 'since'],
    [asking('2026-02-29'), 400]
  ])
  t.match((await app.inject(asking('2026-03-01'))).json().detail, /has 9.0, 2024-02-29, 2026-02-01, 2026-10-01$/)
  t.equal(app.mvc.urlFor('R#since'), '/x?v=2026-02-01')
  for (const day of ['2026-02-29', '2026-04-31', '2026-13-01', '2026-00-10', '2026-2-1'])
    await t.rejects(appWith(t, { header, default: day }), { message: /is not a version; .* a real day/ }, day)
})

t.test('a parser orders versions by a number, a text, a Date or a list', async t => {
  for (const [parse, ...versions] of [
    [Number, '-10', '-2.5', '0', '9', '1e12'],
    [text => text.toLowerCase(), 'Alpha', 'beta', 'Delta'],
    [text => new Date(text), 'May 1969', 'May 2025', 'April 2026'],
    [text => text.split('/').map(Number), '9/9', '10', '10/2', '10/11']
  ]) {
    const mappings = versioned(Object.fromEntries(versions.toReversed().map(text => [`for ${text}`, `${text}+`])))
    const app = await appWith(t, { header, parse }, mappings)
    await checkWinners(
      t,
      app,
      versions.map(text => [asking(text), `for ${text}`])
    )
    t.match((await app.inject(asking('?'))).json().detail, `has ${versions.join(', ')}`)
  }
})

t.test('what a parser refuses is a 400 in a request, and stops start-up in a declaration', async t => {
  const parse = text => (text === 'boom' ? JSON.parse(text) : { one: 1, uno: 1, odd: {}, none: null }[text])
  const app = await appWith(t, { header, parse }, versioned({ first: 'one' }))
  await checkWinners(t, app, [
    [asking('uno'), 'first'],
    ...['boom', 'odd', 'none', '1'].map(text => [asking(text), 400])
  ])
  await t.rejects(appWith(t, { header, parse, default: 'boom' }), { message: /'boom' is not a version; .*JSON/ })
  await t.rejects(appWith(t, { header, parse }), { message: /'1.1' is not a version; apiVersion.parse gave no/ })
  await t.rejects(appWith(t, { header, parse: 'days' }), { message: /parse must be a function/ })
})

t.test("apiVersion() is the request's version, whether or not the mapping has one", async t => {
  const echo = (path, options) => getMapping(path, { ...options, args: { version: apiVersion() } }, args => args)
  const controllers = [restController('', { since: echo('/since', { version: '1+' }), any: echo('/any') })]
  const app = await build(t, { controllers, apiVersion: { header, supported: ['2', '2026-02-01'] } })
  for (const url of ['/since', '/any']) {
    const answer = await app.inject(asking('v2', url))
    t.same([answer.json(), answer.headers.vary], [{ version: '2.0' }, header])
    t.same((await app.inject(asking('2026-02-01', url))).json(), { version: '2026-02-01' })
    t.equal((await app.inject(asking('3', url))).json().code, 'FST_MVC_UNSUPPORTED_VERSION')
    t.equal((await app.inject(url)).json().code, 'FST_MVC_MISSING_VERSION')
  }
  const without = async more => (await build(t, { controllers, apiVersion: { header, ...more } })).inject('/any')
  t.same((await without({ default: '1.1' })).json(), { version: '1.1' })
  t.same((await without({ required: false })).json(), {})
  await t.rejects(build(t, { controllers: [restController('', { any: echo('/any') })] }), {
    message: /any: apiVersion\(\) needs the plugin option apiVersion/
  })
})

t.test("the deprecation's Link goes out beside any other", async t => {
  const notice = '<https://a.test/v2>; rel="deprecation"; type="text/html"'
  const [next, last] = ['</2>; rel="next"', '</9>; rel="last"']
  const withReply = (path, handler) => getMapping(path, { args: { reply: fastifyReply() } }, handler)
  const members = {
    header: withReply('/header', ({ reply }) => (reply.header('Link', next), 'x')),
    twice: withReply('/twice', ({ reply }) => (reply.header('link', last).headers({ link: next }), 'x')),
    added: withReply('/added', ({ reply }) => (reply.header('link', [next, reply.getHeader('link')]), 'x')),
    entity: getMapping('/entity', () => ResponseEntity.ok('x').header('link', next)),
    failed: getMapping('/failed', () => ResponseEntity.ok({ n: Symbol() }).header('link', next).header('a b', 'c')),
    plain: getMapping('/{hook}', () => 'x')
  }
  const before = app => {
    for (const hook of ['onRequest', 'onSend'])
      app.addHook(hook, async ({ params }, reply) => void (params.hook === hook && reply.header('link', next)))
  }
  const deprecated = { 1: { date: new Date(0), link: 'https://a.test/v2' } }
  const options = { controllers: [restController('', members)], apiVersion: { header, deprecated, supported: ['2'] } }
  const app = await build(t, options, { before })
  for (const url of ['/header', '/twice', '/added', '/entity', '/onRequest', '/onSend'])
    t.equal((await app.inject(asking('1', url))).headers.link, `${next}, ${notice}`, url)
  t.match(await app.inject(asking('1', '/failed')), { statusCode: 500, headers: { link: RegExp(`^${notice}$`) } })
  t.equal((await app.inject(asking('2', '/header'))).headers.link, next)
})
