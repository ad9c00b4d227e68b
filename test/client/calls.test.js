import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { getMapping, postMapping, requestBody, ResponseEntity } from 'fastify-mvc'
import { ClientError, createClient } from 'fastify-mvc/client'
import t from 'tap'
import { listen } from '../support/app.js'

const Pet = Type.Object({ name: Type.String(), born: Type.Optional(mvc.isoDateTime()) })
const born = '2026-03-01T10:00:00.000Z'
const describeFile = async file => [file.filename, file.mimetype, await file.text()]

const pets = mvc.restController('/pets', {
  show: getMapping('/{id}', { args: { id: Type.Integer() }, returns: Pet }, ({ id }) =>
    id === 1 ? { name: 'Rex', born: new Date(born) } : ResponseEntity.notFound()
  ),
  text: getMapping('/{id}', { produces: 'text/csv' }, () => '\ufeffname\r\nRex'),
  add: postMapping('', { args: { pet: requestBody(Pet) }, returns: { 201: Pet, 409: Pet } }, ({ pet }) =>
    pet.name === 'Rex' ? ResponseEntity.status(409, pet) : ResponseEntity.created('/pets/2', pet)
  ),
  remove: mvc.deleteMapping('/{id}', () => {})
})

const others = mvc.restController('', {
  root: getMapping('', () => 'root'),
  slash: postMapping('/', () => 'slash'),
  echo: mvc.requestMapping('/echo', { args: { request: mvc.fastifyRequest() } }, ({ request }) => ({
    method: request.method,
    url: request.url,
    headers: request.headers
  })),
  bytes: mvc.putMapping('/bytes', { args: { entity: mvc.httpEntity(Type.Uint8Array()) } }, ({ entity }) =>
    ResponseEntity.ok(entity.body).header('x-sent-as', entity.headers['content-type'])
  ),
  note: postMapping('/note', { args: { note: requestBody(Type.String()) } }, ({ note }) => note),
  upload: postMapping(
    '/upload',
    {
      args: {
        one: mvc.multipartFile(),
        more: mvc.multipartFiles({ optional: true }),
        n: mvc.requestPart(Type.Integer())
      }
    },
    async ({ one, more, n }) => ({ files: await Promise.all([one, ...more].map(describeFile)), n })
  ),
  download: getMapping('/download', () => new mvc.Download(Buffer.from('{}'), { contentType: 'application/json' })),
  export: getMapping('/export', { produces: 'text/csv' }, () =>
    ResponseEntity.ok('a,b').header('Content-Disposition', 'attachment')
  ),
  latin: getMapping('/latin', () => ResponseEntity.ok(Buffer.from([0xe9])).contentType('text/plain; charset=latin1')),
  cookies: getMapping('/cookies', () => ResponseEntity.noContent().header('set-cookie', ['a=1', 'b=2'])),
  events: getMapping('/events', { produces: 'text/event-stream' }, () => {
    const emitter = new mvc.Emitter()
    void emitter.send('first')
    return emitter
  }),
  lines: getMapping('/lines', async function* () {
    yield 1
    yield 2
  }),
  slow: getMapping('/slow', () => {
    onSlow()
    return new Promise(resolve => released.push(resolve))
  }),
  crash: getMapping('/crash', () => {
    throw new Error('boom')
  })
})
let onSlow
const released = []

const app = await listen(
  t,
  { prefix: '/api', controllers: [pets, others] },
  { before: app => app.register(multipart), level: 'silent' }
)
const origin = `http://127.0.0.1:${app.server.address().port}`

for (const [transport, options] of Object.entries({
  fetch: { baseUrl: `${origin}/api/` },
  inject: { app, baseUrl: '/api' }
})) {
  const api = createClient(options)

  t.test(`${transport}: gives the status, the headers and the parsed body`, async t => {
    t.hasStrict(await api.get('/pets/{id}', { path: { id: 1 } }), {
      ok: true,
      status: 200,
      body: { name: 'Rex', born }
    })
    const added = await api.post('/pets', { body: { name: 'Tom', born } })
    t.hasStrict(added, { ok: true, status: 201, body: { name: 'Tom', born } })
    t.equal(added.headers.get('location'), '/pets/2')
    t.hasStrict(await api.delete('/pets/{id}', { path: { id: 1 } }), { ok: true, status: 204, body: undefined })
    t.same((await api.get('/cookies')).headers.getSetCookie(), ['a=1', 'b=2'])
    t.same([(await api.get('/')).body, (await api.post('/')).body], ['root', 'slash'])
    for (const method of ['put', 'patch']) t.equal((await api[method]('/echo')).body.method, method.toUpperCase())
  })

  t.test(`${transport}: every failure has problem details`, async t => {
    const refused = await api.get('/pets/{id}', { path: { id: 'one' } })
    t.hasStrict(refused, { ok: false, status: 400, problem: { errors: [{ in: 'path', name: 'id' }] } })
    t.strictSame(refused.problem, refused.body)
    t.hasStrict(await api.post('/pets', { body: { name: 'Rex' } }), {
      status: 409,
      body: { name: 'Rex' },
      problem: { status: 409, title: 'Conflict', code: 'HTTP_409' }
    })
    t.hasStrict(await api.get('/pets/{id}', { path: { id: 2 } }), { body: undefined, problem: { status: 404 } })
    t.hasStrict(await api.get('/crash'), {
      body: { message: 'boom' },
      problem: { status: 500, instance: '/api/crash' }
    })
  })

  t.test(`${transport}: orThrow gives the body of a success, or throws the failure`, async t => {
    t.strictSame(await api.get('/pets/{id}', { path: { id: 1 } }).orThrow(), { name: 'Rex', born })
    t.equal(await api.delete('/pets/{id}', { path: { id: 1 } }).orThrow(), undefined)
    const taken = await api
      .post('/pets', { body: { name: 'Rex' } })
      .orThrow()
      .catch(error => error)
    t.type(taken, ClientError)
    t.hasStrict(
      { ...taken },
      { name: 'ClientError', status: 409, body: { name: 'Rex' }, problem: { code: 'HTTP_409' } }
    )
    t.equal(taken.message, '409 Conflict')
    t.match(taken.headers.get('content-type'), 'application/json')
    await t.rejects(api.get('/pets/{id}').orThrow(), /The path variable id is missing/)
  })

  t.test(`${transport}: reads a body by its type`, async t => {
    t.equal((await api.get('/pets/{id}', { path: { id: 1 }, accept: 'text/csv' })).body, '\ufeffname\r\nRex')
    t.equal((await api.get('/latin')).body, 'é')
    t.equal(await (await api.get('/download')).body.text(), '{}')
    t.equal(await (await api.get('/export')).body.text(), 'a,b')
    t.equal(await new Response((await api.get('/lines')).body).text(), '1\n2\n')
    let events = ''
    for await (const chunk of (await api.get('/events')).body)
      if ((events += Buffer.from(chunk)).includes('first')) break
    t.match(events, 'data: first\n\n')
  })

  t.test(`${transport}: sends bytes, text and files`, async t => {
    for (const [request, type] of [
      [{ body: Uint8Array.of(0, 255) }, 'application/octet-stream'],
      [{ body: new Blob([Uint8Array.of(0, 255)], { type: 'image/png' }) }, 'image/png'],
      [{ body: Uint8Array.of(0, 255), contentType: 'image/gif' }, 'image/gif']
    ]) {
      const { body, headers } = await api.put('/bytes', request)
      t.same([...new Uint8Array(await body.arrayBuffer()), headers.get('x-sent-as')], [0, 255, type])
    }
    t.equal((await api.post('/note', { body: '"雪"' })).body, '"雪"')
    t.equal((await api.post('/note', { body: '"雪"', contentType: 'text/plain' })).body, '"雪"')
    const byHeader = { body: '"雪"', headers: { 'Content-Type': 'text/csv' } }
    t.equal((await api.put('/bytes', byHeader)).headers.get('x-sent-as'), 'text/csv')

    const one = new File(['a\nb'], 'χάρτης.txt', { type: 'text/plain' })
    const first = ['χάρτης.txt', 'text/plain', 'a\nb']
    t.strictSame((await api.post('/upload', { files: { one, more: [new Blob(['c'])] }, parts: { n: 5 } })).body, {
      files: [first, ['blob', 'application/octet-stream', 'c']],
      n: 5
    })
    t.strictSame((await api.post('/upload', { files: { one, more: [] }, parts: { n: Buffer.from('5') } })).body, {
      files: [first],
      n: 5
    })
  })

  t.test(`${transport}: a call's headers go over the shared ones`, async t => {
    let token = 0
    const own = createClient({ ...options, headers: async () => ({ authorization: `t${++token}`, 'x-a': 'shared' }) })
    t.hasStrict((await own.get('/echo')).body.headers, { authorization: 't1', 'x-a': 'shared' })
    const { body } = await own.get('/echo', { headers: { 'X-A': 5, 'x-b': undefined } })
    t.hasStrict(body.headers, { authorization: 't2', 'x-a': '5', 'x-b': undefined })
  })

  t.test(`${transport}: a signal ends the call`, async t => {
    await t.rejects(api.get('/echo', { signal: AbortSignal.abort() }), { name: 'AbortError' })
    const controller = new AbortController()
    onSlow = () => controller.abort()
    await t.rejects(api.get('/slow', { signal: controller.signal }), { name: 'AbortError' })
    released.pop()()
  })
}
