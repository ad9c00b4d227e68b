// The load generators. Each gives a command line and reads its last line of output.
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { spawnOn } from './machine.js'

export const CONNECTIONS = 32
const FEWEST_STEPS = 3

const pathTo = file => fileURLToPath(new URL(file, import.meta.url))
const headerFlags = (headers, separator) => Object.entries(headers).flatMap(pair => ['-H', pair.join(separator)])

const generators = {
  wrk: {
    command: (url, { method = 'GET', headers = {}, body }, connections, seconds) => [
      ...['wrk', '-t1', `-c${connections}`, `-d${Math.ceil(seconds)}`, '-s', pathTo('wrk.lua')],
      ...headerFlags(headers, ': '),
      ...[url, '--', method],
      ...(body ? [body] : [])
    ],
    // It takes only whole seconds, but reports as usual when it is interrupted.
    isInterruptible: true,
    totals: output => output
  },
  autocannon: {
    command: (url, { method = 'GET', headers = {}, body }, connections, seconds) => [
      ...[process.execPath, pathTo('../node_modules/autocannon/autocannon.js')],
      ...['--json', '-c', String(connections), '-d', String(Math.ceil(seconds)), '-m', method],
      ...headerFlags(headers, '='),
      ...(body ? ['-b', body] : []),
      url
    ],
    totals: ({ requests, duration, non2xx, errors }) => ({
      requests: requests.total,
      seconds: duration,
      refused: non2xx,
      failed: errors
    })
  }
}

/** Loads a server for about `seconds`, and gives the requests answered with the clock and CPU time that they took. */
export function applyLoad(tool, { server, workload }, seconds) {
  return workload.client ? loadByClient(server, workload, seconds) : loadByTool(tool, server, workload, seconds)
}

async function loadByClient(server, workload, seconds) {
  const client = await workload.client(server, workload)
  const before = await server.usage()
  const start = performance.now()
  const elapsed = () => (performance.now() - start) / 1000
  let requests = 0
  for (; requests < FEWEST_STEPS || elapsed() < seconds; requests++) await client.step()
  const run = { requests, seconds: elapsed(), cpuSeconds: (await server.usage()).cpuSeconds - before.cpuSeconds }
  await client.close()
  return run
}

async function loadByTool(tool, server, { request, answer, isAudited, connections = CONNECTIONS }, seconds) {
  const generator = generators[tool]
  const [command, ...args] = generator.command(
    `http://127.0.0.1:${server.port}${request.path}`,
    request,
    connections,
    seconds
  )

  const before = await server.usage()
  const child = spawnOn('load', command, args, { stdio: ['ignore', 'pipe', 'inherit'] })
  const isCutShort = generator.isInterruptible && !Number.isInteger(seconds)
  const timer = isCutShort ? setTimeout(() => child.kill('SIGINT'), seconds * 1000) : undefined
  const [output, [exitCode]] = await Promise.all([text(child.stdout), once(child, 'exit')])
  clearTimeout(timer)
  if (exitCode !== 0) throw new Error(`${tool} exited with ${exitCode}\n${output}`)
  const after = await server.usage()
  const used = measure => after[measure] - before[measure]

  const totals = generator.totals(JSON.parse(output.trim().split('\n').at(-1)))
  const expectedRefusals = answer.status < 400 ? 0 : totals.requests
  // A cold server that shares its core may finish no answer within a short load, though it has taken requests.
  const isSilent = totals.requests === 0 && used('requests') === 0
  if (isSilent || totals.failed > 0 || totals.refused !== expectedRefusals) {
    throw new Error(`${server.name} did not keep answering ${answer.status} under load: ${JSON.stringify(totals)}`)
  }
  if (isAudited && used('audited') < totals.requests) throw new Error(`${server.name} did not audit every request`)
  // The generator leaves out those still under way when it stops, which matters where a request takes milliseconds.
  const requests = Math.max(totals.requests, used('requests'))
  return { requests, seconds: totals.seconds, cpuSeconds: used('cpuSeconds') }
}
