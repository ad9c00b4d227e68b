import { rows } from '../../servers/arguments/domain.js'
import { content } from '../../servers/rows.js'
import { empty, json, posted, servedBy, withBody } from '../exchanges.js'

const row = { name: 'Lamp', price: 19.5 }

export default servedBy('arguments', {
  cookies: {
    title: 'A cookie, of three',
    covers: ['cookieValue'],
    request: { path: '/cookies', headers: { cookie: 'visitor=8f14e45fceea167a; theme=dark; consent=yes' } },
    answer: json({ text: 'dark' })
  },
  matrix: {
    title: 'A matrix variable',
    covers: ['matrixVariable'],
    request: { path: '/cars/7;color=red;year=2020' },
    answer: json({ text: 'red' })
  },
  httpEntity: {
    title: 'A body with its headers',
    covers: ['httpEntity'],
    request: withBody('POST', '/rows', row, { 'x-id': '7' }),
    answer: json({ id: 7, ...row })
  },
  attribute: {
    title: 'A request attribute and a decorator',
    covers: ['requestAttribute', 'fastifyDecorator'],
    request: { path: '/me' },
    answer: json({ text: 'ada: Item 7' })
  },
  request: {
    title: "Fastify's request and reply",
    covers: ['fastifyRequest', 'fastifyReply'],
    request: { path: '/method' },
    answer: json({ text: 'GET' }, { 'cache-control': 'no-store' })
  },
  signal: {
    title: 'An abort signal',
    covers: ['abortSignal'],
    request: { path: '/signal' },
    answer: json({ text: 'false' })
  },
  requestStream: {
    title: 'A 60 kB body as a stream',
    covers: ['requestStream'],
    request: posted('/bytes', 'application/octet-stream', content),
    answer: json({ size: content.length })
  },
  link: {
    title: 'A link to another mapping',
    covers: ['uriBuilder'],
    request: { path: '/link' },
    answer: json({ text: '/rows/7' })
  },
  notModified: {
    title: 'A 304 from `checkNotModified`',
    covers: ['checkNotModified'],
    request: { path: '/rows/7', headers: { 'if-none-match': '"3"' } },
    answer: empty(304, { etag: '"3"' })
  },
  ifMatch: {
    title: 'A write under `If-Match`',
    covers: ['ifMatch'],
    request: withBody('PUT', '/rows/7', row, { 'if-match': '"3"' }),
    answer: json({ id: 3, ...row }),
    checks: [[withBody('PUT', '/rows/7', row), { status: 428 }]]
  },
  paging: {
    title: 'A sorted page of 20 rows',
    covers: ['pageable', 'pageOf'],
    request: { path: '/rows?page=2&size=20&sort=price,desc' },
    answer: json({ content: rows, page: { size: 20, number: 2, totalElements: 200, totalPages: 10 } }),
    checks: [[{ path: '/rows?sort=secret' }, { status: 400 }]]
  },
  translate: {
    title: 'A locale and a translation',
    covers: ['locale', 'translate'],
    request: { path: '/hello', headers: { 'accept-language': 'de,en;q=0.8' } },
    answer: json({ text: 'Hallo, de' }, { vary: 'Accept-Language' })
  },
  apiVersion: {
    title: 'The API version',
    covers: ['apiVersion'],
    request: { path: '/version', headers: { 'api-version': '2.0' } },
    answer: json({ text: '2.0' }, { vary: 'API-Version' })
  }
})
