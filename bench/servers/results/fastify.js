import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { Fastify, listen, requireFromRoot } from '../root.js'
import { Row, rowAt } from '../rows.js'
import { bytes, ORIGIN, Priced, priced, rows, SoldOut, toCsv, writeReport } from './domain.js'

const parseRange = requireFromRoot('range-parser')

async function download(path, request, reply) {
  const { size, mtime, mtimeMs } = await stat(path)
  const [range] = request.headers.range === undefined ? [] : parseRange(size, request.headers.range)
  const { start, end } = range ?? { start: 0, end: size - 1 }
  if (range !== undefined) reply.code(206).header('content-range', `bytes ${start}-${end}/${size}`)
  reply.headers({
    etag: `"${size.toString(36)}-${Math.round(mtimeMs).toString(36)}"`,
    'last-modified': mtime.toUTCString(),
    'content-disposition': 'attachment; filename="report.txt"',
    'content-type': 'text/plain',
    'content-length': end - start + 1,
    'accept-ranges': 'bytes',
    'x-content-type-options': 'nosniff'
  })
  return reply.send(createReadStream(path, { start, end }))
}

export default function serve() {
  const report = writeReport()
  const app = Fastify()
  app.setErrorHandler((error, request, reply) => {
    if (error instanceof SoldOut) reply.code(409).send({ message: error.message })
    else reply.code(error.statusCode).send({ status: error.statusCode, detail: error.message })
  })

  app.get('/text', () => 'Hello, world')
  app.post('/text', (request, reply) => void reply.code(405).header('allow', 'GET, HEAD').send({ status: 405 }))
  app.get('/bytes', () => bytes)
  app.delete('/row', (request, reply) => void reply.code(204).send())
  app.get('/row', { schema: { response: { 200: Row } } }, (request, reply) => {
    reply.header('etag', '"3"').header('cache-control', 'max-age=60')
    if (request.headers['if-none-match'] !== '"3"') return rowAt(7)
    reply.code(304).send()
  })
  app.get('/priced', () => Priced.encode(priced))
  app.get('/blob', (request, reply) => {
    const blob = new Blob([bytes], { type: 'text/plain' })
    reply.type(blob.type).header('content-length', blob.size).send(blob.stream())
  })
  app.get('/response', () => new Response(bytes, { headers: { 'content-type': 'text/plain' } }))
  app.get('/report', (request, reply) => download(report, request, reply))
  app.options('/shared', ({ headers }, reply) => {
    reply.header('vary', 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers')
    if (headers.origin !== ORIGIN || headers['access-control-request-method'] !== 'PUT')
      return void reply.code(403).send()
    reply.header('access-control-allow-origin', ORIGIN).header('access-control-allow-methods', 'PUT')
    reply.header('access-control-max-age', 600).header('allow', 'PUT, OPTIONS').send()
  })
  app.get('/gone', () => {
    throw Object.assign(new Error('The row is gone'), { statusCode: 410 })
  })
  app.get('/sold-out', () => {
    throw new SoldOut('Sold out')
  })
  app.get('/rows', (request, reply) => void reply.type('text/csv').send(toCsv(rows)))
  return listen(app)
}
