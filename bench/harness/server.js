// Starts a contender in a process of its own and talks to it.
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { contenders } from '../contenders.js'
import { spawnOn } from './machine.js'

const MAIN = fileURLToPath(new URL('../servers/main.js', import.meta.url))
export const PLUGIN = fileURLToPath(new URL('../../dist/index.js', import.meta.url))

// V8 shrinks the heap of a process that it takes for idle, as a server is while it waits for its turn.
const NODE_FLAGS = ['--expose-gc', '--no-memory-reducer']

// The size that V8's young generation reaches in any server, after a million requests or so. A longer start-up gets it
// there sooner, and it can cost three hundredths, so servers that are timed under load all begin with it.
const GROWN = '--min-semi-space-size=16'

/** How to start the contender `name` for a workload's `setup`, whose `app` names a folder in servers/. */
export const specOf = (name, setup) => ({ module: `${setup.app}/${contenders[name].module}`, setup })

/** Starts a server for each `{ module, setup, isCold }`, in turn, and stops them all once `use` is done. */
export async function withServers(specs, { node }, use) {
  const servers = []
  try {
    for (const spec of specs) servers.push(await startServer(node, spec))
    return await use(servers)
  } finally {
    await Promise.all(servers.map(server => server.stop()))
  }
}

/** The server ends on `stop()`, or by itself when this process does. */
async function startServer(node, { module, setup, isCold = false }) {
  const flags = isCold ? NODE_FLAGS : [...NODE_FLAGS, GROWN]
  const child = spawnOn('server', node, [...flags, MAIN, module, JSON.stringify(setup)], {
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    // Fastify writes a day in the local time zone.
    env: { ...process.env, NODE_ENV: 'production', TZ: 'UTC' }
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
    usage: () => probe('usage'),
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
