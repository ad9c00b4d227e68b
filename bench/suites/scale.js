// Throughput with a large table of mappings, against that with a small one. Hand-written Fastify shows the router's part.
import { BASELINE, contenders } from '../contenders.js'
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

  const tables = ['mvc', BASELINE].flatMap(name =>
    [SMALL, LARGE].map(size => ({ id: `${name} ${size}`, module: contenders[name].module, app: 'routeTable', size }))
  )

  for (let round = 0; round < rounds; round++) {
    const specs = rotate(tables, round)
    // A large table is slow to start, so a round's workloads share their servers.
    await withServers(specs, async servers => {
      for (const key of rotate(chosen, round)) {
        const entrants = specs
          .map(({ id, size }, index) => ({ id, server: servers[index], workload: scaleWorkloads[key](size) }))
          .filter(({ id }) => key !== '405' || id.startsWith('mvc')) // Fastify has no 405
        const scores = byName(
          entrants.map(({ id }) => id),
          await race(entrants, options)
        )
        results[key].push(scores)
        progress(`scale ${key}`, round, rounds, [formatRatio(ratioOf([scores], 'mvc'))])
      }
    })
  }
  return results
}

const ratioOf = (rounds, name) => ratio(rounds, `${name} ${LARGE}`, `${name} ${SMALL}`, 'rate')

export function report(results) {
  const sizes = [SMALL, LARGE].map(size => `${formatNumber(size)} mappings, requests/s`)
  const rows = Object.entries(results).map(([key, rounds]) => [
    key,
    ...[SMALL, LARGE].map(size => formatNumber(typical(rounds, `mvc ${size}`, 'rate'))),
    ...['mvc', BASELINE].map(name => formatRatio(ratioOf(rounds, name)))
  ])
  return [
    section('Throughput by number of mappings', table(['Answer', ...sizes, 'Ratio', 'The same for Fastify'], rows))
  ]
}
