// The promise of aroundResponse, for every kind of result and every fault, over real sockets.
import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  controller,
  Download,
  fastifyReply,
  postMapping,
  ResponseEntity,
  responseStream,
  ServerSentEvent
} from 'fastify-mvc'
import { turns, watchProcess } from '../faults/wire.js'
import { listen, open, until } from '../support/app.js'

t.setTimeout(240_000)
const escaped = watchProcess()
const transactions = new AsyncLocalStorage()

/** The request under test. */
let current

/** No real timer gets this long. The request expires where the fault wants it. */
const timeout = 987_654
const { setTimeout: realSetTimeout } = globalThis
globalThis.setTimeout = (expire, delay, ...rest) => {
  if (delay === timeout) current.expire = expire
  return realSetTimeout(expire, delay, ...rest)
}

const visit = place => (current.place === place ? current.inject(current) : undefined)

/** A write to the database, which must be inside the transaction. */
async function work(place = 'handler') {
  await turns(1)
  if (transactions.getStore()?.state !== 'open') current.strays.push(place)
  await visit(place)
}

async function* chunks() {
  await work('first item')
  yield 'a'.repeat(100_000)
  await work('later item')
  yield 'z'
}

const body = { responseBody: true }
const own = { ...body, args: { reply: fastifyReply() } }
const bytes = () => Readable.from(chunks(), { objectMode: false })
const after = result => args => work().then(() => result(args))

const kinds = {
  data: [{ returns: Type.Object({ id: Type.Integer() }) }, after(() => ({ id: 1 }))],
  entity: [body, after(() => ResponseEntity.created('/1', { id: 1 }))],
  empty: [body, after(() => undefined)],
  page: [{}, after(() => 'page')],
  redirect: [{}, after(() => 'redirect:/done')],
  forward: [{}, after(() => 'forward:/data')],
  'forward past a callback hook': [{}, () => 'forward:/hooked'],
  lines: [{ ...body, produces: 'application/x-ndjson' }, after(chunks)],
  events: [
    { ...body, produces: 'text/event-stream' },
    after(async function* () {
      for await (const data of chunks()) yield new ServerSentEvent(data)
    })
  ],
  bytes: [body, after(bytes)],
  'bytes of a known length': [body, after(() => ResponseEntity.ok(bytes()).header('content-length', '100001'))],
  'web response': [body, after(() => new Response(Readable.toWeb(bytes())))],
  file: [body, after(() => new Download(import.meta.filename))],
  'response stream': [{ ...body, args: { out: responseStream() } }, after(({ out }) => pipeline(chunks, out))],
  'own reply, returned': [own, after(({ reply }) => reply.code(201).send({ id: 1 }))],
  'own reply, before the work': [own, ({ reply }) => (reply.send('early'), work())],
  'own reply, later': [
    own,
    ({ reply }) => (
      work().then(
        () => reply.send('late'),
        error => reply.send(error)
      ),
      reply
    )
  ],
  'own stream': [own, after(({ reply }) => reply.send(bytes()))],
  'own web response': [own, after(({ reply }) => reply.send(new Response('whole', { status: 202 })))]
}

const bug = () => Promise.reject(new TypeError('injected'))
const expire = async request => (request.expire(), turns())
async function leave({ client, reply }) {
  const closed = reply.raw.destroyed || once(reply.raw, 'close')
  client.destroy()
  await closed
}

/** Each is the place, what happens there, and whether the work is committed all the same. */
const faults = {
  none: ['commit', () => undefined, true],
  'the handler throws': ['handler', bug, false],
  'the first item fails': ['first item', bug, false],
  'a later item fails': ['later item', bug, false],
  'postHandle throws': ['postHandle', bug, false],
  'the view fails': ['view', bug, false],
  'a preSerialization hook fails': ['preSerialization', bug, false],
  'the result cannot be written': [
    'preSerialization',
    request => void (request.replacement = { id: 1n, toJSON: () => JSON.parse('{') }),
    false
  ],
  'the handler times out': ['handler', expire, false],
  'the client leaves the handler': ['handler', leave, false],
  'the client leaves the stream': ['later item', leave, false],
  'the commit fails': ['commit', bug, false],
  'time is up during the commit': ['commit', expire, true],
  'the client leaves during the commit': ['commit', leave, true],
  'an onSend hook fails': ['onSend', bug],
  'an onSend hook refuses': ['onSend', ({ reply }) => void reply.code(403)]
}

const transactional = {
  async aroundResponse(request, reply, handler, proceed) {
    const transaction = { state: 'open' }
    current.transactions.push(transaction)
    try {
      await transactions.run(transaction, proceed)
      await turns()
      transaction.wasEarly = current.isWhole
      await visit('commit')
      transaction.state = 'committed'
    } catch (error) {
      transaction.state = 'rolled back'
      if (current.rethrows || current.place === 'commit') throw error
    }
  },
  postHandle: () => visit('postHandle'),
  afterCompletion: () => void current.completions++
}

const pathOf = kind => `/${kind.replaceAll(/\W+/g, '-')}`

function serve(t, edition) {
  const members = Object.entries({ ...kinds, hooked: kinds['own reply, before the work'] }).map(
    ([kind, [options, handler]]) => [kind, postMapping(pathOf(kind), options, handler)]
  )
  const hooked = { include: '/hooked', onRequest: (request, reply, done) => void setImmediate(done) }
  const options = {
    edition,
    controllers: [controller('', { timeout }, Object.fromEntries(members))],
    interceptors: [transactional, hooked],
    viewResolvers: [{ resolveViewName: () => ({ render: async () => (await visit('view'), '<p>') }) }]
  }
  function before(app) {
    app.addHook('onRequest', async (request, reply) => void (current.reply = reply))
    app.addHook('preSerialization', async () => (await visit('preSerialization'), current.replacement))
    app.addHook('onSend', async () => void (await visit('onSend')))
  }
  return listen(t, options, { before, level: 'silent' })
}

/** The status of a whole answer, or nothing for one that is missing or broken off. */
async function call(app, url, headers) {
  const request = current
  request.client = open(app, { method: 'POST', url, headers })
  try {
    const [response] = await once(request.client.end(), 'response')
    request.client.on('error', () => undefined)
    request.status = response.statusCode
    await response.toArray()
    request.isWhole = true
    return response.statusCode
  } catch {
    return undefined
  }
}

async function run(app, kind, [place, fault, isCommitted], rethrows, headers) {
  const request = { place, rethrows, transactions: [], strays: [], completions: 0, visits: 0 }
  current = Object.assign(request, { inject: () => (request.visits++, fault(request)) })
  const status = await call(app, pathOf(kind), headers)
  await until(() => request.completions > 0)
  await turns()
  const [{ state, wasEarly }, ...others] = request.transactions
  const wasReached = request.visits > 0
  const isStream = request.status !== undefined && status === undefined
  const problems = {
    [`${status} with the work ${state}`]: status !== undefined && status < 400 !== (state === 'committed'),
    [`${state}, against the fault`]: wasReached && (isCommitted ?? state === 'committed') !== (state === 'committed'),
    'no answer, and no reason for that': status === undefined && !isStream && fault !== leave && place !== 'onSend',
    'a fault that was never reached had an effect': !wasReached && !headers && !(status < 400),
    'the whole answer was out before the commit': wasEarly && status < 400,
    'a second transaction': others.length > 0,
    [`${request.strays} ran outside the transaction`]: state === 'committed' && request.strays.length > 0,
    [escaped.join()]: escaped.splice(0).length > 0
  }
  return { status, wasReached, problems: Object.keys(problems).filter(problem => problems[problem]) }
}

for (const [edition, rethrows] of [
  [1, true],
  [2, false]
]) {
  t.test(`edition ${edition}, with a callback that ${rethrows ? 'rethrows' : 'swallows'} the rejection`, async t => {
    const app = await serve(t, edition)
    const reached = new Set()
    for (const kind of Object.keys(kinds)) {
      const found = []
      for (const [name, fault] of Object.entries(faults)) {
        const { wasReached, problems } = await run(app, kind, fault, rethrows)
        if (wasReached) reached.add(name)
        found.push(...problems.map(problem => `${name}: ${problem}`))
      }
      t.same(found, [], kind)
    }
    t.same([...reached].sort(), Object.keys(faults).sort(), 'every fault has been met')

    const { status, problems } = await run(app, 'data', faults.none, rethrows, { accept: 'image/png' })
    t.same([status, problems], [edition === 1 ? 406 : 200, []], 'an Accept that fits nothing')
  })
}
