import * as mvc from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { Fastify, Type } from '../root.js'
import { Row, rowAt } from '../rows.js'
import { bytes, ORIGIN, Priced, priced, rows, SoldOut, toCsv, writeReport } from './domain.js'

const { getMapping, ResponseEntity } = mvc

export default function serve() {
  const report = writeReport()
  const api = mvc.restController('', {
    text: getMapping('/text', () => 'Hello, world'),
    bytes: getMapping('/bytes', () => bytes),
    nothing: mvc.deleteMapping('/row', () => undefined),
    entity: getMapping('/row', { returns: Row }, () =>
      ResponseEntity.ok(rowAt(7)).eTag('3').header('cache-control', 'max-age=60')
    ),
    encoded: getMapping('/priced', { returns: mvc.encoded(Priced) }, () => priced),
    blob: getMapping('/blob', () => new Blob([bytes], { type: 'text/plain' })),
    response: getMapping('/response', () => new Response(bytes, { headers: { 'content-type': 'text/plain' } })),
    download: getMapping('/report', () => new mvc.Download(report, { contentType: 'text/plain' })),
    shared: mvc.putMapping('/shared', { cors: { origins: ORIGIN, maxAge: 600 } }, () => undefined),
    status: getMapping('/gone', () => {
      throw new mvc.ResponseStatusError(410, 'The row is gone')
    }),
    thrown: getMapping('/sold-out', () => {
      throw new SoldOut('Sold out')
    }),
    soldOut: mvc.exceptionHandler(SoldOut, { status: 409 }, ({ error }) => ({ message: error.message }))
  })
  const exported = mvc.restController('', {
    csv: getMapping('/rows', { produces: 'text/csv', returns: Type.Array(Row) }, () => rows)
  })
  const csv = { mediaTypes: 'text/csv', canWrite: Array.isArray, write: toCsv }
  const app = Fastify()
  app.register(mvc.default, { controllers: [exported], messageConverters: [csv] })
  return listen({ controllers: [api] }, app)
}
