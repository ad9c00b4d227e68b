import { once } from 'node:events'
import t from 'tap'
import { open, until } from '../support/app.js'
import { example, sharedShelter, staff } from './support.js'

const freshShelter = await sharedShelter(t)
const pepper = { name: 'Pepper', species: 'cat', born: '2024-05-01', weight: 4 }
const names = response => response.json().map(({ name }) => name)
const asStaff = (app, method, url, payload) =>
  app.inject({ method, url, payload, headers: { ...staff, ...(method === 'PUT' && { 'if-match': '"1"' }) } })

t.test('a pet is created, read, replaced and deleted', async t => {
  const app = await example(t, await freshShelter())
  const created = await asStaff(app, 'POST', '/api/pets', pepper)
  t.equal(created.statusCode, 201)
  const url = created.headers.location
  t.equal(url, '/api/pets/4')
  t.strictSame((await app.inject(url)).json(), { id: 4, ...pepper })

  await asStaff(app, 'PUT', url, { name: 'Pepper', species: 'dog' })
  t.strictSame((await app.inject(url)).json(), { id: 4, name: 'Pepper', species: 'dog' })

  t.match(await asStaff(app, 'DELETE', url), { statusCode: 204, body: /^$/ })
  t.equal((await app.inject(url)).statusCode, 404)
})

t.test('the list is searched and filtered', async t => {
  const app = await example(t, await freshShelter())
  for (const [query, expected] of [
    ['', ['Biscuit', 'Mochi', 'Clover']],
    ['?q=SHY', ['Mochi']],
    ['?q=', ['Biscuit', 'Mochi', 'Clover']],
    ['?species=dog,rabbit', ['Biscuit', 'Clover']],
    ['?q=i&species=cat', ['Mochi']],
    ['?q=unicorn', []]
  ]) {
    t.strictSame(names(await app.inject(`/api/pets${query}`)), expected, query)
  }
})

t.test('pages of the list are sorted, and have each pet once even where the keys are equal', async t => {
  const shelter = await freshShelter()
  const app = await example(t, shelter)
  const page = async query => (await app.inject(`/api/pets/page?${query}`)).json()
  t.has(await page('size=2&sort=born,desc'), {
    content: [{ name: 'Mochi' }, { name: 'Biscuit' }],
    page: { size: 2, number: 0, totalElements: 3, totalPages: 2 }
  })
  t.has(await page('q=i&species=cat'), { content: [{ name: 'Mochi' }], page: { totalElements: 1 } })
  t.strictSame((await page(`page=${Number.MAX_SAFE_INTEGER}&size=1`)).content, [])
  for (const query of ['sort=keeper', 'size=101']) t.has(await page(query), { status: 400 }, query)

  await shelter.database.query("insert into pets (name, species) select n, 'cat' from generate_series(1, 27) n")
  const ids = []
  for (const number of [0, 1, 2, 3, 4]) {
    ids.push(...(await page(`page=${number}&size=6&sort=species`)).content.map(({ id }) => id))
  }
  t.strictSame(ids, [2, ...Array.from({ length: 27 }, (_, index) => index + 4), 1, 3])
})

t.test('refusals are problem details', async t => {
  const app = await example(t, await freshShelter())
  for (const [method, url, payload, status, code] of [
    ['GET', '/api/pets/99', undefined, 404, 'NO_SUCH_PET'],
    ['DELETE', '/api/pets/99', undefined, 404, 'NO_SUCH_PET'],
    ['POST', '/api/adoptions', { petId: 99, adopter: 'Kim' }, 404, 'NO_SUCH_PET'],
    ['POST', '/api/pets', { name: ' mochi ', species: 'cat' }, 409, 'NAME_TAKEN'],
    ['PUT', '/api/pets/1', { name: 'Mochi', species: 'cat' }, 409, 'NAME_TAKEN'],
    ['POST', '/api/pets/import', [pepper, pepper], 409, 'NAME_TAKEN'],
    ['GET', '/api/pets/one', undefined, 400, 'FST_MVC_INVALID_ARGUMENTS'],
    ['GET', '/api/pets?species=cow', undefined, 400, 'FST_MVC_INVALID_ARGUMENTS'],
    ['POST', '/api/pets', { ...pepper, name: ' ' }, 400, 'FST_MVC_INVALID_ARGUMENTS'],
    ['POST', '/api/pets', { ...pepper, wieght: 4 }, 400, 'FST_MVC_INVALID_ARGUMENTS'],
    ['PATCH', '/api/pets/1', pepper, 405, 'FST_MVC_METHOD_NOT_ALLOWED']
  ]) {
    const response = await asStaff(app, method, url, payload)
    t.match(response.headers['content-type'], 'application/problem+json')
    t.has(response.json(), { status, code }, `${method} ${url}`)
  }
  t.strictSame(names(await app.inject('/api/pets')), ['Biscuit', 'Mochi', 'Clover'], 'nothing has changed')
})

t.test('every change needs the token', async t => {
  const app = await example(t, await freshShelter(), { token: 'another' })
  for (const [method, url] of [
    ['POST', '/api/pets'],
    ['POST', '/api/pets/import'],
    ['PUT', '/api/pets/1'],
    ['DELETE', '/api/pets/1'],
    ['GET', '/api/adoptions'],
    ['POST', '/api/adoptions']
  ]) {
    for (const headers of [{}, staff, { authorization: 'another' }]) {
      const response = await app.inject({ method, url, headers, payload: method === 'GET' ? undefined : pepper })
      t.has(response, { statusCode: 401, headers: { 'www-authenticate': 'Bearer' } }, `${method} ${url}`)
    }
  }
  const allowed = await app.inject({ url: '/api/adoptions', headers: { authorization: 'bearer another' } })
  t.equal(allowed.statusCode, 200)
})

t.test('an adoption records the member of staff who approved it', async t => {
  const app = await example(t, await freshShelter())
  const approved = await asStaff(app, 'POST', '/api/adoptions', { petId: 2, adopter: 'Kim' })
  t.equal(approved.statusCode, 201)
  t.match(approved.json(), { pet: { name: 'Mochi', born: /^2023-09-30$/ }, approvedBy: 'Sam', approvedAt: /Z$/ })
  t.strictSame((await asStaff(app, 'GET', '/api/adoptions')).json(), [approved.json()])
  t.strictSame(names(await app.inject('/api/pets')), ['Biscuit', 'Clover'])
})

t.test('a field that an adoption does not declare never reaches the shelter', async t => {
  const shelter = await freshShelter()
  const calls = t.capture(shelter, 'adopt', shelter.adopt)
  const sent = { petId: 2, adopter: 'Kim', approvedBy: 'Kim' }
  t.equal((await asStaff(await example(t, shelter), 'POST', '/api/adoptions', sent)).statusCode, 201)
  t.strictSame(calls()[0].args, [{ petId: 2, adopter: 'Kim' }, 'Sam'])
})

t.test('one other origin may call the API', async t => {
  const app = await example(t, await freshShelter(), { corsOrigin: 'https://friend.example' })
  const preflight = origin =>
    app.inject({
      method: 'OPTIONS',
      url: '/api/pets/1',
      headers: { origin, 'access-control-request-method': 'DELETE' }
    })
  t.equal((await preflight('https://friend.example')).headers['access-control-allow-origin'], 'https://friend.example')
  t.equal((await preflight('https://stranger.example')).statusCode, 403)
})

t.test('the feed sends each arrival, and stops listening when its client leaves', async t => {
  const shelter = await freshShelter()
  const app = await example(t, shelter)
  await app.listen({ host: '127.0.0.1', port: 0 })
  const [response] = await once(open(app, { url: '/api/pets/arrivals' }).end(), 'response')
  const pet = { name: 'Two\n\ndata: lines', species: 'cat' }
  await asStaff(app, 'POST', '/api/pets', pet)

  let text = ''
  for await (const chunk of response) {
    if (/^data: .*\n\n/m.test((text += chunk))) break
  }
  t.strictSame(JSON.parse(/^data: (.*)/m.exec(text)[1]), { id: 4, ...pet })
  await until(() => shelter.events.listenerCount('arrived') === 0)
})

t.test('an import that fails part of the way is rolled back, and none of it is announced', async t => {
  const shelter = await freshShelter()
  const app = await example(t, shelter)
  const heard = []
  const hear = ({ name }) => heard.push(name)
  shelter.events.on('arrived', hear)
  t.teardown(() => shelter.events.off('arrived', hear))
  const cats = (...names) => names.map(name => ({ name, species: 'cat' }))

  const [refused, listed, added] = await Promise.all([
    asStaff(app, 'POST', '/api/pets/import', cats('Ghost', 'Phantom', 'MOCHI')),
    app.inject('/api/pets?q=Ghost'),
    asStaff(app, 'POST', '/api/pets/import', cats('Ada', 'Bea'))
  ])
  t.strictSame([refused.statusCode, listed.json(), added.statusCode], [409, [], 201], 'requests beside it are apart')
  t.strictSame(names(await app.inject('/api/pets')), ['Biscuit', 'Mochi', 'Clover', 'Ada', 'Bea'])
  await until(() => heard.includes('Bea'))
  t.strictSame(heard, ['Ada', 'Bea'])
})

t.test('a commit that fails is no success', async t => {
  const shelter = await freshShelter()
  const app = await example(t, shelter)
  await shelter.database.query('alter table pets add unique (weight) deferrable initially deferred')
  t.equal((await asStaff(app, 'POST', '/api/pets', { ...pepper, weight: 3.8 })).statusCode, 500)
  t.strictSame(names(await app.inject('/api/pets')), ['Biscuit', 'Mochi', 'Clover'])
})

t.test('what Postgres could not store is refused by name, and the rest comes back as it was', async t => {
  const app = await example(t, await freshShelter())
  for (const [field, value] of [
    ['name', 'a\0'],
    ['notes', '\0'],
    ['notes', 'half \ud83d'],
    ['born', '0000-01-01']
  ]) {
    const response = await asStaff(app, 'POST', '/api/pets', { ...pepper, [field]: value })
    t.has(response.json(), { status: 400, errors: [{ pointer: `/${field}` }] }, JSON.stringify(value))
  }
  t.equal((await app.inject('/api/pets?q=%00')).statusCode, 400)
  t.equal((await app.inject(`/api/pets/${Number.MAX_SAFE_INTEGER}`)).statusCode, 404)
  t.equal((await asStaff(app, 'POST', '/api/adoptions', { petId: 1e30, adopter: 'Kim' })).statusCode, 400)

  const pet = { name: "O'Neil 🐈 100%", species: 'cat', born: '0012-03-04', weight: 0.1, vaccinated: false, notes: '' }
  t.strictSame((await asStaff(app, 'POST', '/api/pets', pet)).json(), { id: 4, ...pet })
  t.strictSame(names(await app.inject('/api/pets?q=%25')), [pet.name], 'a percent sign is no wildcard')
})
