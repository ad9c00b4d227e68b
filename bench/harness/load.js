// The load generators. Each gives a command line and reads its last line of output.
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { spawnOn } from './machine.js'

export const CONNECTIONS = 32

const pathTo = file => fileURLToPath(new URL(file, import.meta.url))
const headerFlags = (headers, separator) => Object.entries(headers).flatMap(pair => ['-H', pair.join(separator)])

const generators = {
  wrk: {
    command: (url, { method = 'GET', headers = {}, body }, seconds) => [
      ...['wrk', '-t1', `-c${CONNECTIONS}`, `-d${seconds}`, '-s', pathTo('wrk.lua')],
      ...headerFlags(headers, ': '),
      ...[url, '--', method],
      ...(body ? [body] : [])
    ],
    totals: output => output
  },
  autocannon: {
    command: (url, { method = 'GET', headers = {}, body }, seconds) => [
      ...[process.execPath, pathTo('../node_modules/autocannon/autocannon.js')],
      ...['--json', '-c', String(CONNECTIONS), '-d', String(seconds), '-m', method],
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

/** Loads a server for whole `seconds`, and gives the requests answered with the clock and CPU time that they took. */
export async function applyLoad(tool, { server, workload: { request, answer, isAudited } }, seconds) {
  const generator = generators[tool]
  const [command, ...args] = generator.command(`http://127.0.0.1:${server.port}${request.path}`, request, seconds)

  const before = await server.usage()
  const child = spawnOn('load', command, args, { stdio: ['ignore', 'pipe', 'inherit'] })
  const [output, [exitCode]] = await Promise.all([text(child.stdout), once(child, 'exit')])
  if (exitCode !== 0) throw new Error(`${tool} exited with ${exitCode}\n${output}`)
  const after = await server.usage()
  const used = measure => after[measure] - before[measure]

  const totals = generator.totals(JSON.parse(output.trim().split('\n').at(-1)))
  const expectedRefusals = answer.status < 400 ? 0 : totals.requests
  if (totals.requests === 0 || totals.failed > 0 || totals.refused !== expectedRefusals) {
    throw new Error(`${server.name} did not keep answering ${answer.status} under load: ${JSON.stringify(totals)}`)
  }
  if (isAudited && used('audited') < totals.requests) throw new Error(`${server.name} did not audit every request`)
  // The generator leaves out those still under way when it stops, which matters where a request takes milliseconds.
  const requests = Math.max(totals.requests, used('requests'))
  return { requests, seconds: totals.seconds, cpuSeconds: used('cpuSeconds') }
}
