// Two processes of the example on one Postgres and one Redis.
import { setTimeout } from 'node:timers/promises'
import { Redis } from 'ioredis'
import pg from 'pg'
import t from 'tap'
import { Database } from '../../dist/example/shelter/database.js'
import { png, staff, startExample } from '../example/support.js'
import { startPostgres, startRedis, visitor } from './servers.js'

const env = { ...(await startRedis(t)), DATABASE_URL: await startPostgres(t) }
const redis = new Redis(env.REDIS_URL)
const sql = new pg.Client(env.DATABASE_URL)
await sql.connect()
t.teardown(() => (redis.disconnect(), sql.end()))

/** Waits until that many of the other connections meet a condition. */
async function untilConnections(count, condition) {
  const query = `select from pg_stat_activity where pid <> pg_backend_pid() and ${condition}`
  while ((await sql.query(`select pg_stat_clear_snapshot(); ${query}`))[1].rowCount !== count) await setTimeout(20)
}

// Both are held at the lock and then let go together. Their clocks are on either side of UTC, where days go wrong.
await sql.query("select pg_advisory_lock(hashtext('shelter tables'))")
const starting = Promise.all(['America/Los_Angeles', 'Asia/Tokyo'].map(TZ => startExample(t, { ...env, TZ })))
await Promise.race([starting, untilConnections(2, "wait_event = 'advisory'")])
await sql.query('select pg_advisory_unlock_all()')
const [first, second] = await starting

const cats = (...names) => names.map(name => ({ name, species: 'cat' }))
const read = async ({ url }, path) => (await fetch(url + path, { headers: staff })).json()
const names = async (server, q = '') => (await read(server, `/api/pets?q=${q}`)).map(({ name }) => name)
const tokenIn = ({ body }) => /name="_csrf" value="(.+?)"/.exec(body)[1]

function send(method, { url }, path, body, more) {
  const headers = { ...staff, 'content-type': 'application/json', ...more }
  return fetch(url + path, { method, headers, body: JSON.stringify(body) })
}
const post = (...request) => send('POST', ...request)
const count = async from => (await sql.query(`select from ${from}`)).rowCount

/** Gives a function that waits for an arrival, and gives the names of all so far. */
async function feedOf(t, { url }) {
  const reader = (await fetch(`${url}/api/pets/arrivals`)).body.pipeThrough(new TextDecoderStream()).getReader()
  t.teardown(() => reader.cancel())
  let text = ''
  return async last => {
    while (!text.includes(`"${last}"`)) text += (await reader.read()).value
    return text.match(/(?<="name":")[^"]+/g)
  }
}

t.test('two processes that start on an empty database fill it once', async t => {
  for (const server of [first, second]) t.strictSame(await names(server), ['Biscuit', 'Mochi', 'Clover'])
})

t.test('what one process stores, the other reads as it was', async t => {
  const pet = { name: 'Ünal 🐈', species: 'cat', born: '2024-03-01', weight: 0.1, vaccinated: false, notes: '' }
  const { id } = await (await post(first, '/api/pets', pet)).json()
  for (const server of [first, second]) t.strictSame(await read(server, `/api/pets/${id}`), { id, ...pet })
  t.strictSame(await read(second, '/api/pets?q=üNAL&species=cat,dog'), [{ id, ...pet }])
  const adoption = await (await post(second, '/api/adoptions', { petId: id, adopter: 'Kim' })).json()
  t.has(adoption, { pet: { id, ...pet }, approvedBy: 'Sam' })
  t.strictSame(await read(first, '/api/adoptions'), [adoption])
})

t.test('an import is seen and announced only after its commit, and not at all after a rollback', async t => {
  const feeds = [await feedOf(t, first), await feedOf(t, second)]
  for (const [pets, ending, status, stored] of [
    [cats('Ghost 1', 'Ghost 2', 'Held 1'), 'commit', 409, []],
    [cats('Ghost 3', 'Ghost 4', 'Held 2'), 'rollback', 201, ['Ghost 3', 'Ghost 4']]
  ]) {
    // The import stops at its last pet, until it is known whether this transaction keeps the name.
    await sql.query('begin')
    await sql.query("insert into pets (name, species) values ($1, 'cat')", [pets.at(-1).name])
    const importing = post(first, '/api/pets/import', pets)
    await untilConnections(1, "wait_event = 'transactionid' and backend_xid is not null")
    for (const server of [first, second]) t.strictSame(await names(server, 'Ghost'), [], 'while it runs')
    await sql.query(ending)
    t.equal((await importing).status, status)
    for (const server of [first, second]) t.strictSame(await names(server, 'Ghost'), stored, 'afterwards')
  }
  for (const feed of feeds) t.strictSame(await feed('Held 2'), ['Ghost 3', 'Ghost 4', 'Held 2'])
})

t.test('of many who want one name, or one pet, one gets it', async t => {
  async function race(path, body) {
    const answers = await Promise.all([first, second, first, second].map(server => post(server, path, body)))
    return answers.map(({ status }) => status).sort()
  }
  t.strictSame(await race('/api/pets', { name: 'Solo', species: 'dog' }), [201, 409, 409, 409])
  t.strictSame(await race('/api/adoptions', { petId: 3, adopter: 'Kim' }), [201, 404, 404, 404])
})

t.test('fifty posts of one key make one row, and all get the same answer', async t => {
  const answers = await Promise.all(
    Array.from({ length: 50 }, async (_, index) => {
      const answer = await post(index % 2 ? first : second, '/api/pets', cats('Once')[0], {
        'idempotency-key': 'fifty'
      })
      return `${answer.status} ${answer.headers.get('location')} ${await answer.text()}`
    })
  )
  t.equal(new Set(answers).size, 1)
  t.match(answers[0], /^201 \/api\/pets\/\d+ .*"Once"/)
  t.strictSame([await count("pets where name = 'Once'"), await count("idempotency_keys where key = 'fifty'")], [1, 1])
})

t.test('a process that is killed in mid-request leaves neither a row nor a key', async t => {
  const doomed = await startExample(t, env)
  const request = ['/api/pets/import', cats('Half', 'Half way'), { 'idempotency-key': 'killed' }]
  // The import has claimed its key and added its first pet by the time that it waits for this name.
  await sql.query("begin; insert into pets (name, species) values ('Half way', 'cat')")
  const running = post(doomed, ...request).catch(error => error)
  await untilConnections(1, "wait_event = 'transactionid'")
  doomed.child.kill('SIGKILL')
  t.type(await running, TypeError, 'the client gets no answer')
  await sql.query('rollback')
  await untilConnections(0, 'backend_xid is not null')
  t.strictSame(
    [await count("pets where name like 'Half%'"), await count("idempotency_keys where key = 'killed'")],
    [0, 0]
  )

  t.equal((await post(second, ...request)).status, 201, 'so its retry does the work')
  t.strictSame(await names(first, 'Half'), ['Half', 'Half way'])
})

t.test('a transaction that has swallowed a failed query does not pass for committed', async t => {
  const database = await Database.open(env.DATABASE_URL)
  t.teardown(() => database.close())
  await t.rejects(
    database.transaction(() => database.query('select 1 / 0').catch(() => [])),
    /was rolled back/
  )
})

t.test('of two PUTs of one version, one wins', async t => {
  const headers = { 'if-match': (await fetch(`${first.url}/api/pets/2`)).headers.get('etag') }
  // Both have read the pet, and wait to update it.
  await sql.query('begin; select from pets where id = 2 for update')
  const editing = [first, second].map((server, index) =>
    send('PUT', server, '/api/pets/2', { name: 'Mochi', species: 'cat', notes: `Editor ${index}` }, headers)
  )
  await untilConnections(2, "wait_event_type = 'Lock'")
  await sql.query('rollback')
  const statuses = (await Promise.all(editing)).map(({ status }) => status)
  t.strictSame(statuses.toSorted(), [200, 412])
  t.has(await read(second, '/api/pets/2'), { notes: `Editor ${statuses.indexOf(200)}` })
})

t.test('a form from one process is posted to the other, and its flash message is shown once', async t => {
  const visit = visitor()
  const _csrf = tokenIn(await visit(`${second.url}/pets/new`))
  const added = await visit(`${first.url}/pets/new`, { name: 'Zoë', species: 'cat', _csrf })
  t.has(added, { status: 302, headers: { location: '/pets' } })
  t.equal(await redis.dbsize(), 1, 'the session is in Redis')

  t.notMatch((await visitor()(`${second.url}/pets`)).body, 'has moved in', 'not to someone else')
  t.notMatch((await visit(`${second.url}/pets/1`)).body, 'has moved in', 'not on another page')
  t.match((await visit(`${second.url}/pets`)).body, /Zoë has moved in\.[^]*>Zoë<\/a>/)
  for (const { url } of [first, second]) t.notMatch((await visit(`${url}/pets`)).body, 'has moved in')
})

t.test('a photo that one process takes, the other serves', async t => {
  const visit = visitor()
  const body = new FormData()
  body.set('photo', new File([png], 'biscuit.png', { type: 'image/png' }))
  await visit(`${first.url}/pets/1/photo?_csrf=${tokenIn(await visit(`${first.url}/pets/1`))}`, body)
  t.strictSame(Buffer.from(await (await fetch(`${second.url}/pets/1/photo`)).arrayBuffer()), png)
})

t.test('both go on, with their feeds, after Postgres has dropped their connections', async t => {
  const feed = await feedOf(t, second)
  await sql.query("begin; insert into pets (name, species) values ('Cut off', 'cat')")
  const running = post(first, '/api/pets/import', cats('Lost', 'Cut off'))
  await untilConnections(1, "wait_event = 'transactionid'")
  const others = "pid <> pg_backend_pid() and backend_type = 'client backend'"
  await sql.query(`select pg_terminate_backend(pid, 5000) from pg_stat_activity where ${others}; rollback`)
  t.equal((await running).status, 500)

  await untilConnections(2, "query like 'listen%' and state = 'idle'")
  t.equal((await post(first, '/api/pets', { name: 'Phoenix', species: 'cat' })).status, 201)
  t.strictSame(await feed('Phoenix'), ['Phoenix'])
})

t.test('no connection keeps a process from ending, and the next one finds the pets', async t => {
  const before = await names(first)
  first.child.kill('SIGTERM')
  t.strictSame(await first.ended, [0, null])
  t.strictSame(await names(await startExample(t, env)), before)
})

t.test('a database that cannot be opened is named as the cause', async t => {
  const DATABASE_URL = env.DATABASE_URL.replace(/postgres$/, 'misspelt')
  await t.rejects(startExample(t, { DATABASE_URL }), /ended with 1: The shelter could not open: .*"misspelt"/)
})
