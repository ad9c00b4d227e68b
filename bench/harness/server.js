// Starts a contender in a process of its own and talks to it.
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { spawnOn } from './machine.js'

const MAIN = fileURLToPath(new URL('../servers/main.js', import.meta.url))
export const PLUGIN = fileURLToPath(new URL('../../dist/index.js', import.meta.url))

// V8 shrinks the heap of a process that it takes for idle, as a server is while it waits for its turn.
const NODE_FLAGS = ['--expose-gc', '--no-memory-reducer']

// The size that V8's young generation reaches in any server, after a million requests or so. A longer start-up gets it
// there sooner, and it can cost three hundredths, so servers that are timed under load all begin with it.
const GROWN = '--min-semi-space-size=16'

/** Starts a server for each `{ module, app, size, builds, isCold }`, in turn, and stops them all once `use` is done. */
export async function withServers(specs, use) {
  const servers = []
  try {
    for (const spec of specs) servers.push(await startServer(spec))
    return await use(servers)
  } finally {
    await Promise.all(servers.map(server => server.stop()))
  }
}

/** The server ends on `stop()`, or by itself when this process does. */
async function startServer({ module, app, size = 0, builds = [], isCold = false }) {
  const flags = isCold ? NODE_FLAGS : [...NODE_FLAGS, GROWN]
  const child = spawnOn('server', process.execPath, [...flags, MAIN, module, app, String(size), ...builds], {
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    env: { ...process.env, NODE_ENV: 'production' }
  })
  const exited = once(child, 'exit')

  async function nextMessage() {
    const [message] = await Promise.race([once(child, 'message'), exited.then(() => [])])
    if (message === undefined) throw new Error(`The ${module} server has exited`)
    return message
  }

  function probe(name) {
    child.send(name)
    return nextMessage()
  }

  return {
    name: module,
    ...(await nextMessage()),
    cpuSeconds: () => probe('cpuSeconds'),
    memory: () => probe('memory'),
    turns: () => probe('turns'),
    startProfile: () => probe('startProfile'),
    stopProfile: () => probe('stopProfile'),
    async stop() {
      child.kill()
      await exited
    }
  }
}
