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
    for (const keys of bySetup(chosen)) {
      for (const [key, scores] of await measureRound(rotate([PLUGIN, ...against], round), keys, options)) {
        results[key].push(scores)
        progress(`builds ${key}`, round, rounds, ratiosOf([scores], against))
      }
    }
  }
  return results
}

function withBuilds(builds, key, options, use) {
  const workload = workloads[key]
  const spec = { module: 'builds', setup: { ...workload.setup, builds } }
  return withServers([spec], options, ([server]) => use({ server, workload }))
}

/** Workloads with the same setup share a process, as in the other suites, since each makes the others' code more general. */
function bySetup(keys) {
  const setupOf = key => JSON.stringify(workloads[key].setup)
  return [...new Set(keys.map(setupOf))].map(setup => keys.filter(key => setupOf(key) === setup))
}

function measureRound(builds, keys, options) {
  return withBuilds(builds, keys[0], options, async ({ server }) => {
    const run = (key, seconds) => applyLoad(options.load, { server, workload: workloads[key] }, seconds)
    for (const seconds of [1, Math.ceil((builds.length + 1) / keys.length)])
      for (const key of keys) await run(key, seconds)
    const scores = new Map()
    for (const key of keys) {
      await server.turns()
      await run(key, builds.length)
      const turns = await server.turns()
      // Each turn is set against the first build's turn of the same moment, since the machine's speed drifts.
      const rateOf = times => median(times.slice(0, turns[0].length).map((time, index) => turns[0][index] / time))
      scores.set(
        key,
        byName(
          builds,
          turns.map(times => ({ rate: rateOf(times) }))
        )
      )
    }
    return scores
  })
}

const ratiosOf = (rounds, against) => against.map(build => formatRatio(ratio(rounds, PLUGIN, build, 'rate')))

export function report(results, { against }) {
  const rows = Object.entries(results).map(([key, rounds]) => [key, ...ratiosOf(rounds, against)])
  const header = ['Workload', ...against.map(build => basename(build))]
  return [section('Throughput of this build in one process with others, as a ratio to each', table(header, rows))]
}
