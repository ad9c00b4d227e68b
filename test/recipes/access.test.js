// Runs the samples of docs/recipes.md that say who may call.
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { authentication, getMapping, ResponseStatusError, restController } from 'fastify-mvc'
import t from 'tap'
import { sessions, visitor } from '../views/support.js'
import { cook } from './support.js'

/** An authentication whose header names one of these users. */
const oneOf = (users, onCall) =>
  authentication({
    schemes: { token: { type: 'http', scheme: 'bearer' } },
    authenticate: async ({ headers }) => (onCall?.(headers), new Map(Object.entries(users)).get(headers.authorization))
  })
const as = name => (name ? { authorization: name } : {})

t.test('a JWT or an API key lets a caller in, with its own authorities', async t => {
  const hash = createHash('sha256').update('good').digest('hex')
  const accounts = { byKeyHash: async given => (given === hash ? { id: 'robot', scopes: ['pets:write'] } : undefined) }
  const { app, store } = await cook(t, 'A JWT', { given: { accounts, process: { env: { JWT_SECRET: 'shared' } } } })
  await app.ready()
  const now = Math.floor(Date.now() / 1000)
  const claims = { sub: 'ada', exp: now + 600, scope: 'pets:read pets:write' }
  const bearer = (payload, options) => as(`Bearer ${app.jwt.sign(payload, options)}`)
  const encoded = part => Buffer.from(JSON.stringify(part)).toString('base64url')
  const statuses = async headers => [
    (await app.inject({ url: '/pets', headers })).statusCode,
    (await app.inject({ method: 'POST', url: '/pets', headers, body: { name: 'Rex' } })).statusCode
  ]
  for (const [name, headers] of Object.entries({
    nothing: {},
    'no token': as('Bearer'),
    'another scheme': as('Basic YTpi'),
    'another secret': bearer(claims, { key: 'other' }),
    'no signature': as(`Bearer ${encoded({ alg: 'none' })}.${encoded(claims)}.`),
    expired: bearer({ ...claims, exp: now - 1 }),
    'no expiry': bearer({ sub: 'ada', scope: claims.scope }),
    'no subject': bearer({ exp: claims.exp, scope: claims.scope }),
    'an empty key': { 'x-api-key': '' },
    'the hash of a key': { 'x-api-key': hash },
    'a wrong key beside a token': { 'x-api-key': 'bad', ...bearer(claims) }
  })) {
    t.strictSame(await statuses(headers), [401, 401], name)
  }
  t.match((await app.inject('/pets')).headers['www-authenticate'], /^Bearer, ApiKey/)
  for (const scope of [undefined, 'pets:writer']) t.strictSame(await statuses(bearer({ ...claims, scope })), [200, 403])
  t.strictSame(store.all(), [])
  for (const headers of [bearer(claims), { 'x-api-key': 'good' }]) t.strictSame(await statuses(headers), [200, 200])
})

t.test('a page sends a stranger to sign in, and the session gets a new id there', async t => {
  const known = new Map([[0, { id: 0, name: 'Ada' }]])
  const accounts = {
    byId: async id => known.get(id),
    byPassword: async (name, password) => (name === 'Ada' && password === 'right' ? known.get(0) : undefined)
  }
  const views = { 'sign-in.eta': '<%= it.isRefused ? "Wrong" : "Who?" %>', 'pets.eta': 'Hello, <%= it.account.name %>' }
  const { app } = await cook(t, 'A sign-in', { views, before: sessions(), given: { accounts } })
  const visit = visitor(app)
  const outcome = ({ statusCode, headers, body }) => `${statusCode} ${headers.location ?? body}`
  const withCookie = async headers => outcome(await app.inject({ url: '/pets', headers }))

  t.equal(outcome(await visit('/pets')), '302 /sign-in')
  t.equal(outcome(await visit('/sign-in')), '200 Who?')
  t.equal(outcome(await visit('/sign-in', 'name=Ada&password=wrong')), '422 Wrong')
  t.equal((await visit('/sign-in', 'name=Ada')).statusCode, 400, 'other refusals stay what they are')
  t.equal(outcome(await visit('/pets')), '302 /sign-in')

  const before = visit.headers
  t.match(outcome(await visit('/sign-in', 'name=Ada&password=right')), /^30[23] \/pets$/)
  t.equal(outcome(await visit('/pets')), '200 Hello, Ada')
  t.equal(await withCookie(before), '302 /sign-in', 'the earlier id is not signed in')

  const signedIn = visit.headers
  await visit('/sign-out', '')
  t.equal(await withCookie(signedIn), '302 /sign-in')

  await visit('/sign-in', 'name=Ada&password=right')
  known.clear()
  t.equal(outcome(await visit('/pets')), '302 /sign-in', 'an account that is removed is out')
})

t.test('each user has a limit of their own, and strangers share that of their address', async t => {
  let calls = 0
  const user = oneOf({ ada: { id: 'ada' }, bob: { id: 'bob' } }, ({ authorization }) => {
    calls++
    if (authorization === 'broken') throw new ResponseStatusError(401)
  })
  const api = restController('/pets', { authorize: user }, { list: getMapping('', () => []) })
  const { app } = await cook(t, 'A rate limit', { given: { user, api } })
  const get = async name => (await app.inject({ url: '/pets', headers: as(name) })).statusCode
  const hundred = async nameOf => [...new Set(await Promise.all(Array.from({ length: 100 }, (_, n) => get(nameOf(n)))))]

  t.strictSame(await hundred(() => 'ada'), [200])
  t.equal(calls, 100, 'a request is authenticated once')
  t.strictSame([await get('ada'), await get('bob')], [429, 200])
  t.strictSame(await hundred(n => (n % 2 ? `made up ${n}` : 'broken')), [401])
  t.strictSame([await get('made up'), await get('broken'), await get(), await get('bob')], [429, 429, 429, 200])
})

t.test('CASL judges the record', async t => {
  const user = oneOf({ keeper: { id: 1 }, other: { id: 2 }, admin: { id: 3, role: 'admin' } })
  const done = []
  const pets = { require: async id => ({ id, name: 'Rex', keeper: 1 }) }
  const store = { replace: (id, pet) => (done.push('replace'), { id, ...pet }), remove: () => done.push('remove') }
  const { app } = await cook(t, 'CASL', { given: { user, pets, store } })
  for (const [name, expected] of [
    [undefined, [401, 401, 401]],
    ['other', [200, 403, 403]],
    ['keeper', [200, 200, 403]],
    ['admin', [200, 200, 204]]
  ]) {
    const statuses = []
    for (const [method, body] of [['GET'], ['PUT', { name: 'Max', keeper: 2 }], ['DELETE']])
      statuses.push((await app.inject({ method, url: '/pets/7', headers: as(name), body })).statusCode)
    t.strictSame(statuses, expected, name)
  }
  t.strictSame(done, ['replace', 'replace', 'remove'])
})

t.test("a socket opens only for a room's members, from our own page", async t => {
  const user = oneOf({ ada: { name: 'Ada', rooms: ['cats', 'dogs'] }, bob: { name: 'Bob', rooms: ['cats'] } })
  const { app } = await cook(t, 'A WebSocket', { given: { user } })
  await app.ready()
  const origin = 'https://pets.example'
  const join = (name, room, page = { origin }) => app.injectWS(`/rooms/${room}`, { headers: { ...as(name), ...page } })
  await t.rejects(join(undefined, 'cats'), /401/)
  await t.rejects(join('bob', 'dogs'), /403/)
  await t.rejects(join('ada', 'cats', { origin: 'https://other.example' }), /403/)
  await t.rejects(join('ada', 'cats', {}), /400/)
  t.equal((await app.inject({ url: '/rooms/cats', headers: { ...as('ada'), origin } })).statusCode, 426)

  const sockets = [await join('ada', 'dogs'), await join('ada', 'cats'), await join('bob', 'cats')]
  const [inDogs, inCats, bob] = sockets
  const heard = once(bob, 'message')
  inDogs.send('Woof')
  await once(inDogs, 'message')
  inCats.send('Miaow')
  t.strictSame(JSON.parse((await heard)[0]), { from: 'Ada', text: 'Miaow' })
  for (const socket of sockets) socket.terminate()
})
