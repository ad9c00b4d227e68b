// Samples a server from inside, and says whose code the samples fell in.
import { Session } from 'node:inspector/promises'

const session = new Session()

/** Generated code, such as a validator, and native functions have no file. They count for whoever called them. */
function ownerOf({ url }, caller) {
  if (url === '') return caller
  if (url.startsWith('node:')) return 'node'
  if (url.includes('/node_modules/fastify/') || url.includes('/node_modules/find-my-way/')) return 'fastify'
  if (url.includes('/node_modules/')) return caller
  return url.includes('/bench/servers/') ? 'application' : 'plugin'
}

export async function startProfile() {
  session.connect()
  await session.post('Profiler.enable')
  await session.post('Profiler.setSamplingInterval', { interval: 200 })
  return session.post('Profiler.start')
}

/** Gives the profile, and the share of its samples that each owner and each function has, idle time apart. */
export async function stopProfile() {
  const { profile } = await session.post('Profiler.stop')
  session.disconnect()
  const nodes = new Map(profile.nodes.map(node => [node.id, node]))
  const hits = { node: 0, fastify: 0, plugin: 0, application: 0 }
  const functions = {}
  const visit = ({ callFrame, hitCount, children = [] }, caller) => {
    const owner = ownerOf(callFrame, caller)
    const { functionName, url, lineNumber } = callFrame
    if (functionName === '(idle)') return
    const name = `${functionName || '(anonymous)'} ${url && `${url.split('/').slice(-2).join('/')}:${lineNumber + 1}`}`
    hits[owner] += hitCount
    functions[name] = (functions[name] ?? 0) + hitCount
    for (const id of children) visit(nodes.get(id), owner)
  }
  visit(profile.nodes[0], 'node')
  const total = Object.values(hits).reduce((sum, count) => sum + count)
  const shares = counts => Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, count / total]))
  return { profile, owners: shares(hits), functions: shares(functions) }
}
