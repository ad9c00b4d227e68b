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

t.test('a database without versions or keys gets them, and keeps its pets', async t => {
  const { shelter, call, post } = await api(t)
  await shelter.database.query('alter table pets drop version, drop keeper')
  await shelter.database.query('drop table idempotency_keys')
  await createTables(shelter.database)
  t.equal((await call('GET', '/api/pets/1')).headers.etag, '"1"')
  t.has((await post('a')).json(), { id: 4 })
})
