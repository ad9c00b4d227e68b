// What rules, derived arguments, pages, versions and codecs declare, as the client sends and gets it.
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'
import { z } from 'zod'
import { build } from '../support/app.js'
import { all } from './support.js'

const Seconds = z.codec(z.int(), z.date(), { decode: n => new Date(n * 1000), encode: at => at.getTime() / 1000 })
const Visit = mvc.encoded(z.object({ at: Seconds }))
const user = mvc.authentication({
  schemes: { key: { type: 'apiKey', in: 'header', name: 'x-user' } },
  authenticate: request => request.headers['x-user']
})
const visit = mvc.derived({ id: Type.Integer() }, ({ id }) => {
  if (id > 9) throw new mvc.ResponseStatusError(404)
  return { at: new Date(id * 1000) }
})
const isSure = mvc.policy({ sure: mvc.requestParam(Type.Boolean()) }, ({ sure }) => sure)

const visits = mvc.restContract(
  '/visits',
  { authorize: user },
  {
    list: mvc.getMapping('', { args: { paging: mvc.pageable({ sort: ['at', 'id'] }) }, returns: mvc.pageOf(Visit) }),
    feed: mvc.getMapping('/{id}', { produces: 'text/event-stream', args: { visit }, returns: Visit }),
    change: mvc.putMapping('/{id}', {
      authorize: isSure,
      args: { visit, version: mvc.ifMatch(Type.Integer()) },
      returns: Visit
    })
  }
)
const served = mvc.restController(visits, {
  list: ({ paging }) =>
    mvc.ResponseEntity.ok(paging.result([{ at: new Date(0) }], 5)).header('x-sort', JSON.stringify(paging.sort)),
  *feed({ visit }) {
    yield visit
  },
  change: ({ visit, version }) => mvc.ResponseEntity.ok(visit).eTag(version + 1)
})
const app = await build(t, { edition: 2, controllers: [served] })
const api = createClient({ app, headers: { 'x-user': 'ann' } })

t.test('a page is asked for by its parameters, with one order or several', async t => {
  const descending = { property: 'at', direction: 'desc' }
  for (const [sort, orders] of [
    ['at,desc', [descending]],
    [['at,desc'], [descending]],
    [
      ['at,desc', 'id'],
      [descending, { property: 'id', direction: 'asc' }]
    ]
  ]) {
    const { body, headers } = await api.get('/visits', { query: { page: 2, size: 2, sort } })
    t.strictSame(body, { content: [{ at: 0 }], page: { size: 2, number: 2, totalElements: 5, totalPages: 3 } })
    t.strictSame(JSON.parse(headers.get('x-sort')), orders)
  }
})

t.test('an ETag goes back as If-Match, and each refusal has problem details as its body', async t => {
  const request = { path: { id: 7 }, query: { sure: true }, headers: { 'If-Match': '"1"' } }
  const change = more => api.put('/visits/{id}', { ...request, ...more })
  const first = await change()
  t.strictSame(first.body, { at: 7 })
  t.equal((await change({ headers: { 'If-Match': first.headers.get('etag') } })).headers.get('etag'), '"3"')
  for (const [status, more] of [
    [401, { headers: { 'x-user': '' } }],
    [403, { query: { sure: false } }],
    [404, { path: { id: 10 } }],
    [412, { headers: { 'If-Match': '"x"' } }],
    [428, { headers: {} }]
  ]) {
    const { body, problem } = await change(more)
    t.strictSame([body.status, body], [status, problem])
  }
})

t.test('a stream has encoded items, or the refusal', async t => {
  const feed = id => api.get('/visits/{id}', { path: { id }, stream: true }).orThrow()
  t.strictSame(await all(await feed(7)), [{ at: 7 }])
  await t.rejects(feed(10), { name: 'ClientError', problem: { code: 'NOT_FOUND' } })
})
