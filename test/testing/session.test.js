import fastifyCookie from '@fastify/cookie'
import fastifySession from '@fastify/session'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import {
  controller,
  fastifyRequest,
  getMapping,
  modelAttribute,
  postMapping,
  restController,
  session,
  sessionAttribute,
  sessionStatus
} from 'fastify-mvc'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { mock } from './support.js'

const withSession = handle => [{ args: { session: session() } }, ({ session }) => handle(session)]

async function count({ session }) {
  const before = session.get('count') ?? 0
  await sleep(2)
  session.set('count', before + 1)
}

const api = restController('', {
  show: getMapping('/', ...withSession(({ user, count }) => ({ user, count }))),
  id: getMapping('/id', ...withSession(({ sessionId }) => sessionId)),
  user: getMapping('/user', { args: { user: sessionAttribute() } }, ({ user }) => user),
  login: postMapping('/login', ...withSession(session => void (session.user = 'Sam'))),
  logout: postMapping('/logout', ...withSession(session => session.destroy())),
  renew: postMapping('/renew', ...withSession(session => session.regenerate(['user']))),
  reset: postMapping('/reset', ...withSession(session => new Promise(resolve => session.regenerate(resolve)))),
  stored: getMapping('/stored', { args: { request: fastifyRequest() } }, async ({ request }) => {
    const call = (name, ...args) =>
      new Promise(resolve => request.sessionStore[name]('other', ...args, (_, found) => resolve(found ?? null)))
    return [await call('set', { a: 1 }), await call('get'), await call('destroy'), await call('get')]
  }),
  locked: postMapping('/locked', { args: { session: session() }, synchronizeOnSession: true }, count),
  racing: postMapping('/racing', { args: { session: session() } }, count)
})

const Draft = Type.Object({ name: Type.Optional(Type.String()), age: Type.Optional(Type.Integer()) })
const wizard = controller(
  '/wizard',
  { sessionAttributes: ['draft'] },
  {
    step: postMapping('', { args: { draft: modelAttribute(Draft) } }, () => 'step'),
    end: postMapping('/end', { args: { status: sessionStatus() } }, ({ status }) => (status.setComplete(), 'end'))
  }
)

const apps = {
  'the stand-in': () => undefined,
  '@fastify/session': () =>
    Fastify()
      .register(fastifyCookie)
      .register(fastifySession, { secret: 's'.repeat(32), cookie: { secure: false } })
}

for (const [name, appOf] of Object.entries(apps)) {
  t.test(`${name} keeps values until the session is renewed or ended`, async t => {
    const { get, post } = await mock(t, { app: appOf(), controllers: [api] })
    const body = async url => (await get(url)).body
    await post('/login')
    await post('/racing')
    t.strictSame([await body('/'), await body('/user')], [{ user: 'Sam', count: 1 }, 'Sam'])
    const id = await body('/id')
    await post('/renew')
    t.strictSame(await body('/'), { user: 'Sam' })
    t.not(await body('/id'), id)
    for (const url of ['/logout', '/reset']) {
      await post('/login')
      await post(url)
      t.strictSame(await body('/'), {}, url)
    }
    t.strictSame(await body('/stored'), [null, { a: 1 }, null, null])
  })

  t.test(`${name} keeps session attributes`, async t => {
    const { post } = await mock(t, { app: appOf(), controllers: [wizard] })
    await post('/wizard', { form: { name: 'Rex' } })
    t.strictSame((await post('/wizard', { form: { age: 3 } })).model, { draft: { name: 'Rex', age: 3 } })
    await post('/wizard/end')
    t.strictSame((await post('/wizard', { form: { age: 4 } })).model, { draft: { age: 4 } })
  })

  t.test(`${name} loses overlapping updates, unless they are synchronized`, async t => {
    const { get, post } = await mock(t, { app: appOf(), controllers: [api] })
    await post('/login')
    await Promise.all([post('/locked'), post('/locked'), post('/locked')])
    t.equal((await get('/')).body.count, 3)
    await Promise.all([post('/racing'), post('/racing'), post('/racing')])
    t.equal((await get('/')).body.count, 4)
  })
}

t.test("the stand-in is there from the first call, also for the app's hooks, and sets no cookie", async t => {
  const app = Fastify().addHook('onRequest', async request => void (request.session.user = 'Sam'))
  const { get, post } = await mock(t, { app, controllers: [api] })
  const [first] = await Promise.all([post('/locked'), post('/locked')])
  t.equal(first.headers['set-cookie'], undefined)
  t.strictSame((await get('/')).body, { user: 'Sam', count: 2 })
})
