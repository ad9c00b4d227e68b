// The plugin, as built in dist/.
import mvc, {
  getMapping,
  pathVariable,
  postMapping,
  putMapping,
  requestBody,
  requestHeader,
  restController
} from '../../dist/index.js'
import { greeting, reports, resourcePath, routeGroups, toCsv, TOKEN, traffic } from './domain.js'
import { Fastify } from './root.js'
import { Greeting, Id, Limit, Listing, Order, ownSchemas, Report, Search, Tenant } from './schemas.js'

export function endpoints() {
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
  return listen(app, {
    controllers: [hello, users, orders, reporting],
    interceptors: [authenticate, count, noStore].map(preHandle => ({ include: ['/reports/**'], preHandle }))
  })
}

export function ownSchemaRoutes(size) {
  const controllers = controllersOf(size, index => {
    const { id, body, result } = ownSchemas(index)
    const options = { args: { id: pathVariable(id), body: requestBody(body) }, returns: result }
    return putMapping(`${resourcePath(index)}/{id}`, options, args => ({ id: args.id, ...args.body }))
  })
  return listen(Fastify(), { controllers })
}

export function routeTable(size) {
  const controllers = controllersOf(size, index =>
    getMapping(`${resourcePath(index)}/{id}`, ({ id }) => ({ index, id }))
  )
  return listen(Fastify(), { controllers })
}

function controllersOf(size, mappingAt) {
  return routeGroups(size).map((group, number) => {
    const members = Object.fromEntries(group.map(index => [`route${index}`, mappingAt(index)]))
    return restController('', { name: `Controller${number}` }, members)
  })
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

async function listen(app, options) {
  await app.register(mvc, options)
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server
}
