import { bytes, ORIGIN, rows, toCsv } from '../../servers/results/domain.js'
import { content, rowAt } from '../../servers/rows.js'
import { empty, json, servedBy, typed } from '../exchanges.js'

const cached = { etag: '"3"', 'cache-control': 'max-age=60' }
const ofFile = {
  etag: /^"\w+-\w+"$/,
  'last-modified': /GMT$/,
  'content-disposition': /^attachment; filename="?report.txt"?$/,
  'accept-ranges': 'bytes',
  'x-content-type-options': 'nosniff'
}

export default servedBy('results', {
  text: {
    title: 'Text',
    covers: ['stringWriter'],
    request: { path: '/text' },
    answer: typed('text/plain', 'Hello, world')
  },
  bytes: {
    title: 'Bytes',
    covers: ['bytesWriter'],
    request: { path: '/bytes' },
    answer: typed('application/octet-stream', String(bytes))
  },
  nothing: { title: 'Nothing, and a 204', request: { method: 'DELETE', path: '/row' }, answer: empty(204) },
  entity: {
    title: 'A `ResponseEntity` with two headers',
    covers: ['ResponseEntity'],
    request: { path: '/row' },
    answer: json(rowAt(7), cached)
  },
  unchanged: {
    title: 'A 304 for it',
    request: { path: '/row', headers: { 'if-none-match': '"3"' } },
    answer: empty(304, cached)
  },
  csv: {
    title: '20 rows through a CSV converter',
    request: { path: '/rows' },
    answer: typed('text/csv', toCsv(rows))
  },
  encoded: {
    title: 'A row through a zod codec',
    covers: ['encoded'],
    request: { path: '/priced' },
    answer: json({ id: 7, price: '19.50' })
  },
  blob: {
    title: 'A `Blob`',
    covers: ['blobWriter'],
    request: { path: '/blob' },
    answer: typed('text/plain', String(bytes))
  },
  response: {
    title: 'A web `Response`',
    covers: ['responseWriter'],
    request: { path: '/response' },
    answer: typed('text/plain', String(bytes))
  },
  download: {
    title: 'A 60 kB download',
    covers: ['Download', 'downloadWriter'],
    request: { path: '/report' },
    answer: typed('text/plain', content, ofFile)
  },
  range: {
    title: 'A range of it',
    request: { path: '/report', headers: { range: 'bytes=1000-1999' } },
    answer: {
      ...typed('text/plain', content.slice(1000, 2000), {
        ...ofFile,
        'content-range': `bytes 1000-1999/${content.length}`
      }),
      status: 206
    }
  },
  preflight: {
    title: 'A pre-flight',
    request: {
      method: 'OPTIONS',
      path: '/shared',
      headers: { origin: ORIGIN, 'access-control-request-method': 'PUT' }
    },
    answer: empty(200, {
      vary: 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers',
      allow: /PUT/,
      'access-control-allow-origin': ORIGIN,
      'access-control-allow-methods': 'PUT',
      'access-control-max-age': 600
    })
  },
  notFound: { title: 'A 404', request: { path: '/nowhere' }, answer: { status: 404 } },
  notAllowed: { title: 'A 405', request: { method: 'POST', path: '/text' }, answer: { status: 405 } },
  statusError: { title: 'A thrown `ResponseStatusError`', request: { path: '/gone' }, answer: { status: 410 } },
  thrown: { title: 'A thrown error and its handler', request: { path: '/sold-out' }, answer: { status: 409 } }
})
