// Items go through `Readable.from` and `JSON.stringify`, as they usually do by hand.
import { PassThrough, Readable } from 'node:stream'
import { Fastify, listen } from '../root.js'
import { rowAt } from '../rows.js'
import { cursor, nodeStream, rows, webStream, writeChunks } from './domain.js'

const eventHeaders = {
  'content-type': 'text/event-stream',
  'cache-control': 'no-cache, no-transform',
  'x-accel-buffering': 'no',
  vary: 'Accept'
}
const lineHeaders = { 'content-type': 'application/x-ndjson' }

const lineOf = row => `${JSON.stringify(row)}\n`
const eventOf = row => `data: ${JSON.stringify(row)}\n\n`

async function* each(source, textOf) {
  for await (const row of source) yield textOf(row)
}

async function* array(source) {
  let separator = '['
  for await (const row of source) {
    yield separator + JSON.stringify(row)
    separator = ','
  }
  yield ']'
}

export default function serve() {
  const app = Fastify()
  const stream = (path, headers, texts) =>
    app.get(path, (request, reply) => void reply.headers(headers).send(Readable.from(texts())))
  stream('/lines', lineHeaders, () => each(cursor(), lineOf))
  stream('/events', eventHeaders, () => each(cursor(), eventOf))
  stream('/array', { 'content-type': 'application/json' }, () => array(cursor()))
  stream('/named', eventHeaders, async function* () {
    for (const row of rows) yield `id: ${row.id}\nevent: row\n${eventOf(row)}`
  })
  stream('/objects', lineHeaders, () => each(Readable.from(rows), lineOf))

  // The quickest way, with no back-pressure or heartbeat: one text, written straight to each response.
  const listeners = new Set()
  app.get('/news', (request, reply) => {
    const { raw } = reply.hijack()
    raw.writeHead(200, eventHeaders).flushHeaders()
    listeners.add(raw.on('close', () => listeners.delete(raw)))
  })
  app.post('/news', (request, reply) => {
    const event = eventOf(rowAt(7))
    for (const raw of listeners) raw.write(event)
    reply.code(204).send()
  })

  const bytes = 'application/octet-stream'
  app.get('/node', (request, reply) => void reply.type(bytes).send(nodeStream()))
  app.get('/web', (request, reply) => void reply.type(bytes).send(webStream()))
  app.get('/written', (request, reply) => {
    const out = new PassThrough()
    reply.type(bytes).send(out)
    writeChunks(out)
  })
  return listen(app)
}
