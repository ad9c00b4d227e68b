// How start-up time grows with the number of mappings. They have no schemas, which would hide the cost of routing,
// and Fastify runs beside the plugin to show how much of that cost is the router's.
import { contenders } from '../contenders.js'
import { checkWorkload } from '../harness/check.js'
import { progress } from '../harness/progress.js'
import { rotate, typical } from '../harness/rounds.js'
import { specOf, withServers } from '../harness/server.js'
import { formatNumber, section, table } from '../report/markdown.js'
import { lastOf } from '../workloads/routes.js'

const SIZES = [1000, 5000, 10_000]

const entrants = options => options.contenders.filter(name => ['fastify', 'mvc'].includes(name))

export async function measure(options) {
  const { rounds = 3 } = options
  const names = entrants(options)
  const results = Object.fromEntries(SIZES.map(size => [size, []]))

  for (let round = 0; round < rounds; round++) {
    for (const size of SIZES) {
      const scores = {}
      for (const name of rotate(names, round)) scores[name] = await start(name, lastOf(size), options)
      results[size].push(scores)
      progress(
        `growth ${size}`,
        round,
        rounds,
        names.map(name => `${name} ${formatNumber(scores[name].buildMs)} ms`)
      )
    }
  }
  return results
}

function start(name, workload, options) {
  return withServers([{ ...specOf(name, workload.setup), isCold: true }], options, async ([server]) => {
    await checkWorkload(server, workload)
    return { buildMs: server.buildMs }
  })
}

export function report(results, options) {
  const names = entrants(options)
  const header = ['Mappings', ...names.flatMap(name => [`${contenders[name].title}, ms`, 'µs per mapping'])]
  const rows = SIZES.map(size => [
    formatNumber(size),
    ...names.flatMap(name => {
      const ms = typical(results[size], name, 'buildMs')
      return [formatNumber(ms), formatNumber((ms * 1000) / size)]
    })
  ])
  return [section('Start-up time by number of mappings, without imports', table(header, rows))]
}
