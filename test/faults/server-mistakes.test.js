// Mistakes of the server that only a request can show. The log explains each, and the answer does not.
import { Readable } from 'node:stream'
import { Download, getMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { listen, send, until } from '../support/app.js'
import { dial, message } from './wire.js'

const serve = (t, handler, options) =>
  listen(t, { controllers: [restController('', { it: getMapping('/', handler) })], ...options })

/** A web stream that stays open after its chunks. */
const webStream = (chunks, cancel) =>
  new ReadableStream({ start: stream => chunks.forEach(chunk => stream.enqueue(chunk)), cancel })

function locked() {
  const stream = webStream([])
  stream.getReader()
  return stream
}

t.test('a stream that cannot give bytes is a 500 that shows nothing', async t => {
  for (const [name, handler, logged] of [
    ['a web stream of objects', () => webStream([{ secret: 1 }]), /stream\.values\(\)/],
    ['a web stream of null', () => webStream([null]), /neither text nor/],
    ['a Response of numbers', () => new Response(webStream([1])), /neither text nor/],
    ['a Node stream of objects', () => Readable.from([{ secret: 1 }]), /neither text nor/],
    ['a web stream that is being read', locked, /already being read/]
  ]) {
    const app = await serve(t, handler)
    const wanted = { status: 500, code: 'FST_MVC_INVALID_RESULT', detail: 'The result could not be written' }
    t.has((await send(app, '/')).json(), wanted, name)
    t.match(app.logs, [{ err: { message: logged } }])
  }
})

t.test('an object after the first bytes breaks the response off, and stops its source', async t => {
  const errors = []
  let isCancelled = false
  let source
  const stream = new ReadableStream({ start: controller => (source = controller), cancel: () => (isCancelled = true) })
  const interceptors = [{ afterCompletion: (request, reply, handler, error) => void errors.push(error) }]
  const client = dial(await serve(t, () => stream, { interceptors }), message({ url: '/' }))
  source.enqueue('')
  source.enqueue('first')
  await until(() => client.text.includes('first'))
  source.enqueue({ secret: 1 })
  t.match((await client.closed).text, /first\r\n$/, 'without the chunk that ends a whole body')
  await until(() => errors.length > 0 && isCancelled)
  t.match(errors, [{ code: 'FST_MVC_INVALID_RESULT' }])
})

t.test('a download of a wider typed array is as long as it says', async t => {
  const response = await send(await serve(t, () => new Download(Uint16Array.of(0x6161, 0x6262).subarray(1))), '/')
  t.same([response.headers['content-length'], response.body], ['2', 'bb'])
})

t.test('a preHandle that returns the reply unsent lets nobody in, and the log says why the request waits', async t => {
  let calls = 0
  let waiting
  const interceptors = [{ name: 'stamp', preHandle: (request, reply) => (waiting = reply.header('x-seen', 'yes')) }]
  const app = await serve(t, () => calls++, { interceptors })
  const response = send(app, '/')
  await until(() => app.logs.length > 0)
  t.match(app.logs, [{ msg: /stamp: preHandle returned the reply and has not sent it/ }])
  waiting.code(401).send()
  t.same([(await response).statusCode, calls], [401, 0], 'it can still refuse')
})
