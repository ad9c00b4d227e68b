// Every fault at every stage, over real sockets, under hosts that take more or less time to write an answer.
import { once } from 'node:events'
import { connect } from 'node:http2'
import t from 'tap'
import { until } from '../support/app.js'
import { hosts, serve, stages, timeout } from './stages.js'
import { dial, dialHttp2, message, turns, watchDisk, watchProcess } from './wire.js'

t.setTimeout(240_000)
const escaped = watchProcess()
const filesOnDisk = watchDisk(t)

/** The request under test. */
let current

const { setTimeout: realSetTimeout } = globalThis
globalThis.setTimeout = (expire, delay, ...rest) => {
  if (delay === timeout) current.expire = expire
  return realSetTimeout(expire, delay, ...rest)
}

const bug = () => new TypeError('injected')
const raise = thrown => {
  throw thrown
}

async function timeOut({ expire }) {
  await turns(1)
  expire()
}

async function disconnect({ client, reply }) {
  const closed = (reply.raw.stream ?? reply.raw).destroyed || once(reply.raw, 'close')
  client.socket.destroy()
  await closed
}

function sendTwice({ reply }) {
  reply.code(202).send('first')
  reply.code(201).send('second')
}

/** Each gets the request and the value that the stage would give, and is listed with the statuses that may result. */
const faults = {
  'a throw': [() => raise(bug()), 500],
  'a rejection': [() => Promise.reject(bug()), 500],
  'a thrown string': [() => raise('secret'), 500],
  'a thrown object': [() => raise({ secret: true }), 500],
  'a rejection with nothing': [() => Promise.reject(), 500],
  'two sends': [(request, value) => (sendTwice(request), value), 202],
  'two sends after a wait': [(request, value) => turns(1).then(() => (sendTwice(request), value)), 202],
  'a send, then a throw': [({ reply }) => (reply.code(202).send('first'), raise(bug())), 202],
  'a timeout': [(request, value) => timeOut(request).then(() => value), 503],
  'a timeout, then a status': [(request, value) => timeOut(request).then(() => (request.reply.code(201), value)), 503],
  'a timeout, then a rejection': [request => timeOut(request).then(() => raise(bug())), 503],
  // While an error handler is still at work, the first to send gives the answer.
  'a timeout, then two sends': [(request, value) => timeOut(request).then(() => (sendTwice(request), value)), 503, 202],
  'a disconnect': [(request, value) => disconnect(request).then(() => value)],
  'a disconnect, then a rejection': [request => disconnect(request).then(() => raise(bug()))],
  'a disconnect, then two sends': [(request, value) => disconnect(request).then(() => (sendTwice(request), value))]
}

/** A condition runs in the router, with no reply and nothing to wait on. */
const conditionFaults = Object.keys(faults).slice(0, 5)

function visit(stage, value) {
  if (stage !== current.stage) return value
  const request = current
  request.visits++
  const outcome = request.inject(request, value)
  if (outcome instanceof Promise) {
    request.pending++
    const settle = () => request.pending--
    outcome.then(settle, settle)
  }
  return outcome
}

/** The statuses that are right, where `undefined` is a connection that closes without one. */
function expectedStatuses(stage, fault) {
  const [, ...statuses] = faults[fault]
  const isDisconnect = fault.includes('disconnect')
  if (stage === 'afterCompletion' || stage === 'release' || stage.endsWith('midway'))
    return isDisconnect ? [200, undefined] : [200]
  if (isDisconnect) return [undefined]
  // The stream has been sent by then, so it is the answer that stands.
  if (stage === 'stream, at its start' && !fault.includes('timeout') && statuses[0] === 202)
    return [fault.includes('throw') ? 500 : 200]
  // Fastify runs a route's hooks, and takes a late error from one as the failure of the error handler that is at work.
  if (stage === 'route hook' && fault === 'a timeout, then a rejection') return [503, 500]
  return statuses
}

async function run(start, stage, fault) {
  const [inject] = faults[fault]
  const request = (current = { stage, inject, visits: 0, pending: 0, events: [] })
  const count = event => request.events.filter(one => one === event).length
  request.client = start(stages[stage])
  let isClosed = false
  void request.client.closed.then(() => (isClosed = true))
  const isFinished = () =>
    isClosed &&
    request.visits > 0 &&
    request.pending === 0 &&
    (count('outer let in') === 0 || count('outer completed') > 0) &&
    filesOnDisk().length === 0
  await until(isFinished).catch(() => undefined)
  const hasHung = !isFinished()
  await turns(12) // for anything that should not happen

  const { statuses, text } = request.client
  const reachesInner = !['condition', 'route hook', 'authenticate', 'authorities', 'onRequest', 'preHandle'].includes(
    stage
  )
  const isRule = ['authenticate', 'authorities', 'derived argument', 'policy'].includes(stage)
  const problems = {
    [`hung, after ${request.events}`]: hasHung,
    [`answered ${statuses}`]: statuses.length > 1 || !expectedStatuses(stage, fault).includes(statuses[0]),
    // A client that has left is no reason to refuse a request that the rule goes on to allow.
    'got past a rule that had failed': isRule && fault !== 'a disconnect' && count('passed the rules') > 0,
    'kept a derived value': count('leased') !== count('released'),
    'showed the thrown value': text.includes('secret'),
    'sent the second reply': text.includes('\r\n\r\nsecond'),
    'passed off a broken stream as whole':
      stage.endsWith('midway') && /throw|rejection/.test(fault) && text.endsWith('0\r\n\r\n'),
    [`ran ${request.events}`]:
      count('outer completed') !== Math.min(count('outer let in'), 1) ||
      count('inner completed') > 1 ||
      (reachesInner && count('inner completed') !== 1),
    [escaped.join()]: escaped.splice(0).length > 0
  }
  return Object.keys(problems)
    .filter(problem => problems[problem])
    .map(problem => `${fault}: ${problem}`)
}

for (const [name, host] of Object.entries(hosts)) {
  t.test(`with ${name}`, async t => {
    const app = await serve(t, host, {
      visit,
      onStart: reply => (current.reply = reply),
      onEvent: event => void current.events.push(event)
    })
    const session = host.server?.http2 && connect(app.listeningOrigin)
    t.teardown(() => session?.destroy())
    const start = request => (session ? dialHttp2(session, request) : dial(app, message(request)))
    for (const stage of Object.keys(stages)) {
      const problems = []
      for (const fault of stage === 'condition' ? conditionFaults : Object.keys(faults)) {
        problems.push(...(await run(start, stage, fault)))
      }
      t.same(problems, [], `every fault in: ${stage}`)
    }
  })
}
