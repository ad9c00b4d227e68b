import t from 'tap'
import {
  authentication,
  controller,
  controllerAdvice,
  derived,
  exceptionHandler,
  getMapping,
  modelAttributeMethod,
  MvcError,
  permitAll,
  policy,
  postMapping,
  ResponseEntity,
  ResponseStatusError,
  restController
} from 'fastify-mvc'
import { mockMvc } from 'fastify-mvc/testing'
import { dial, message } from '../faults/wire.js'
import { build, listen } from '../support/app.js'
import { as, schemes, shelter, statuses } from './support.js'

const ok = () => 'ok'
const serve = (t, members, options, host) =>
  build(t, { controllers: [restController('', members)], ...options }, { level: 'silent', ...host })

t.test('all rules apply, and only the permitAll of a mapping lifts any', async t => {
  const { user, isKeeper } = shelter()
  const writer = user.hasAuthority('read', 'write')
  const members = {
    plain: getMapping('/plain', ok),
    open: getMapping('/open', { authorize: permitAll }, ok),
    write: getMapping('/write', { authorize: writer }, ok),
    own: getMapping('/pets/{id}', { authorize: [user.hasAuthority('read'), isKeeper] }, ok),
    needs: getMapping('/needs', { authorize: permitAll, args: { name: derived({ user }, ok) } }, ok),
    may: getMapping('/may', { authorize: permitAll, args: { user: user.optional } }, ({ user }) => user?.name ?? '-')
  }
  const controllers = [
    restController('/user', { authorize: user }, members),
    restController('/all', { authorize: permitAll }, members)
  ]
  const app = await build(t, { controllers, denyByDefault: true })
  for (const [url, expected] of Object.entries({
    '/user/plain': [401, 200, 200],
    '/user/open': [200, 200, 200],
    '/user/write': [401, 403, 200],
    '/user/pets/2': [401, 200, 403],
    '/user/pets/3': [401, 404, 404],
    '/user/pets/x': [401, 400, 400],
    '/user/needs': [401, 200, 200],
    '/user/may': [200, 200, 200],
    '/all/plain': [200, 200, 200],
    '/all/write': [401, 403, 200]
  }))
    t.same(await statuses(app, url), expected, url)

  const nobody = await app.inject('/user/plain')
  t.match([nobody.json().code, nobody.headers['www-authenticate']], ['FST_MVC_UNAUTHENTICATED', /^Bearer$/])
  t.equal((await app.inject({ url: '/user/write', headers: as('bob') })).json().code, 'FST_MVC_FORBIDDEN')

  const rules = Object.fromEntries(app.mvc.mappings().map(({ name, rules }) => [name, rules]))
  t.same(rules['U#own'], ['authenticated(token)', 'hasAuthority(read)', 'policy(user, pet)'])
  t.same(rules['U#open'], ['permitAll'])
  t.match(app.mvc.printMappings(), /Rules.*User\.write +authenticated\(token\), hasAuthority\(read, write\)$/ms)
  const { winner, stages } = app.mvc.explain({ url: '/user/pets/1' })
  t.same(winner.rules, rules['U#own'])
  t.same(stages.slice(1, 5), ['authenticated(token)', 'hasAuthority(read)', 'body', 'policy(user, pet)'])
})

t.test('nobody is a 401 before the body is read and before any interceptor, wherever the user is needed', async t => {
  const { user, isKeeper } = shelter()
  const seen = []
  const controllers = [
    restController('/rule', { add: postMapping('/{id}', { authorize: isKeeper }, ok) }),
    restController('/args', { add: postMapping('/{id}', { args: { user } }, ok) }),
    restController('/model', { add: postMapping('/{id}', ok), name: modelAttributeMethod({ args: { user } }, ok) })
  ]
  const app = await listen(t, { controllers, interceptors: [{ preHandle: () => void seen.push('guard') }] })
  for (const url of ['/rule/1', '/args/1', '/model/1']) {
    const half = message({ method: 'POST', url, headers: { 'content-type': 'text/plain' }, body: 'whole' }).slice(0, -3)
    t.same((await dial(app, half).closed).statuses, [401], url)
  }
  t.same(seen, [])
})

t.test('several authentications must all pass, and each names its schemes', async t => {
  const { user } = shelter()
  const device = authentication({
    schemes: {
      key: { type: 'apiKey', in: 'query', name: 'key' },
      office: { type: 'http', scheme: 'basic' },
      sso: { type: 'openIdConnect', openIdConnectUrl: '/sso' },
      certificate: { type: 'mutualTLS' }
    },
    authenticate: ({ query }) => query.key
  })
  const app = await serve(t, { show: getMapping('', { authorize: [user.hasAuthority('write'), device] }, ok) })
  t.same(await statuses(app, '/'), [401, 401, 401])
  t.same(await statuses(app, '/?key=1'), [401, 403, 200])
  t.equal(
    (await app.inject({ url: '/', headers: as('ann') })).headers['www-authenticate'],
    'ApiKey name="key", in="query", Basic realm="office", Bearer, MutualTLS'
  )
})

t.test('a rule that cannot tell refuses', async t => {
  let given
  const give = () => given()
  const users = authentication({ schemes, authenticate: (request, reply) => given(reply) })
  const anyone = authentication({ schemes, authenticate: () => ({}), authorities: give })
  const app = await serve(t, {
    user: getMapping('/user', { authorize: users }, ok),
    authority: getMapping('/authority', { authorize: anyone.hasAuthority('a') }, ok),
    policy: getMapping('/policy', { authorize: policy({}, give) }, ok)
  })
  const expired = () => Object.assign(new Error('expired'), { statusCode: 401 })
  for (const [url, values, status] of [
    ['/user', [undefined, null, false, 0, ''], 401],
    ['/user', [expired()], 401],
    ['/user', [new Error('no'), 'redirect:/login', ResponseEntity.status(401), new Response()], 500],
    ['/user', [{}, 'ann', 1], 200],
    ['/authority', ['a', undefined, { a: true }], 500],
    ['/authority', [[], ['A'], ['ab']], 403],
    ['/authority', [['b', 'a']], 200],
    ['/policy', [false, undefined, 1, 'true', {}, [true]], 403],
    ['/policy', [true], 200]
  ]) {
    for (const value of values) {
      for (given of [() => value, async () => value]) {
        const { statusCode, headers } = await app.inject(url)
        t.same([statusCode, 'www-authenticate' in headers], [status, status === 401], `${url}: ${String(value)}`)
      }
    }
  }
  given = reply => (reply.code(401), { message: 'no' })
  t.equal((await app.inject('/user')).json().code, 'FST_MVC_UNAUTHENTICATED', 'nor is the body of a refusal')
  given = reply => reply.header('x', '1')
  t.equal((await app.inject('/user')).statusCode, 401, 'the reply is no user')
})

t.test('refusals pass through advice, whose pages need not wait for a user', async t => {
  const { user } = shelter()
  const stuck = authentication({ schemes, authenticate: () => new Promise(() => undefined) })
  const advice = controllerAdvice({
    refused: exceptionHandler(MvcError, { args: { user: user.optional, other: stuck.optional } }, ({ error }) =>
      ResponseEntity.status(error.statusCode).body('sorry')
    )
  })
  const signIn = exceptionHandler(MvcError, () => 'redirect:/sign-in')
  const controllers = [
    controller('/page', { show: getMapping('', { authorize: user }, ok), signIn }),
    restController('/slow', { show: getMapping('', { authorize: stuck, timeout: 10 }, ok) })
  ]
  const app = await build(t, { controllers, advice: [advice], viewResolvers: [] })
  t.match(await app.inject('/page'), { statusCode: 302, headers: { location: '/sign-in' } })
  t.match(await app.inject('/slow'), { statusCode: 503, body: 'sorry' })
})

t.test("of(request) shares the one attempt, and works on the host's routes", async t => {
  const { calls, user } = shelter()
  const cookies = authentication({ schemes, authenticate: (request, reply) => reply.header('x', '1') && 'ann' })
  const seen = []
  const before = app => {
    app.addHook('onRequest', async request => void seen.push((await user.of(request))?.name))
    app.get('/host', async request => (await user.of(request)).name)
    app.get('/with', (request, reply) => cookies.of(request, reply))
    app.get('/without', request => cookies.of(request))
  }
  const app = await serve(t, { show: getMapping('', { authorize: user, args: { user } }, ok) }, {}, { before })
  t.same(await statuses(app, '/'), [401, 200, 200])
  t.equal((await app.inject({ url: '/host', headers: as('ann') })).body, 'ann')
  t.same([seen, calls.length], [[undefined, 'bob', 'ann', 'ann'], 4])
  t.equal((await app.inject('/with')).body, 'ann')
  t.equal((await app.inject('/without')).json().code, 'FST_MVC_RULE_FAILED')
})

t.test('denyByDefault lists every mapping that has no authorize, at start-up and at run time', async t => {
  const { user } = shelter()
  const options = { denyByDefault: true, dynamic: true, notFound: true }
  const members = { a: getMapping('/a', ok), b: postMapping('/b', { args: { user } }, ok) }
  await t.rejects(serve(t, members, { ...options, handlerMappings: [{ urls: { '/c': ok } }] }), {
    code: 'FST_MVC_INVALID_DECLARATION',
    message: /Root\.a \(GET \/a.*Root\.b \(POST \/b.*HandlerMapping1\.\/c \(\* \/c/s
  })
  const app = await serve(t, {}, options)
  t.throws(() => app.mvc.register(restController('', members)), { message: /Root\.a.*Root\.b/s })
  t.same(app.mvc.mappings(), [])
})

t.test('a mistake in a rule stops start-up', async t => {
  const { user } = shelter()
  const plain = authentication({ schemes, authenticate: ok })
  for (const [authorize, message] of [
    [[], /authorize is empty/],
    [undefined, /authorize is empty/],
    [[user, undefined], /is no rule/],
    [user.optional, /is no rule/],
    [() => true, /is no rule/],
    [[permitAll], /permitAll cannot be in a list/],
    [user.hasAuthority(), /one name or more/],
    [user.hasAuthority(['a']), /one name or more/],
    [plain.hasAuthority('a'), /has the option authorities/],
    [policy(ok), /policy takes arguments by key and a function/],
    [authentication(ok), /authentication takes/],
    [authentication({ schemes }), /must be functions/],
    [authentication({ schemes, authenticate: ok, roles: ok }), /'roles' is not an option/],
    [authentication({ authenticate: ok }), /needs schemes/],
    [authentication({ schemes: { a: { type: 'jwt' } }, authenticate: ok }), /schemes.a.type must be one of/],
    [authentication({ schemes: { a: { type: 'apiKey', name: 'k' } }, authenticate: ok }), /schemes.a needs 'in'/]
  ]) {
    const expected = { code: 'FST_MVC_INVALID_DECLARATION', message }
    await t.rejects(serve(t, { show: getMapping('', { authorize }, ok) }), expected)
    const lifted = restController('', { authorize }, { show: getMapping('', ok) })
    await t.rejects(build(t, { controllers: [lifted] }), expected)
  }
  for (const member of [
    exceptionHandler(Error, { authorize: user }, ok),
    modelAttributeMethod({ authorize: user }, ok)
  ])
    await t.rejects(serve(t, { member }), { message: /'authorize' is not an option/ })
})

t.test('mockMvc stands in for the user and for derived arguments, and the rules still run', async t => {
  const { calls, user, pet, isKeeper } = shelter()
  const name = derived({ user }, ok)
  const controllers = [
    restController('', {
      show: getMapping('/{id}', { authorize: [user.hasAuthority('x'), isKeeper], args: { pet } }, ({ pet }) => pet),
      name: getMapping('/name', { args: { name } }, ({ name }) => name)
    })
  ]
  async function answer(url, overrides) {
    const mock = await mockMvc({ controllers, overrides })
    t.teardown(mock.close)
    const { status, body } = await mock.get(url)
    return status === 200 ? body : status
  }
  const [eve, rex] = [{ name: 'eve', scopes: ['x'] }, { keeper: 'eve' }]
  t.same(
    await answer('/9', [
      [user, eve],
      [pet, rex]
    ]),
    rex
  )
  t.equal(
    await answer('/9', [
      [user, { ...eve, scopes: [] }],
      [pet, rex]
    ]),
    403
  )
  t.equal(
    await answer('/9', [
      [user, eve],
      [pet, {}]
    ]),
    403
  )
  t.equal(await answer('/9', [[user, undefined]]), 401)
  t.equal(await answer('/name', [[name, 'Eve']]), 'Eve')
  t.same(calls, [])
  await t.rejects(answer('/9', [[isKeeper, true]]), { message: /overrides\[0\] must be a derived argument/ })
  await t.rejects(build(t, { overrides: [] }), { code: 'FST_MVC_INVALID_OPTION' })
})

t.test("members take their controller's rules along into another", async t => {
  const { user } = shelter()
  const first = restController('/a', { authorize: user.hasAuthority('write') }, { show: getMapping('', ok) })
  const app = await build(t, { controllers: [restController('/b', { authorize: permitAll }, { ...first.members })] })
  t.same(await statuses(app, '/b'), [401, 403, 200])
})

t.test("an exception handler answers for the failure of its controller's user or derived argument", async t => {
  const { calls, user, pet } = shelter()
  const pets = restController(
    '',
    { args: { user, pet } },
    {
      show: getMapping('/{id}', ({ pet }) => (pet.id === 2 ? Promise.reject(new RangeError()) : 'ok')),
      refused: exceptionHandler(MvcError, ({ error }) => error.code),
      missing: exceptionHandler(ResponseStatusError, ({ user }) => `sorry, ${user.name}`),
      failed: exceptionHandler(RangeError, ({ pet }) => pet)
    }
  )
  const careless = restController(
    '/c',
    { args: { user } },
    { show: getMapping('', ok), refused: exceptionHandler(MvcError, ({ user }) => user.name) }
  )
  const app = await build(t, { controllers: [pets, careless] }, { level: 'silent' })
  t.same([(await app.inject('/1')).body, calls], ['FST_MVC_UNAUTHENTICATED', ['authenticate']])
  t.match(await app.inject({ url: '/3', headers: as('ann') }), { statusCode: 404, body: 'sorry, ann' })
  t.match((await app.inject({ url: '/2', headers: as('ann') })).json(), { id: 2 })
  t.equal((await app.inject('/c')).json().code, 'FST_MVC_INVALID_ATTRIBUTE')
})
