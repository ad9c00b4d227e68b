import t from 'tap'
import { demoToken } from '../../dist/example/app.js'
import { example, sharedShelter } from '../example/support.js'
import { checkerFor } from './answers.js'
import { assertValid, operationsIn } from './document.js'

const freshShelter = await sharedShelter(t)
const app = await example(t, await freshShelter())
const origin = await app.listen({ port: 0, host: '127.0.0.1' })
const document = await (await fetch(`${origin}/docs/json`)).json()

t.test("the example's document is valid OpenAPI 3.1, and has each mapping of its API", async t => {
  t.equal(document.openapi, '3.1.0')
  await assertValid(t, document)
  t.ok(operationsIn(document).includes('get /api/pets/{id}'))
  t.strictSame(
    operationsIn(document).filter(operation => !operation.includes(' /api/')),
    []
  )
})

const check = checkerFor(app, document)
const staff = { authorization: `Bearer ${demoToken}` }

t.test('its answers are what the document says', async t => {
  const send = (status, method, url, body, headers) =>
    check(t, status, { method, url, body, headers: { ...staff, ...headers } })
  const pet = { name: 'Juniper', species: 'cat', born: '2024-05-01', weight: 3.5 }
  const { id } = (await send(201, 'POST', '/api/pets', pet)).json()
  await send(409, 'POST', '/api/pets', pet)
  await send(400, 'POST', '/api/pets', { ...pet, name: '', species: 'owl' })
  for (const [status, tag] of [
    [200, '"1"'],
    [412, '"1"'],
    [428, '*']
  ])
    await send(status, 'PUT', `/api/pets/${id}`, { ...pet, vaccinated: true }, { 'if-match': tag })
  await send(200, 'GET', '/api/pets/page?size=2&sort=name,desc')
  for (const url of ['/api/pets', '/api/pets?q=Juniper&species=cat', `/api/pets/${id}`]) await send(200, 'GET', url)
  await send(200, 'GET', '/api/pets', undefined, { accept: 'text/csv' })
  await send(400, 'GET', '/api/pets?species=owl')
  await send(204, 'DELETE', `/api/pets/${id}`)
  await send(404, 'GET', `/api/pets/${id}`)

  const rows = 'name,species\nSorrel,rabbit\n'
  const [imported] = (await send(201, 'POST', '/api/pets/import', rows, { 'content-type': 'text/csv' })).json()
  await send(201, 'POST', '/api/adoptions', { petId: imported.id, adopter: 'Ada' })
  await send(200, 'GET', '/api/adoptions')
})

t.test('so are the refusals of every operation', async t => {
  const statuses = new Set()
  for (const [path, item] of Object.entries(document.paths)) {
    for (const [method, { requestBody, responses }] of Object.entries(item)) {
      const withId = id => path.replace(/\{[^}]*\}/g, id)
      const bodyOf = (type, body) => requestBody && { body, headers: { ...staff, 'content-type': type } }
      const faults = [
        { headers: { ...staff, accept: 'image/png' } },
        { headers: {} },
        path.includes('{') && { url: withId('no-id') },
        bodyOf('application/json', '{'),
        bodyOf('application/json', '[[]]'),
        bodyOf('application/json', JSON.stringify('x'.repeat(2 ** 21))),
        bodyOf('image/png', 'x')
      ]
      // A feed that has let the request in would never end.
      const isFeed = responses[200]?.content?.['text/event-stream'] !== undefined
      for (const fault of faults.slice(0, isFeed ? 1 : undefined).filter(Boolean)) {
        statuses.add((await check(t, undefined, { method, url: withId(999_999), headers: staff, ...fault })).statusCode)
      }
    }
  }
  t.strictSame(
    [400, 401, 404, 406, 413, 415].filter(status => !statuses.has(status)),
    [],
    'each kind was among them'
  )
})
