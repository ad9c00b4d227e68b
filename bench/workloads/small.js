// The smallest endpoints, where the cost of a framework shows most.
import { TOKEN } from '../servers/traffic.js'
import { json, withBody } from './exchanges.js'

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

export const small = {
  json: {
    title: 'Plain JSON route',
    request: { path: '/hello' },
    answer: json({ hello: 'world' })
  },
  params: {
    title: 'Path variable, query and header',
    covers: ['pathVariable', 'requestParam', 'requestHeader'],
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
    covers: ['requestBody'],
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
  list: {
    title: 'A list parameter',
    peers: [],
    request: { path: '/tagged?tag=books&tag=music&tag=toys' },
    answer: json({ tags: ['books', 'music', 'toys'] }),
    checks: [
      [{ path: '/tagged?tag=books' }, json({ tags: ['books'] })],
      [{ path: '/tagged' }, { status: 400 }]
    ]
  },
  completion: {
    title: 'Plain JSON route with afterCompletion',
    peers: [],
    isAudited: true,
    request: { path: '/audited' },
    answer: json({ hello: 'world' })
  },
  beside: {
    title: 'Fastify route beside the plugin',
    peers: [],
    request: { path: '/plain' },
    answer: json({ hello: 'world' })
  }
}
