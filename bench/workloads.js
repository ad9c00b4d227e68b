// What is asked of the servers. `request` is the one that is timed; it and `checks` must first get their answers.
// `warmUp` multiplies the usual warm-up, for a workload that V8 takes longer to optimize.
import { resourcePath, TOKEN } from './servers/domain.js'

const json = (body, headers) => ({ status: 200, type: 'application/json', body, headers })

const withBody = (method, path, value) => ({
  method,
  path,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(value)
})

const order = {
  customer: 'Ada Lovelace',
  note: 'Leave it with the porter',
  quantity: 3,
  price: 19.95,
  gift: false,
  tags: ['books', 'priority'],
  address: { street: '12 Analytical Row', city: 'London', zip: 'SW1Y 4JH' }
}

const tenant = { 'x-tenant': 'acme' }
const negotiated = { vary: 'Accept', 'cache-control': 'no-store' }
const report = (query, accept) => ({ path: `/reports${query}`, headers: { accept, authorization: TOKEN } })
const csv = row => ({ status: 200, type: 'text/csv', body: `view,total\n${row}\n`, headers: negotiated })

export const workloads = {
  json: {
    title: 'Plain JSON route',
    request: { path: '/hello' },
    answer: json({ hello: 'world' })
  },
  params: {
    title: 'Path variable, query and header',
    request: { path: '/users/42/orders?q=books&limit=25', headers: tenant },
    answer: json({ id: 42, q: 'books', limit: 25, tenant: 'acme' }),
    checks: [
      [{ path: '/users/x/orders?q=books', headers: tenant }, { status: 400 }],
      [{ path: '/users/42/orders?q=books&limit=101', headers: tenant }, { status: 400 }],
      [{ path: '/users/42/orders?q=books' }, { status: 400 }]
    ]
  },
  body: {
    title: 'Validated JSON body',
    warmUp: 2,
    request: withBody('POST', '/orders', order),
    answer: json(order),
    checks: [
      [withBody('POST', '/orders', { ...order, quantity: 0 }), { status: 400 }],
      [withBody('POST', '/orders', { ...order, address: {} }), { status: 400 }]
    ]
  },
  conditions: {
    title: 'Six mappings, three interceptors',
    request: report('?view=detail', 'application/json'),
    answer: json({ view: 'detail', total: 42 }, negotiated),
    checks: [
      [report('?view=summary', 'application/json'), json({ view: 'summary', total: 3 }, negotiated)],
      [report('', 'application/json'), json({ view: 'all', total: 45 }, negotiated)],
      [report('?view=summary', 'text/csv'), csv('summary,3')],
      [report('?view=detail', 'text/csv'), csv('detail,42')],
      [report('', 'text/csv'), csv('all,45')],
      [report('', 'image/png'), { status: 406 }],
      [{ path: '/reports', headers: { accept: 'application/json' } }, { status: 401 }]
    ]
  },
  beside: {
    title: 'Fastify route beside the plugin',
    only: ['fastify', 'control', 'mvc'],
    request: { path: '/plain' },
    answer: json({ hello: 'world' })
  }
}

/** Workloads for a table of `size` routes. They aim at the last one, which a linear search would find last. */
export const scaleWorkloads = {
  200: size => ({
    request: { path: `${resourcePath(size - 1)}/7` },
    answer: json({ index: size - 1, id: '7' })
  }),
  404: size => ({
    request: { path: `${resourcePath(size - 1)}/7/missing` },
    answer: { status: 404 }
  }),
  405: size => ({
    request: { method: 'DELETE', path: `${resourcePath(size - 1)}/7` },
    answer: { status: 405 }
  })
}

/** The exchange with one of the routes that have schemas of their own. */
export function ownSchemaWorkload(index) {
  const path = `${resourcePath(index)}/7`
  const resource = { name: 'first', tags: ['a'], [`field${index}`]: 1 }
  return {
    request: withBody('PUT', path, resource),
    answer: json({ id: 7, ...resource }),
    checks: [[withBody('PUT', path, { ...resource, name: '' }), { status: 400 }]]
  }
}
