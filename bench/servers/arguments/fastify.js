import { Fastify, listen, requireFromRoot, Type } from '../root.js'
import { Id, NewRow, Row, rowAt, Size } from '../rows.js'
import { catalogue, messages, Rows, rows, signIn, sizeOf, Text } from './domain.js'

const { Negotiator } = requireFromRoot('@fastify/accept-negotiator')

const text = { schema: { response: { 200: Text } } }
const params = Type.Object({ id: Id })

const Paging = Type.Object({
  page: Type.Integer({ minimum: 0, default: 0 }),
  size: Type.Integer({ minimum: 1, maximum: 100, default: 20 }),
  sort: Type.Array(Type.String({ pattern: '^(name|price)(,(asc|desc))?$' }), { default: [] })
})
const counts = ['size', 'number', 'totalElements', 'totalPages'].map(name => [name, Type.Integer()])
const Page = Type.Object({ content: Rows, page: Type.Object(Object.fromEntries(counts)) })

function pageOf({ page, size, sort }) {
  const order = sort.map(entry => entry.split(',')).map(([property, direction = 'asc']) => ({ property, direction }))
  return { order, content: rows, page: { size, number: page, totalElements: 200, totalPages: Math.ceil(200 / size) } }
}

export default function serve() {
  const app = Fastify().decorate('catalogue', catalogue).decorateRequest('user', null)

  app.register(async withCookies => {
    await withCookies.register(requireFromRoot('@fastify/cookie'))
    withCookies.get('/cookies', text, request => ({ text: request.cookies.theme }))
  })
  app.get('/cars/:id', text, request => {
    const pairs = request.params.id.split(';').map(pair => pair.split('='))
    return { text: pairs.find(([name]) => name === 'color')[1] }
  })
  app.post('/rows', { schema: { body: NewRow, response: { 200: Row } } }, ({ headers, body }) => ({
    id: Number(headers['x-id']),
    ...body
  }))
  app.get('/me', { ...text, onRequest: signIn }, ({ user }) => ({ text: `${user}: ${app.catalogue.find(7).name}` }))
  app.get('/method', text, (request, reply) => {
    reply.header('cache-control', 'no-store')
    return { text: request.method }
  })
  app.get('/signal', text, (request, reply) => {
    const controller = new AbortController()
    reply.raw.on('close', () => reply.raw.writableEnded || controller.abort())
    return { text: String(controller.signal.aborted) }
  })
  app.addContentTypeParser('application/octet-stream', (request, payload, done) => done(null, payload))
  app.post('/bytes', { schema: { response: { 200: Size } } }, request => sizeOf(request.body))
  app.get('/link', text, () => ({ text: `/rows/${encodeURIComponent(7)}` }))
  app.get('/rows/:id', { schema: { params, response: { 200: Row } } }, (request, reply) => {
    reply.header('etag', '"3"')
    if (request.headers['if-none-match'] !== '"3"') return rowAt(request.params.id)
    reply.code(304).send()
  })
  app.put('/rows/:id', { schema: { body: NewRow, response: { 200: Row } } }, ({ headers, body }, reply) => {
    const version = /^"(\d+)"$/.exec(headers['if-match'] ?? '')?.[1]
    if (version !== undefined) return { id: Number(version), ...body }
    reply.code(428).send()
  })
  app.get('/rows', { schema: { querystring: Paging, response: { 200: Page } } }, request => pageOf(request.query))

  const languages = new Negotiator({ supportedValues: ['en', 'de'], cache: new Map() })
  app.get('/hello', text, (request, reply) => {
    const locale = languages.negotiate(request.headers['accept-language']) ?? 'en'
    reply.header('vary', 'Accept-Language')
    return { text: messages[locale].hello.replace('{name}', locale) }
  })
  app.get('/version', text, (request, reply) => {
    reply.header('vary', 'API-Version')
    if (request.headers['api-version'] === '2.0') return { text: '2.0' }
    reply.code(400).send()
  })
  return listen(app)
}
