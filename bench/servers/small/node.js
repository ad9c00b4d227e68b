// Bare node:http with every check written out: the limit for a framework that runs on it.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { TOKEN, traffic } from '../traffic.js'
import { greeting, reports, toCsv } from './domain.js'

const USER_ORDERS = /^\/users\/([^/]+)\/orders$/

export default async function endpoints() {
  const server = createServer(route).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

function route(request, response) {
  const { method, url } = request
  const mark = url.indexOf('?')
  const path = mark < 0 ? url : url.slice(0, mark)
  const query = mark < 0 ? '' : url.slice(mark + 1)

  if (method === 'POST' && path === '/orders') return echoOrder(request, response)
  if (method !== 'GET') return refuse(response, 404)
  if (path === '/hello') return sendJson(response, greeting())
  if (path === '/reports') return report(request, response, new URLSearchParams(query))
  const match = USER_ORDERS.exec(path)
  if (match) return listOrders(request, response, Number(match[1]), new URLSearchParams(query))
  refuse(response, 404)
}

function listOrders(request, response, id, query) {
  const q = query.get('q')
  const limit = Number(query.get('limit') ?? 20)
  const tenant = request.headers['x-tenant']
  if (isCount(id) && q && isCount(limit) && limit <= 100 && tenant) sendJson(response, { id, q, limit, tenant })
  else refuse(response, 400)
}

function echoOrder(request, response) {
  let text = ''
  request.setEncoding('utf8')
  request.on('data', chunk => (text += chunk))
  request.on('end', () => {
    const order = parseJson(text)
    if (isOrder(order)) sendJson(response, order)
    else refuse(response, 400)
  })
}

function report({ headers: { authorization, accept = '*/*' } }, response, query) {
  if (authorization !== TOKEN) return refuse(response, 401)
  traffic.requests++
  const view = query.get('view')
  const result = view === 'summary' ? reports.summary() : view === 'detail' ? reports.detail() : reports.all()
  const headers = { 'cache-control': 'no-store', vary: 'Accept' }
  if (accept.includes('application/json') || accept.includes('*/*')) sendJson(response, result, headers)
  else if (accept.includes('text/csv')) send(response, 'text/csv', toCsv(result), headers)
  else refuse(response, 406)
}

const isText = value => typeof value === 'string'
const isCount = value => Number.isInteger(value) && value >= 1

const isOrder = order =>
  isText(order?.customer) &&
  order.customer.length >= 1 &&
  order.customer.length <= 100 &&
  isText(order.note) &&
  isCount(order.quantity) &&
  typeof order.price === 'number' &&
  order.price >= 0 &&
  typeof order.gift === 'boolean' &&
  Array.isArray(order.tags) &&
  order.tags.every(isText) &&
  isText(order.address?.street) &&
  isText(order.address.city) &&
  isText(order.address.zip)

function parseJson(text) {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

function sendJson(response, value, headers) {
  send(response, 'application/json; charset=utf-8', JSON.stringify(value), headers)
}

function send(response, type, body, headers = {}) {
  headers['content-type'] = type
  headers['content-length'] = Buffer.byteLength(body)
  response.writeHead(200, headers).end(body)
}

function refuse(response, status) {
  response.writeHead(status).end()
}
