import { getMapping, ResponseEntity, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

t.test('one value, where items are produced, is a 500 whose log names the fix', async t => {
  const rows = () => [{ id: 1 }]
  const controller = restController('', {
    lines: getMapping('/lines', { produces: 'application/x-ndjson', returns: { type: 'array' } }, rows),
    events: getMapping('/events', { produces: 'text/event-stream' }, rows),
    labelled: getMapping('/labelled', () => ResponseEntity.ok(rows()).header('content-type', 'application/jsonl')),
    mixed: getMapping('/mixed', { produces: ['text/csv', 'application/x-ndjson'] }, rows)
  })
  const app = await build(t, { controllers: [controller] })
  async function logOf(url) {
    t.equal((await app.inject(url)).statusCode, 500)
    return app.logs.at(-1).err.message
  }
  for (const url of ['/lines', '/events', '/labelled']) {
    const message = await logOf(url)
    t.match(message, /sent item by item; yield the items .* let returns describe one item/)
    t.notMatch(message, /converter/)
  }
  t.match(await logOf('/mixed'), /add one to messageConverters\. For application\/x-ndjson, yield the items/)
})
