// Where the time of a request goes, in the hand-written server and in the plugin's.
import { BASELINE, contenders } from '../contenders.js'
import { progress } from '../harness/progress.js'
import { race, together } from '../harness/race.js'
import { byName, typical } from '../harness/rounds.js'
import { withServers } from '../harness/server.js'
import { formatNumber, section, table } from '../report/markdown.js'
import { workloads } from '../workloads.js'

const names = [BASELINE, 'mvc']
const SECONDS = 3

export async function measure(options) {
  const { rounds = 1 } = options
  const chosen = options.workloads.filter(key => key in workloads)
  if (chosen.length === 0 || !options.contenders.includes('mvc')) return undefined
  const results = Object.fromEntries(chosen.map(key => [key, []]))
  const specs = names.map(name => ({ module: contenders[name].module, app: 'endpoints' }))

  for (let round = 0; round < rounds; round++) {
    for (const key of chosen) {
      await withServers(specs, async servers => {
        const entrants = servers.map(server => ({ server, workload: workloads[key] }))
        await race(entrants, options)
        await Promise.all(servers.map(server => server.startProfile()))
        await together(entrants, { ...options, seconds: SECONDS })
        results[key].push(byName(names, await Promise.all(servers.map(server => server.stopProfile()))))
      })
      progress(`profile ${key}`, round, rounds, [])
    }
  }
  return results
}

export function report(results) {
  const columns = [
    ['Hand-written: Fastify', BASELINE, 'fastify'],
    ['With the plugin: Fastify', 'mvc', 'fastify'],
    ['The plugin', 'mvc', 'plugin']
  ]
  const rows = Object.entries(results).map(([key, rounds]) => [
    workloads[key].title,
    ...columns.map(([, name, owner]) => formatNumber(100 * typical(rounds, name, owner), 1))
  ])
  return [
    section('Share of the samples in a profile, in %', table(['Workload', ...columns.map(([title]) => title)], rows))
  ]
}
