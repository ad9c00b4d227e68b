// Who may write, and what happens when two write at once or one writes twice.
import t from 'tap'
import { createTables } from '../../dist/example/shelter/tables.js'
import { example, sharedShelter, staff, volunteer } from './support.js'

const freshShelter = await sharedShelter(t)
const pepper = { name: 'Pepper', species: 'cat' }

async function api(t) {
  const shelter = await freshShelter()
  const app = await example(t, shelter)
  const call = (method, url, payload, headers) =>
    app.inject({ method, url, payload, headers: { ...staff, ...headers } })
  const post = (key, payload = pepper, headers = {}, url = '/api/pets') =>
    call('POST', url, payload, { 'idempotency-key': key, ...headers })
  return { shelter, call, post }
}

t.test('a volunteer changes only the pets that they have brought in, and approves no adoption', async t => {
  const { call } = await api(t)
  const headers = { ...volunteer, 'if-match': '"1"' }
  const own = (await call('POST', '/api/pets', pepper, volunteer)).headers.location
  for (const [method, url, payload, status] of [
    ['PUT', '/api/pets/1', { ...pepper, name: 'Mine' }, 403],
    ['DELETE', '/api/pets/1', undefined, 403],
    ['DELETE', '/api/pets/99', undefined, 404],
    ['GET', '/api/adoptions', undefined, 403],
    ['POST', '/api/adoptions', { petId: 4, adopter: 'Robin' }, 403],
    ['PUT', own, { ...pepper, weight: 4 }, 200],
    ['DELETE', own, undefined, 204]
  ]) {
    t.equal((await call(method, url, payload, headers)).statusCode, status, `${method} ${url}`)
  }
  t.has((await call('GET', '/api/pets/1')).json(), { name: 'Biscuit' })
})

t.test("with a token of one's own, the volunteer's demo token is gone too", async t => {
  const app = await example(t, await freshShelter(), { token: 'another' })
  t.equal((await app.inject({ method: 'POST', url: '/api/pets', payload: pepper, headers: volunteer })).statusCode, 401)
})

t.test('a PUT names the version that it replaces', async t => {
  const { call } = await api(t)
  const put = (tag, name) => call('PUT', '/api/pets/1', { name, species: 'dog' }, tag && { 'if-match': tag })
  const { etag } = (await call('GET', '/api/pets/1')).headers
  t.equal((await call('GET', '/api/pets/1', undefined, { 'if-none-match': etag })).statusCode, 304)

  t.has(await put(etag, 'First'), { statusCode: 200, headers: { etag: '"2"' } })
  t.has((await put(etag, 'Second')).json(), { status: 412, code: 'PET_CHANGED' })
  t.equal((await put(`"${Number.MAX_SAFE_INTEGER}"`, 'Second')).statusCode, 412)
  t.equal((await put(undefined, 'Second')).statusCode, 428)
  t.has(await call('GET', '/api/pets/1'), { headers: { etag: '"2"' }, body: '{"id":1,"name":"First","species":"dog"}' })
})

t.test('a POST that repeats its key gets the same response, and does nothing', async t => {
  const { shelter, post } = await api(t)
  const seen = ({ statusCode, headers, body }) => [
    statusCode,
    headers.location,
    headers.etag,
    headers['content-type'],
    body
  ]
  for (const [url, payload, headers] of [
    ['/api/pets', pepper],
    ['/api/pets/import', 'name,species\nZoë,cat\n', { 'content-type': 'text/csv' }],
    ['/api/adoptions', { petId: 1, adopter: 'Kim' }]
  ]) {
    const [first, second] = await Promise.all([post('a', payload, headers, url), post('a', payload, headers, url)])
    t.equal(first.statusCode, 201, `${url} has keys of its own`)
    t.strictSame(seen(second), seen(first))
  }
  t.equal(await shelter.count(), 4)
  t.has((await post('a', { ...pepper, name: 'Salt' })).json(), { status: 422, code: 'KEY_REUSED' })
  t.equal(
    (await post('a', 'name,species\nZed,cat\n', { 'content-type': 'text/csv' }, '/api/pets/import')).statusCode,
    422
  )
  t.equal((await post('a', pepper, volunteer)).statusCode, 409, "another caller does not get the first one's response")
  t.equal((await post('a', pepper, { authorization: 'Bearer wrong' })).statusCode, 401)
  for (const key of ['', 'two words', 'k'.repeat(256)]) t.equal((await post(key)).statusCode, 400)
})

t.test('a repeat gets the CORS headers of its own origin', async t => {
  const { post } = await api(t)
  const origin = 'http://localhost:5173'
  t.equal((await post('a', pepper, { origin })).headers['access-control-allow-origin'], origin)
  t.equal((await post('a')).headers['access-control-allow-origin'], undefined)
})

t.test('a request that has failed does not use its key up', async t => {
  const { post } = await api(t)
  t.equal((await post('a', { ...pepper, name: 'Mochi' })).statusCode, 409)
  t.equal((await post('a', { name: 1 })).statusCode, 400)
  t.equal((await post('a')).statusCode, 201)
})

t.test('a key that has expired is free again, and others are cleared away', async t => {
  const { shelter, post } = await api(t)
  for (const name of ['a', 'b']) await post(name, { ...pepper, name })
  await shelter.database.query("update idempotency_keys set expires_at = expires_at - interval '24 hours'")
  const again = await post('a')
  t.has(again.json(), pepper)
  t.equal((await post('a')).body, again.body)
  t.strictSame(await shelter.database.query('select key from idempotency_keys'), [{ key: 'a' }])
})

t.test('a database without versions or keys gets them, and keeps its pets', async t => {
  const { shelter, call, post } = await api(t)
  await shelter.database.query('alter table pets drop version, drop keeper')
  await shelter.database.query('drop table idempotency_keys')
  await createTables(shelter.database)
  t.equal((await call('GET', '/api/pets/1')).headers.etag, '"1"')
  t.has((await post('a')).json(), { id: 4 })
})
