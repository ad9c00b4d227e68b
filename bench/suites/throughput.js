// Requests per second on each workload. Processes running the same code differ by a percent or two, as their
// compilers happen to decide, so every round of every workload starts fresh ones.
import { BASELINE, contenders } from '../contenders.js'
import { progress } from '../harness/progress.js'
import { race } from '../harness/race.js'
import { byName, ratio, rotate, typical } from '../harness/rounds.js'
import { withServers } from '../harness/server.js'
import { formatNumber, formatRatio, section, table } from '../report/markdown.js'
import { workloads } from '../workloads.js'

// The peers are there for comparison; the time is better spent on the figures that have a target.
const PEERS_EVERY = 5

export async function measure(options) {
  const { rounds = 15 } = options
  const chosen = options.workloads.filter(key => key in workloads)
  if (chosen.length === 0) return undefined
  const results = Object.fromEntries(chosen.map(key => [key, []]))

  for (let round = 0; round < rounds; round++) {
    for (const key of chosen) {
      const workload = workloads[key]
      const names = options.contenders
        .filter(name => workload.only?.includes(name) ?? true)
        .filter(name => !contenders[name].isPeer || round % PEERS_EVERY === 0)
      const scores = await measureRound(rotate(names, round), workload, options)
      results[key].push(scores)
      progress(
        key,
        round,
        rounds,
        names.map(name => describeScore(scores, name))
      )
    }
  }
  return results
}

function measureRound(names, workload, options) {
  const specs = names.map(name => ({ module: contenders[name].module, app: 'endpoints' }))
  return withServers(specs, async servers => {
    const entrants = servers.map(server => ({ server, workload }))
    return byName(names, await race(entrants, options))
  })
}

function describeScore(scores, name) {
  const { rate } = scores[name]
  return `${name} ${name === BASELINE ? `${formatNumber(rate)}/s` : (rate / scores[BASELINE].rate).toFixed(3)}`
}

export function report(results, options) {
  const others = options.contenders.filter(name => name !== BASELINE)
  const titles = names => names.map(name => contenders[name].title)
  const rows = cellsOf => Object.entries(results).map(([key, rounds]) => [workloads[key].title, ...cellsOf(rounds)])

  const ratios = table(
    ['Workload', 'Fastify, requests/s', ...titles(others)],
    rows(rounds => [
      formatNumber(typical(rounds, BASELINE, 'rate')),
      ...others.map(name => formatRatio(ratio(rounds, name, BASELINE, 'rate')))
    ])
  )
  const cpu = table(
    ['Workload', ...titles(options.contenders)],
    rows(rounds => options.contenders.map(name => formatNumber(typical(rounds, name, 'cpuMicroseconds'), 1)))
  )
  return [section('Throughput, as a ratio to Fastify', ratios), section('Server CPU time per request, in µs', cpu)]
}
