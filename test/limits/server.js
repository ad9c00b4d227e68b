// A server for a child process, whose heap can be capped and whose memory is its own. It tells its parent its port.
import fastifyMultipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import { parse } from 'csv-parse/sync'
import Fastify from 'fastify'
import mvc, { getMapping, isoDate, multipartFiles, postMapping, requestBody, restController } from 'fastify-mvc'
import { csvConverter } from '../../dist/example/api/csv.js'

const Row = Type.Object({ id: Type.Integer(), name: Type.String(), born: Type.Optional(isoDate()) })
const Rows = Type.Array(Row)
const done = () => undefined
const takes = (path, schema) => postMapping(path, { args: { body: requestBody(schema) } }, done)

const controller = restController('', {
  any: takes('/any', Type.Unknown()),
  rows: takes('/rows', Rows),
  unique: takes('/unique', Type.Array(Row, { uniqueItems: true })),
  form: postMapping(
    '/form',
    { args: { form: Type.Partial(Type.Object({ rows: Rows, ids: Type.Array(Type.Integer()) })) } },
    done
  ),
  upload: postMapping('/upload', { args: { file: multipartFiles() } }, ({ file }) => file.map(({ size }) => size)),
  token: getMapping('/tokens/{token}', { produces: 'application/json' }, () => ({})),
  usage: getMapping('/usage', () => ({ rss: process.memoryUsage.rss(), ...process.resourceUsage() }))
})
const csv = { mediaTypes: 'text/csv', readsText: true, read: message => parse(message.text(), { columns: true }) }

const app = Fastify()
await app.register(fastifyMultipart, JSON.parse(process.argv[2]))
await app.register(mvc, { controllers: [controller], messageConverters: [csv] })
await app.register(mvc, {
  prefix: '/example',
  controllers: [restController('', { import: takes('/rows', Rows) })],
  messageConverters: [csvConverter(Row)]
})
await app.listen({ port: 0, host: '127.0.0.1' })
process.on('disconnect', () => process.exit())
process.send(app.server.address().port)
