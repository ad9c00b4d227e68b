// The process that serves one contender: `main.js <module> <app> [size]`. A message names a probe to answer.
import { executionAsyncResource } from 'node:async_hooks'

// If a full collection runs while no tick is queued, V8 forgets the shape of Node's tick objects, and nextTick stays
// slow from then on. That costs a server a tenth of its speed, by the luck of its start-up. Holding one prevents it.
process.nextTick(() => (globalThis.heldTick = executionAsyncResource()))

const [module, app, size] = process.argv.slice(2)

process.on('disconnect', () => process.exit())

const apps = await import(`./${module}.js`)
const loadedAt = performance.now()
const server = await apps[app](Number(size))
const readyAt = performance.now()

const probes = {
  cpuSeconds() {
    const { user, system } = process.cpuUsage()
    return (user + system) / 1e6
  },
  memory() {
    // The second pass collects what the first one's finalizers let go.
    globalThis.gc()
    globalThis.gc()
    return process.memoryUsage()
  }
}

process.on('message', probe => process.send(probes[probe]()))
process.send({ port: server.address().port, startMs: readyAt, buildMs: readyAt - loadedAt })
