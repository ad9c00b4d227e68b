// Several builds of the plugin behind one socket, taking turns. They share Node's own code and whatever luck it had in
// this process, so they differ by a fraction of what two processes do. Each has its own copy of Fastify.
// A build is the path of a bundle, or `fastify` for the hand-written server.
import { once } from 'node:events'
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
// Node mistakes a CommonJS package for a circle if it is first imported after its entries in `require.cache` are gone.
import '../../dist/index.js'
import { BASELINE } from '../contenders.js'
import { requireFromRoot } from './root.js'

const REQUESTS_PER_TURN = 256

/** The milliseconds that each build's turns have taken, since they were last asked for. */
let turns = []
let requests = 0

async function listenerOf(build, setup) {
  const folder = mkdtempSync(join(tmpdir(), 'fastify-mvc-'))
  try {
    cpSync(import.meta.dirname, join(folder, 'bench/servers'), { recursive: true })
    if (build !== BASELINE) cpSync(build, join(folder, 'dist/index.js'))
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
    symlinkSync(join(import.meta.dirname, '../../node_modules'), join(folder, 'node_modules'), 'junction')
    for (const path of Object.keys(requireFromRoot.cache)) delete requireFromRoot.cache[path]
    const module = join(folder, 'bench/servers', setup.app, build === BASELINE ? 'fastify.js' : 'mvc.js')
    const { default: start } = await import(pathToFileURL(module))
    return (await start(setup)).listeners('request')[0]
  } finally {
    rmSync(folder, { recursive: true })
  }
}

export default async function serve({ builds, ...setup }) {
  const listeners = []
  for (const build of builds) listeners.push(await listenerOf(build, setup))
  turns = builds.map(() => [])
  let current = 0
  let since = performance.now()
  const server = createServer((request, response) => {
    if (++requests % REQUESTS_PER_TURN === 0) {
      const now = performance.now()
      turns[current].push(now - since)
      current = (current + 1) % builds.length
      since = now
    }
    listeners[current](request, response)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server
}

export const probes = { turns: () => turns.map(times => times.splice(0)) }
