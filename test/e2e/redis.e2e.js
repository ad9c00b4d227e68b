import { once } from 'node:events'
import { createServer } from 'node:net'
import { Redis } from 'ioredis'
import t from 'tap'
import { start, startExample } from '../example/support.js'

async function freePort() {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

const port = await freePort()
const flags = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--appendonly', 'no']
await start(t, 'redis-server', flags, { ready: /Ready to accept connections/i })
const env = { REDIS_URL: `redis://127.0.0.1:${port}`, SESSION_SECRET: 'a secret that both processes have been given' }
const redis = new Redis(env.REDIS_URL)
t.teardown(() => redis.disconnect())

/** A client that keeps its session cookie, whichever process it talks to. */
function visitor() {
  let cookie = ''
  return async (url, fields) => {
    const post = fields && { method: 'POST', body: new URLSearchParams(fields) }
    const response = await fetch(url, { ...post, headers: { cookie }, redirect: 'manual' })
    cookie = response.headers.getSetCookie()[0]?.split(';')[0] ?? cookie
    return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.text() }
  }
}

t.test('a flash message that one process sets is shown once, by the other', async t => {
  const [first, second] = await Promise.all([startExample(t, env), startExample(t, env)])
  const visit = visitor()
  const added = await visit(`${first.url}/pets/new`, { name: 'Zoë', species: 'cat' })
  t.has(added, { status: 302, headers: { location: '/pets' } })
  t.equal(await redis.dbsize(), 1, 'the session is in Redis')

  t.notMatch((await visitor()(`${second.url}/pets`)).body, 'has moved in', 'not to someone else')
  t.notMatch((await visit(`${second.url}/pets/1`)).body, 'has moved in', 'not on another page')
  t.match((await visit(`${second.url}/pets`)).body, 'Zoë has moved in.')
  for (const { url } of [first, second]) t.notMatch((await visit(`${url}/pets`)).body, 'has moved in')

  first.child.kill('SIGTERM')
  t.strictSame(await first.ended, [0, null], 'the connection to Redis does not keep a process from ending')
})

t.test('a form of several steps goes from one process to the other', async t => {
  const startWizard = () => start(t, process.execPath, ['test/e2e/wizard.js'], { env, ready: /^(http:\S+)\n/m })
  const [first, second] = (await Promise.all([startWizard(), startWizard()])).map(({ match }) => match[1])
  const visit = visitor()
  await visit(`${first}/visit/sign-in`, { user: 'kim' })
  await visit(`${second}/visit/step`, { day: '2027-03-01' })
  await visit(`${first}/visit/step`, { guests: '3' })

  const booked = await visit(`${second}/visit/book`, {})
  t.strictSame(JSON.parse(booked.body), { user: 'kim', guests: 3, day: '2027-03-01T00:00:00.000Z' })
  t.strictSame(
    JSON.parse((await visit(`${first}/visit/book`, {})).body),
    { user: 'kim' },
    'the form has ended for both'
  )
  t.equal((await visitor()(`${first}/visit/book`, {})).status, 400, 'someone else has no such session')
})
