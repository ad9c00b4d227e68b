// Calls every operation of the example through clients that are generated from its document.
import t from 'tap'
import { demoToken } from '../../dist/example/app.js'
import { example, sharedShelter } from '../example/support.js'
import { operationsIn } from '../openapi/document.js'
import { generated } from './support.js'

const fetching = `
import createClient from 'openapi-fetch'
import type { components, paths } from './api.js'

export async function run(baseUrl: string, token: string) {
  const stranger = createClient<paths>({ baseUrl })
  const api = createClient<paths>({ baseUrl, headers: { authorization: 'Bearer ' + token } })
  const feed = (await stranger.GET('/api/pets/arrivals', { parseAs: 'stream' })).data!.getReader()

  const body = { name: 'Quill', species: 'rabbit', born: '2024-05-01' } as const
  const add = () => api.POST('/api/pets', { body, params: { header: { 'Idempotency-Key': 'one' } } })
  const pet: components['schemas']['Pet'] = (await add()).data!
  const repeated = (await add()).data
  let events = ''
  while (!/^data: .*\\n/m.test(events)) events += new TextDecoder().decode((await feed.read()).value)
  await feed.cancel()

  const path = { id: pet.id }
  const shown = await stranger.GET('/api/pets/{id}', { params: { path } })
  const params = { path, header: { 'If-Match': shown.response.headers.get('etag')! } }
  const invalid = await api.PUT('/api/pets/{id}', { params, body: { ...body, weight: 0 } })
  const replaced = await api.PUT('/api/pets/{id}', { params, body: { ...body, weight: 2 } })
  const stale = await api.PUT('/api/pets/{id}', { params, body })
  const imported = await api.POST('/api/pets/import', { body: [{ name: 'Quince', species: 'cat' }] })
  const found = await stranger.GET('/api/pets', { params: { query: { q: 'Quill', species: ['cat', 'rabbit'] } } })
  const page = await stranger.GET('/api/pets/page', { params: { query: { q: 'Qui', size: 1, sort: ['name,desc'] } } })
  if (typeof imported.data === 'string') throw new Error('The import was answered in CSV')
  await api.POST('/api/adoptions', { body: { petId: imported.data![0]!.id, adopter: 'Ada' } })
  return {
    pets: [pet, repeated, shown.data, JSON.parse(/^data: (.*)/m.exec(events)![1]!)],
    replaced: [replaced.data, found.data?.[0]],
    page: [page.data?.content[0]?.name, page.data?.page.totalPages],
    adopters: (await api.GET('/api/adoptions')).data?.map(({ adopter }) => adopter),
    refusals: [invalid.error, stale.error, (await stranger.GET('/api/adoptions')).error],
    removed: (await api.DELETE('/api/pets/{id}', { params: { path } })).response.status
  }
}

export function mistakes(api: ReturnType<typeof createClient<paths>>) {
  // @ts-expect-error: no such species
  api.POST('/api/pets', { body: { name: 'Quill', species: 'owl' } })
  // @ts-expect-error: an id is a number
  api.GET('/api/pets/{id}', { params: { path: { id: 'one' } } })
  // @ts-expect-error: If-Match is missing
  api.PUT('/api/pets/{id}', { params: { path: { id: 1 } }, body: { name: 'Quill', species: 'cat' } })
  // @ts-expect-error: no such sort key
  api.GET('/api/pets/page', { params: { query: { sort: ['keeper'] } } })
  // @ts-expect-error: no such path
  api.GET('/api/owners')
}`

const heyApi = `
import * as api from './hey/index.js'

export async function run(baseUrl: string, token: string) {
  // The client sends the token only to the operations whose security asks for it.
  const staff = { baseUrl, auth: token }
  const listening = new AbortController()
  let onOpen = () => {}
  const opened = new Promise<void>(resolve => (onOpen = resolve))
  const watched: typeof fetch = (...given) => fetch(...given).finally(onOpen)
  const { stream } = await api.petsArrivals({ baseUrl, signal: listening.signal, fetch: watched })
  const arrival = stream.next()
  await opened

  const body = { name: 'Quill', species: 'rabbit', born: '2024-05-01' } as const
  const add = () => api.petsAdd({ ...staff, body, headers: { 'Idempotency-Key': 'one' } })
  const pet: api.Pet = (await add()).data!
  const repeated = (await add()).data
  const arrived = (await arrival).value
  listening.abort()

  const path = { id: pet.id }
  const shown = await api.petsShow({ baseUrl, path })
  const change = { ...staff, path, headers: { 'If-Match': shown.response.headers.get('etag')! } }
  const invalid = await api.petsReplace({ ...change, body: { ...body, weight: 0 } })
  const replaced = await api.petsReplace({ ...change, body: { ...body, weight: 2 } })
  const stale = await api.petsReplace({ ...change, body })
  const imported = await api.petsImport({ ...staff, body: [{ name: 'Quince', species: 'cat' }] })
  const found = await api.petsList({ baseUrl, query: { q: 'Quill', species: ['cat', 'rabbit'] } })
  const page = await api.petsPage({ baseUrl, query: { q: 'Qui', size: 1, sort: ['name,desc'] } })
  await api.adoptionsApprove({ ...staff, body: { petId: imported.data![0]!.id, adopter: 'Ada' } })
  return {
    pets: [pet, repeated, shown.data, arrived],
    replaced: [replaced.data, found.data?.[0]],
    page: [page.data?.content[0]?.name, page.data?.page.totalPages],
    adopters: (await api.adoptionsList(staff)).data?.map(({ adopter }) => adopter),
    refusals: [invalid.error, stale.error, (await api.adoptionsList({ baseUrl })).error],
    removed: (await api.petsRemove({ ...staff, path })).response.status
  }
}

export function mistakes() {
  // @ts-expect-error: no such species
  api.petsAdd({ body: { name: 'Quill', species: 'owl' } })
  // @ts-expect-error: an id is a number
  api.petsShow({ path: { id: 'one' } })
  // @ts-expect-error: If-Match is missing
  api.petsReplace({ path: { id: 1 }, body: { name: 'Quill', species: 'cat' } })
  // @ts-expect-error: no such sort key
  api.petsPage({ query: { sort: ['keeper'] } })
}`

t.test('generated clients compile, and call every operation of the example', async t => {
  t.setTimeout(240_000)
  const freshShelter = await sharedShelter(t)
  const app = await example(t, await freshShelter())
  const served = new Set()
  app.addHook('onSend', async ({ method, handlerMatch }, { statusCode }) => {
    if (statusCode < 300) served.add(`${method.toLowerCase()} ${handlerMatch.pattern}`)
  })
  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  const document = app.swagger()

  for (const [name, { run }] of Object.entries(await generated(t, document, { fetching, heyApi }))) {
    await t.test(name, async t => {
      await freshShelter()
      served.clear()
      const { pets, replaced, page, adopters, refusals, removed } = await run(origin, demoToken)
      t.strictSame([...served].sort(), operationsIn(document).sort(), 'each operation has been called, with success')
      const [pet] = pets
      t.hasStrict(pet, { name: 'Quill', born: '2024-05-01' })
      t.strictSame(pets, Array(4).fill(pet))
      t.strictSame(replaced, Array(2).fill({ ...pet, weight: 2 }))
      t.strictSame([page, adopters, removed], [['Quince', 2], ['Ada'], 204])
      t.match(refusals, [{ errors: [{ in: 'body', pointer: '/weight' }] }, { status: 412 }, { status: 401 }])
    })
  }
})
