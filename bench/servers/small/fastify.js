// Hand-written Fastify at its best: synchronous handlers, callback hooks, request and response schemas.
import { audit, TOKEN, traffic } from '../traffic.js'
import { greeting, reports, toCsv } from './domain.js'
import { Fastify, listen, Type } from '../root.js'
import { Greeting, Id, Limit, Listing, Order, Report, Search, Tagged, Tags, Tenant } from './schemas.js'

export default function endpoints() {
  const app = Fastify()

  app.get('/hello', { schema: { response: { 200: Greeting } } }, greeting)
  app.get('/plain', { schema: { response: { 200: Greeting } } }, greeting)

  const listing = {
    params: Type.Object({ id: Id }),
    querystring: Type.Object({ q: Search, limit: Limit }),
    headers: Type.Object({ 'x-tenant': Tenant }),
    response: { 200: Listing }
  }
  app.get('/users/:id/orders', { schema: listing }, ({ params, query, headers }) => ({
    id: params.id,
    q: query.q,
    limit: query.limit,
    tenant: headers['x-tenant']
  }))

  const tagged = { querystring: Type.Object({ tag: Tags }), response: { 200: Tagged } }
  app.get('/tagged', { schema: tagged }, request => ({ tags: request.query.tag }))

  app.get('/audited', { onResponse, schema: { response: { 200: Greeting } } }, greeting)

  app.post('/orders', { schema: { body: Order, response: { 200: Order } } }, request => request.body)

  app.get('/reports', { onRequest: [authenticate, count, noStore], schema: { response: { 200: Report } } }, report)

  return listen(app)
}

function report({ query: { view }, headers: { accept = '*/*' } }, reply) {
  const result = view === 'summary' ? reports.summary() : view === 'detail' ? reports.detail() : reports.all()
  reply.header('vary', 'Accept')
  if (accept.includes('application/json') || accept.includes('*/*')) reply.send(result)
  else if (accept.includes('text/csv')) reply.type('text/csv').send(toCsv(result))
  else reply.code(406).send()
}

function authenticate(request, reply, done) {
  if (request.headers.authorization === TOKEN) done()
  else reply.code(401).send()
}

function count(request, reply, done) {
  traffic.requests++
  done()
}

function noStore(request, reply, done) {
  reply.header('cache-control', 'no-store')
  done()
}

function onResponse(request, reply, done) {
  audit(reply.statusCode)
  done()
}
