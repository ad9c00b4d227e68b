import * as mvc from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { Fastify, Type } from '../root.js'
import { Id, NewRow, Row, rowAt, Size } from '../rows.js'
import { catalogue, messages, rows, signIn, sizeOf, Text } from './domain.js'

const { getMapping, postMapping, putMapping, restController } = mvc

const text = (path, args, textOf, options) =>
  getMapping(path, { args, returns: Text, ...options }, values => ({ text: textOf(values) }))

export default async function serve() {
  const api = restController('', {
    cookies: text('/cookies', { theme: mvc.cookieValue() }, ({ theme }) => theme),
    matrix: text('/cars/{id}', { color: mvc.matrixVariable() }, ({ color }) => color),
    entity: postMapping('/rows', { args: { sent: mvc.httpEntity(NewRow) }, returns: Row }, ({ sent }) => ({
      id: Number(sent.headers['x-id']),
      ...sent.body
    })),
    attribute: text(
      '/me',
      { user: mvc.requestAttribute(), catalogue: mvc.fastifyDecorator() },
      ({ user, catalogue }) => `${user}: ${catalogue.find(7).name}`,
      { route: { onRequest: signIn } }
    ),
    request: text('/method', { request: mvc.fastifyRequest(), reply: mvc.fastifyReply() }, ({ request, reply }) => {
      reply.header('cache-control', 'no-store')
      return request.method
    }),
    signal: text('/signal', { signal: mvc.abortSignal() }, ({ signal }) => String(signal.aborted)),
    stream: postMapping('/bytes', { args: { body: mvc.requestStream() }, returns: Size }, ({ body }) => sizeOf(body)),
    link: text('/link', { uri: mvc.uriBuilder() }, ({ uri }) => uri.urlFor('row', { id: 7 })),
    show: getMapping(
      '/rows/{id}',
      { name: 'row', args: { id: Id, notModified: mvc.checkNotModified() }, returns: Row },
      ({ id, notModified }) => (notModified({ etag: '3' }) ? undefined : rowAt(id))
    ),
    replace: putMapping(
      '/rows/{id}',
      { args: { version: mvc.ifMatch(Type.Integer()), row: mvc.requestBody(NewRow) }, returns: Row },
      ({ version, row }) => ({ id: version, ...row })
    ),
    list: getMapping(
      '/rows',
      { args: { paging: mvc.pageable({ sort: ['name', 'price'] }) }, returns: mvc.pageOf(Row) },
      ({ paging }) => paging.result(rows, 200)
    )
  })
  const localized = restController('', {
    hello: text('/hello', { t: mvc.translate(), name: mvc.locale() }, ({ t, name }) => t('hello', { name }))
  })
  const versioned = restController('', {
    version: text('/version', { version: mvc.apiVersion() }, ({ version }) => version, { version: '2.0' })
  })

  const app = Fastify().decorate('catalogue', catalogue).decorateRequest('user', null)
  await app.register(mvc.default, { controllers: [localized], locale: { supported: ['en', 'de'] }, messages })
  await app.register(mvc.default, { controllers: [versioned], apiVersion: { header: 'API-Version' } })
  return listen({ controllers: [api] }, app)
}
