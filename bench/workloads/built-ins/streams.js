import { broadcast } from '../../harness/clients.js'
import { rowAt } from '../../servers/rows.js'
import { chunks, rows } from '../../servers/streams/domain.js'
import { empty, json, servedBy, typed } from '../exchanges.js'

const eventOf = row => `data: ${JSON.stringify(row)}\n\n`
const asLines = typed('application/x-ndjson', rows.map(row => `${JSON.stringify(row)}\n`).join(''))
const asEvents = textOf =>
  typed('text/event-stream', rows.map(textOf).join(''), {
    vary: 'Accept',
    'cache-control': 'no-cache, no-transform',
    'x-accel-buffering': 'no'
  })

// A request takes milliseconds, and those that are under way when the load stops are not counted.
const ofRows = (title, path, answer, covers) => ({ title, covers, request: { path }, answer, connections: 4 })
const ofBytes = (title, path, covers) => ({
  title,
  covers,
  request: { path },
  answer: typed('application/octet-stream', chunks.join(''))
})

export default servedBy('streams', {
  lines: ofRows('1,000 rows as lines', '/lines', asLines, ['itemsWriter']),
  events: ofRows('1,000 rows as events', '/events', asEvents(eventOf)),
  array: ofRows('1,000 rows as one array', '/array', json(rows)),
  named: ofRows(
    '1,000 events with an id and a name',
    '/named',
    asEvents(row => `id: ${row.id}\nevent: row\n${eventOf(row)}`),
    ['ServerSentEvent']
  ),
  objects: ofRows('1,000 rows from a Node stream', '/objects', asLines),
  emitter: {
    title: 'An event to 1,000 clients',
    covers: ['Emitter'],
    request: { method: 'POST', path: '/news' },
    answer: empty(204),
    client: broadcast({ path: '/news', listeners: 1000, event: eventOf(rowAt(7)) })
  },
  nodeStream: ofBytes('60 kB from a Node stream', '/node', ['nodeStreamWriter']),
  webStream: ofBytes('60 kB from a web stream', '/web', ['webStreamWriter']),
  responseStream: ofBytes('60 kB written to `responseStream()`', '/written', ['responseStream'])
})
