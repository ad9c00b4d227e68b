import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  abortSignal,
  argument,
  exceptionHandler,
  multipartFile,
  postMapping,
  requestBody,
  restController
} from 'fastify-mvc'
import { dial, message, turns, upload } from '../faults/wire.js'
import { listen, until } from '../support/app.js'

const storage = new AsyncLocalStorage()
const json = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"name":"Rex"}' }

const openers = {
  'run around done': { onRequest: (request, reply, done) => storage.run(request.id, done) },
  'run around a later done': (request, reply, done) => void setImmediate(() => storage.run(request.id, done)),
  'enterWith in preHandle': { preHandle: request => storage.enterWith(request.id) }
}

for (const [name, opener] of Object.entries(openers)) {
  t.test(`a context that an interceptor opens reaches all that follows: ${name}`, async t => {
    const seen = new Map()
    let id
    const see = place => void seen.set(place, storage.getStore() === id)
    const own = argument(() => turns(1).then(() => see('resolver')))
    const mapping = (path, args, handler, more) => postMapping(path, { args: { own, ...args }, ...more }, handler)
    const body = requestBody(Type.Object({}))
    const members = {
      json: mapping('/json', { body }, () => see('handler')),
      file: mapping('/file', { file: multipartFile() }, () => see('handler')),
      fails: mapping('/fails', { body }, () => (see('handler'), Promise.reject(new Error()))),
      slow: mapping('/slow', { signal: abortSignal() }, ({ signal }) => (see('handler'), once(signal, 'abort')), {
        timeout: 500
      }),
      items: mapping('/items', { body }, async function* () {
        for (let count = 0; count < 8; count++) yield 'x'.repeat(500_000)
        see('handler')
      }),
      recover: exceptionHandler(Error, () => see('exception handler'))
    }
    const interceptors = [
      { preHandle: request => void (id = request.id), afterCompletion: () => see('earlier afterCompletion') },
      opener,
      { preHandle: async () => see('preHandle'), afterCompletion: () => see('afterCompletion') }
    ]
    const options = { interceptors, controllers: [restController('', members)] }
    const app = await listen(t, options, { before: app => app.register(multipart) })

    for (const url of ['/json', '/file', '/fails', '/slow', '/items']) {
      seen.clear()
      const text = message({ ...(url === '/file' ? upload : json), url })
      // The end of the body comes in an event of the socket's own.
      const client = dial(app, text.slice(0, -3))
      await until(() => seen.has('preHandle'))
      client.socket.write(text.slice(-3))
      await until(() => seen.has('earlier afterCompletion'))
      const places = ['preHandle', 'resolver', 'handler', 'afterCompletion', 'earlier afterCompletion']
      if (url === '/fails' || url === '/slow') places.push('exception handler')
      t.same(Object.fromEntries(seen), Object.fromEntries(places.map(place => [place, true])), url)
    }
  })
}
