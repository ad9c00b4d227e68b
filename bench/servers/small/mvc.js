// The plugin, as built in dist/.
import {
  getMapping,
  pathVariable,
  postMapping,
  requestBody,
  requestHeader,
  restController
} from '../../../dist/index.js'
import { audit, TOKEN, traffic } from '../traffic.js'
import { greeting, reports, toCsv } from './domain.js'
import { listen } from '../plugin.js'
import { Fastify } from '../root.js'
import { Greeting, Id, Limit, Listing, Order, Report, Search, Tagged, Tags, Tenant } from './schemas.js'

export default function endpoints() {
  const hello = restController('/hello', { greet: getMapping('', { returns: Greeting }, greeting) })

  const listing = { id: pathVariable(Id), q: Search, limit: Limit, tenant: requestHeader('x-tenant', Tenant) }
  const users = restController('/users', {
    orders: getMapping('/{id}/orders', { args: listing, returns: Listing }, ({ id, q, limit, tenant }) => ({
      id,
      q,
      limit,
      tenant
    }))
  })

  const tagged = restController('/tagged', {
    list: getMapping('', { args: { tag: Tags }, returns: Tagged }, ({ tag }) => ({ tags: tag }))
  })

  const audited = restController(
    '/audited',
    { interceptors: [{ afterCompletion: (request, reply) => audit(reply.statusCode) }] },
    { greet: getMapping('', { returns: Greeting }, greeting) }
  )

  const orders = restController('/orders', {
    echo: postMapping('', { args: { order: requestBody(Order) }, returns: Order }, ({ order }) => order)
  })

  const json = { produces: 'application/json', returns: Report }
  const csv = { produces: 'text/csv' }
  const reporting = restController('/reports', {
    summary: getMapping('', { params: 'view=summary', ...json }, reports.summary),
    detail: getMapping('', { params: 'view=detail', ...json }, reports.detail),
    all: getMapping('', json, reports.all),
    summaryCsv: getMapping('', { params: 'view=summary', ...csv }, () => toCsv(reports.summary())),
    detailCsv: getMapping('', { params: 'view=detail', ...csv }, () => toCsv(reports.detail())),
    allCsv: getMapping('', csv, () => toCsv(reports.all()))
  })

  const app = Fastify()
  app.get('/plain', { schema: { response: { 200: Greeting } } }, greeting)
  return listen(
    {
      controllers: [hello, users, tagged, audited, orders, reporting],
      interceptors: [authenticate, count, noStore].map(preHandle => ({ include: ['/reports/**'], preHandle }))
    },
    app
  )
}

function authenticate(request, reply) {
  if (request.headers.authorization !== TOKEN) reply.code(401).send()
}

function count() {
  traffic.requests++
}

function noStore(request, reply) {
  reply.header('cache-control', 'no-store')
}
