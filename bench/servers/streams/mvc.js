import { Readable } from 'node:stream'
import {
  Emitter,
  getMapping,
  postMapping,
  responseStream,
  restController,
  ServerSentEvent
} from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { Row, rowAt } from '../rows.js'
import { cursor, nodeStream, rows, webStream, writeChunks } from './domain.js'

const lines = { produces: 'application/x-ndjson', returns: Row }
const events = { produces: 'text/event-stream', returns: Row }

export default function serve() {
  const listeners = new Set()
  const api = restController('', {
    lines: getMapping('/lines', lines, cursor),
    events: getMapping('/events', events, cursor),
    array: getMapping('/array', { produces: 'application/json', returns: Row }, cursor),
    named: getMapping('/named', events, async function* () {
      for (const row of rows) yield new ServerSentEvent(row, { id: row.id, event: 'row' })
    }),
    objects: getMapping('/objects', lines, () => Readable.from(rows)),
    listen: getMapping('/news', events, () => {
      const emitter = new Emitter()
      listeners.add(emitter)
      emitter.signal.addEventListener('abort', () => listeners.delete(emitter))
      return emitter
    }),
    announce: postMapping('/news', () => {
      const row = rowAt(7)
      for (const emitter of listeners) void emitter.send(row)
    }),
    node: getMapping('/node', nodeStream),
    web: getMapping('/web', webStream),
    written: getMapping('/written', { args: { out: responseStream() } }, ({ out }) => writeChunks(out))
  })
  return listen({ controllers: [api] })
}
