// The process that serves one contender: `main.js <module> <setup as JSON>`. A message names a probe to answer.
import { executionAsyncResource } from 'node:async_hooks'
import { EventEmitter } from 'node:events'
import { traffic } from './traffic.js'

// If a full collection runs while no tick is queued, V8 forgets the shape of Node's tick objects, and nextTick stays
// slow from then on. That costs a server a tenth of its speed, by the luck of its start-up. Holding one prevents it.
process.nextTick(() => (globalThis.heldTick = executionAsyncResource()))

// V8 specializes EventEmitter for up to four kinds of emitter. A server of five files stays within that, and one that
// loads a few more modules or has a database client does not, which costs it up to three hundredths. Here none stays
// within it.
for (let kind = 0; kind < 32; kind++) new (class extends EventEmitter {})().once('event', () => {}).emit('event')

const [module, setup] = process.argv.slice(2)

for (const event of ['disconnect', 'SIGTERM']) process.on(event, () => process.exit())

const app = await import(`./${module}.js`)
const loadedAt = performance.now()
const server = await app.default(JSON.parse(setup))
const readyAt = performance.now()

const probes = {
  ...app.probes,
  usage() {
    const { user, system } = process.cpuUsage()
    return { cpuSeconds: (user + system) / 1e6, ...traffic }
  },
  memory() {
    // The second pass collects what the first one's finalizers let go.
    globalThis.gc()
    globalThis.gc()
    return process.memoryUsage()
  },
  startProfile: async () => (await import('./profiler.js')).startProfile(),
  stopProfile: async () => (await import('./profiler.js')).stopProfile()
}

process.on('message', async probe => process.send(await probes[probe]()))
process.send({ port: server.address().port, startMs: readyAt, buildMs: readyAt - loadedAt })
