import auth from '@fastify/auth'
import helmet from '@fastify/helmet'
import jwt from '@fastify/jwt'
import rateLimit from '@fastify/rate-limit'
import Fastify from 'fastify'
import mvc, { fastifyDecorator, getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import { build, send } from '../support/app.js'

const verify = request => request.jwtVerify()
const byKey = (request, reply, done) =>
  setImmediate(done, request.headers['x-key'] === 'k' ? undefined : new Error('No key'))

/** `guard(app)` gives `{ interceptor }` or `{ route }`. The host's slow `onSend` hook leaves a refusal unsent for a while. */
async function guarded(t, guard) {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(jwt, { secret: 'only for this test' }).register(auth)
  app.addHook('onSend', () => new Promise(resolve => setImmediate(resolve)))
  const { interceptor, route } = guard(app)
  const runs = []
  const handler = ({ user }) => (runs.push(user?.name ?? 'key'), 'in')
  const args = { user: fastifyDecorator('user') }
  const staff = restController(
    '/staff',
    { route },
    {
      show: getMapping('', { args }, handler),
      add: postMapping('/{id}', { args: { ...args, body: requestBody({ type: 'object' }) } }, handler)
    }
  )
  const open = restController('/open', { show: getMapping('', () => 'open') })
  const interceptors = interceptor ? [{ include: '/staff/**', ...interceptor }] : []
  await app.register(mvc, { controllers: [staff, open], interceptors })
  await app.listen({ port: 0, host: '127.0.0.1' })
  const statuses = async headers => {
    const post = {
      method: 'POST',
      url: '/staff/1',
      body: '{}',
      headers: { ...headers, 'content-type': 'application/json' }
    }
    return [(await send(app, { url: '/staff', headers })).statusCode, (await send(app, post)).statusCode]
  }
  return { app, runs, statuses, token: { authorization: `Bearer ${app.jwt.sign({ name: 'Ada' })}` } }
}

async function verifyAndSend(request, reply) {
  try {
    await request.jwtVerify()
  } catch (error) {
    reply.send(error)
  }
}

const guards = {
  '@fastify/jwt as an interceptor': () => ({ interceptor: { preHandle: verify } }),
  '@fastify/jwt as an interceptor that sends the error itself': () => ({ interceptor: { preHandle: verifyAndSend } }),
  '@fastify/jwt as an onRequest hook of the route': () => ({ route: { onRequest: verify } }),
  '@fastify/jwt as a route hook that sends the error itself': () => ({ route: { onRequest: verifyAndSend } }),
  '@fastify/jwt as a preHandler hook of the route': () => ({ route: { preHandler: verify } }),
  '@fastify/auth as an interceptor': app => ({ interceptor: { onRequest: app.auth([byKey, verify]) } }),
  '@fastify/auth as an onRequest hook of the route': app => ({ route: { onRequest: app.auth([byKey, verify]) } }),
  '@fastify/auth as a preHandler hook of the route': app => ({ route: { preHandler: app.auth([byKey, verify]) } })
}

for (const [name, guard] of Object.entries(guards)) {
  t.test(name, async t => {
    const { app, runs, statuses, token } = await guarded(t, guard)
    t.strictSame(await statuses({}), [401, 401])
    t.strictSame(await statuses({ authorization: `${token.authorization}x` }), [401, 401])
    t.strictSame(runs, [], 'the refused handlers have not run')
    t.strictSame(await statuses(token), [200, 200])
    t.strictSame(runs, ['Ada', 'Ada'])
    t.equal((await send(app, '/open')).body, 'open')
    if (name.includes('auth')) t.strictSame(await statuses({ 'x-key': 'k' }), [200, 200], 'the other way in')
  })
}

t.test('@fastify/auth in preHandle, by mistake, lets nobody in without credentials', async t => {
  const outcome = await guarded(t, app => ({ interceptor: { preHandle: app.auth([byKey]) } })).catch(error => error)
  if (outcome instanceof Error) return t.match(outcome.message, 'onRequest', 'start-up names the right key')
  t.ok((await outcome.statuses({})).every(status => status >= 400))
  t.strictSame(outcome.runs, [])
})

const statusesOf = async (app, urls) => {
  const statuses = []
  for (const url of urls) statuses.push((await app.inject(url)).statusCode)
  return statuses
}

t.test('@fastify/rate-limit through route.config', async t => {
  let runs = 0
  const route = { config: { rateLimit: { max: 2, timeWindow: '1 hour' } } }
  const pets = restController('/pets', {
    list: getMapping('', () => 'list'),
    search: getMapping('', { params: 'q', route }, () => String(++runs)),
    secret: getMapping('/secret', { route }, () => String(++runs))
  })
  const app = await build(
    t,
    { controllers: [pets], interceptors: [{ include: '/pets/secret', preHandle: () => false }] },
    { before: app => app.register(rateLimit, { global: false }) }
  )
  t.strictSame(await statusesOf(app, ['/pets?q=a', '/pets?q=b', '/pets?q=c']), [200, 200, 429])
  t.strictSame(await statusesOf(app, [{ method: 'HEAD', url: '/pets?q=d' }]), [429], 'HEAD is under the same limit')
  t.strictSame(
    await statusesOf(app, ['/pets', '/pets', '/pets']),
    [200, 200, 200],
    'the other mapping of the path is not'
  )
  t.strictSame(
    await statusesOf(app, Array(3).fill('/pets/secret')),
    [403, 403, 429],
    'what an interceptor refuses counts'
  )
  t.equal(runs, 2)
  t.ok((await app.inject('/pets?q=e')).headers['retry-after'])
})

t.test('a global @fastify/rate-limit covers run-time mappings', async t => {
  const app = await build(
    t,
    { dynamic: true },
    { before: app => app.register(rateLimit, { max: 2, timeWindow: '1 hour' }) }
  )
  app.mvc.register(restController('/late', { show: getMapping('', () => 'late') }))
  t.strictSame(await statusesOf(app, Array(3).fill('/late')), [200, 200, 429])
})

t.test('@fastify/helmet sets its headers on results and refusals, and takes options from a mapping', async t => {
  const pets = restController('/pets', {
    show: getMapping('/{id}', { args: { id: { type: 'integer' } } }, ({ id }) => ({ id })),
    framed: getMapping('/framed', { route: { helmet: { frameguard: { action: 'deny' } } } }, () => 'framed')
  })
  const app = await build(t, { controllers: [pets] }, { before: app => app.register(helmet) })
  for (const [method, url, statusCode, frame] of [
    ['GET', '/pets/1', 200, 'SAMEORIGIN'],
    ['GET', '/pets/pear', 400, 'SAMEORIGIN'],
    ['PUT', '/pets/1', 405, 'SAMEORIGIN'],
    ['GET', '/pets/framed', 200, 'DENY']
  ]) {
    t.hasStrict(await app.inject({ method, url }), { statusCode, headers: { 'x-frame-options': frame } })
  }
})
