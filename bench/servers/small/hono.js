// Hono on Node at its best: compiled TypeBox checks, and no validator middleware to copy every header.
import { Hono } from 'hono'
import { listen } from '../hono.js'
import { TOKEN, traffic } from '../traffic.js'
import { greeting, reports, toCsv } from './domain.js'
import { requireFromRoot, Type } from '../root.js'
import { Id, Limit, Order, Search, Tenant } from './schemas.js'

const { TypeCompiler } = requireFromRoot('@sinclair/typebox/compiler')

const listingValidator = TypeCompiler.Compile(Type.Object({ id: Id, q: Search, limit: Limit, tenant: Tenant }))
const orderValidator = TypeCompiler.Compile(Order)

export default function endpoints() {
  const app = new Hono()

  app.get('/hello', c => c.json(greeting()))

  app.get('/users/:id/orders', c => {
    const listing = {
      id: Number(c.req.param('id')),
      q: c.req.query('q'),
      limit: Number(c.req.query('limit') ?? Limit.default),
      tenant: c.req.header('x-tenant')
    }
    return listingValidator.Check(listing) ? c.json(listing) : c.body(null, 400)
  })

  app.post('/orders', async c => {
    const order = await c.req.json().catch(() => undefined)
    return orderValidator.Check(order) ? c.json(order) : c.body(null, 400)
  })

  app.get('/reports', authenticate, count, noStore, report)

  return listen(app)
}

function report(c) {
  const view = c.req.query('view')
  const accept = c.req.header('accept') ?? '*/*'
  const result = view === 'summary' ? reports.summary() : view === 'detail' ? reports.detail() : reports.all()
  c.header('vary', 'Accept')
  if (accept.includes('application/json') || accept.includes('*/*')) return c.json(result)
  if (accept.includes('text/csv')) return c.body(toCsv(result), 200, { 'content-type': 'text/csv' })
  return c.body(null, 406)
}

function authenticate(c, next) {
  return c.req.header('authorization') === TOKEN ? next() : c.body(null, 401)
}

function count(c, next) {
  traffic.requests++
  return next()
}

function noStore(c, next) {
  c.header('cache-control', 'no-store')
  return next()
}
