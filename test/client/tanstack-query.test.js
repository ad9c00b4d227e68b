// Runs the very sample of docs/client.md.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Type } from '@sinclair/typebox'
import { MutationObserver } from '@tanstack/query-core'
import * as mvc from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'
import ts from 'typescript'
import { listen, until } from '../support/app.js'

const changes = new mvc.Emitter()
const asked = []
let slowSignal

const args = { id: Type.Integer(), signal: mvc.abortSignal() }
const NewPet = Type.Object({ name: Type.String({ minLength: 1 }) })
const pets = mvc.restController('/pets', {
  show: mvc.getMapping('/{id}', { args }, ({ id, signal }) => {
    asked.push(id)
    if (id === 9) return new Promise(() => (slowSignal = signal))
    return id === 1 ? { id, name: 'Rex' } : mvc.ResponseEntity.status(id)
  }),
  add: mvc.postMapping('', { args: { pet: mvc.requestBody(NewPet) } }, ({ pet }) => ({ id: 2, ...pet })),
  changes: mvc.getMapping('/changes', () => changes)
})
const app = await listen(t, { controllers: [pets] })

const page = readFileSync(new URL('../../docs/client.md', import.meta.url), 'utf8')
const [, sample] = /^## TanStack Query[^]*?^```ts\n([^]*?)^```/m.exec(page)
const code = ts.transpile(sample, { target: 'es2022', module: 'es2022' })
const folder = t.testdir({ 'sample.mjs': `${code}\nlet api\nexport const use = client => (api = client)` })
const { use, queries, petQuery, addPet, followChanges } = await import(pathToFileURL(join(folder, 'sample.mjs')))
use(createClient({ baseUrl: `http://127.0.0.1:${app.server.address().port}` }))
t.teardown(() => queries.clear())

t.test('a query gives the body, and repeats only what may pass', async t => {
  t.strictSame(await queries.fetchQuery(petQuery(1)), { id: 1, name: 'Rex' })
  for (const status of [404, 503]) {
    await t.rejects(queries.fetchQuery({ ...petQuery(status), retryDelay: 0 }), { name: 'ClientError', status })
  }
  t.strictSame(asked, [1, 404, 503, 503, 503, 503])
})

t.test('cancelling a query aborts its request', async t => {
  const query = queries.fetchQuery(petQuery(9)).catch(() => 'cancelled')
  await until(() => slowSignal)
  await queries.cancelQueries(petQuery(9))
  await until(() => slowSignal.aborted)
  t.equal(await query, 'cancelled')
})

t.test('a mutation makes the cache stale, or throws the problem', async t => {
  const mutation = new MutationObserver(queries, addPet)
  await t.rejects(mutation.mutate({ name: '' }), { problem: { errors: [{ in: 'body' }] } })
  t.equal(queries.getQueryState(['pets', 1]).isInvalidated, false)
  t.strictSame(await mutation.mutate({ name: 'Tom' }), { id: 2, name: 'Tom' })
  t.equal(queries.getQueryState(['pets', 1]).isInvalidated, true)
})

t.test('events keep the cache up to date', async t => {
  const controller = new AbortController()
  const following = followChanges(controller.signal)
  await changes.send({ id: 1, name: 'King' })
  await until(() => queries.getQueryData(['pets', 1]).name === 'King')
  controller.abort()
  await t.rejects(following, { name: 'AbortError' })
})
