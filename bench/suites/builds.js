// This build of the plugin against others, to tell whether a change has made requests faster.
import { basename } from 'node:path'
import { checkWorkload } from '../harness/check.js'
import { applyLoad } from '../harness/load.js'
import { progress } from '../harness/progress.js'
import { byName, median, ratio, rotate } from '../harness/rounds.js'
import { PLUGIN, withServers } from '../harness/server.js'
import { formatRatio, section, table } from '../report/markdown.js'
import { workloads } from '../workloads/index.js'

export async function measure({ rounds = 15, against, ...options }) {
  if (against.length === 0) return undefined
  const chosen = options.workloads
  const results = Object.fromEntries(chosen.map(key => [key, []]))
  // Each by itself, since only the build whose turn it is would answer.
  for (const build of [PLUGIN, ...against]) {
    for (const key of chosen)
      await withBuilds([build], key, options, ({ server, workload }) => checkWorkload(server, workload))
  }
  for (let round = 0; round < rounds; round++) {
    for (const key of chosen) {
      const scores = await measureRound(rotate([PLUGIN, ...against], round), key, options)
      results[key].push(scores)
      progress(`builds ${key}`, round, rounds, ratiosOf([scores], against))
    }
  }
  return results
}

function withBuilds(builds, key, options, use) {
  const workload = workloads[key]
  const spec = { module: 'builds', setup: { ...workload.setup, builds } }
  return withServers([spec], options, ([server]) => use({ server, workload }))
}

function measureRound(builds, key, options) {
  const { load } = options
  return withBuilds(builds, key, options, async entrant => {
    const { server } = entrant
    for (const seconds of [1, builds.length + 1]) await applyLoad(load, entrant, seconds)
    await server.turns()
    await applyLoad(load, entrant, builds.length)
    const turns = await server.turns()
    // Each turn is set against the first build's turn of the same moment, since the machine's speed drifts.
    const rateOf = times => median(times.slice(0, turns[0].length).map((time, index) => turns[0][index] / time))
    return byName(
      builds,
      turns.map(times => ({ rate: rateOf(times) }))
    )
  })
}

const ratiosOf = (rounds, against) => against.map(build => formatRatio(ratio(rounds, PLUGIN, build, 'rate')))

export function report(results, { against }) {
  const rows = Object.entries(results).map(([key, rounds]) => [key, ...ratiosOf(rounds, against)])
  const header = ['Workload', ...against.map(build => basename(build))]
  return [section('Throughput of this build in one process with others, as a ratio to each', table(header, rows))]
}
