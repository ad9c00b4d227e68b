// The plugin's throughput with a large table of mappings, against its own with a small one.
import { progress } from '../harness/progress.js'
import { race } from '../harness/race.js'
import { byName, ratio, rotate, typical } from '../harness/rounds.js'
import { withServers } from '../harness/server.js'
import { formatNumber, formatRatio, section, table } from '../report/markdown.js'
import { scaleWorkloads } from '../workloads.js'

const SMALL = 10
const LARGE = 10_000

export async function measure(options) {
  const { rounds = 4 } = options
  const chosen = options.workloads.filter(key => key in scaleWorkloads)
  if (chosen.length === 0 || !options.contenders.includes('mvc')) return undefined
  const results = Object.fromEntries(chosen.map(key => [key, []]))

  for (let round = 0; round < rounds; round++) {
    const sizes = rotate([SMALL, LARGE], round)
    const specs = sizes.map(size => ({ module: 'mvc', app: 'routeTable', size }))
    // A large table is slow to start, so a round's workloads share their servers.
    await withServers(specs, async servers => {
      for (const key of rotate(chosen, round)) {
        const entrants = servers.map((server, index) => ({ server, workload: scaleWorkloads[key](sizes[index]) }))
        const scores = byName(sizes, await race(entrants, options))
        results[key].push(scores)
        progress(`scale ${key}`, round, rounds, [(scores[LARGE].rate / scores[SMALL].rate).toFixed(3)])
      }
    })
  }
  return results
}

export function report(results) {
  const header = ['Answer', ...[SMALL, LARGE].map(size => `${formatNumber(size)} mappings, requests/s`), 'Ratio']
  const rows = Object.entries(results).map(([key, rounds]) => [
    key,
    ...[SMALL, LARGE].map(size => formatNumber(typical(rounds, size, 'rate'))),
    formatRatio(ratio(rounds, LARGE, SMALL, 'rate'))
  ])
  return [section('Throughput by number of mappings', table(header, rows))]
}
