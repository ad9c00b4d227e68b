// Requests per second, one suite for each group of workloads. Processes running the same code differ by a percent or
// two, as their compilers happen to decide, so every round starts fresh ones. Workloads of one application share them.
import { BASELINE, contenders } from '../contenders.js'
import { progress } from '../harness/progress.js'
import { prepare, race } from '../harness/race.js'
import { ratio, rotate, typical } from '../harness/rounds.js'
import { specOf, withServers } from '../harness/server.js'
import { formatNumber, formatRatio, section, table } from '../report/markdown.js'
import { groups, workloads } from '../workloads/index.js'

export const throughputSuites = Object.fromEntries(
  Object.entries(groups).map(([name, group]) => [
    name,
    { measure: options => measure(group, options), report: (results, options) => report(group, results, options) }
  ])
)

async function measure(group, options) {
  const { rounds = 5, peerRounds } = options
  const chosen = options.workloads.filter(key => key in group.workloads)
  if (chosen.length === 0) return undefined
  const results = Object.fromEntries(chosen.map(key => [key, []]))

  for (let round = 0; round < rounds; round++) {
    const takesPart = (name, key) =>
      !contenders[name].isPeer || (round < peerRounds && workloads[key].peers.includes(name))
    for (const setup of new Set(chosen.map(key => workloads[key].setup))) {
      const keys = chosen.filter(key => workloads[key].setup === setup)
      const names = rotate(
        options.contenders.filter(name => keys.some(key => takesPart(name, key))),
        round
      )
      await withServers(
        names.map(name => specOf(name, setup)),
        options,
        async servers => {
          const entrants = await Promise.all(servers.map((server, index) => entrantOf(names[index], server, group)))
          const heats = keys.map(key =>
            entrants
              .filter(({ name }) => takesPart(name, key))
              .map(entrant => ({ ...entrant, workload: workloads[key] }))
          )
          await prepare(heats, options)
          for (const [index, key] of keys.entries()) {
            const scores = await score(heats[index], options)
            results[key].push(scores)
            progress(key, round, rounds, describe(scores))
          }
        }
      )
    }
  }
  return results
}

async function entrantOf(name, server, { showsHeap }) {
  return { name, server, heapMiB: showsHeap && (await server.memory()).heapUsed / 2 ** 20 }
}

async function score(heat, options) {
  const runs = await race(heat, options)
  return Object.fromEntries(heat.map(({ name, heapMiB }, index) => [name, { ...runs[index], heapMiB }]))
}

const describe = scores =>
  Object.entries(scores).map(
    ([name, { rate }]) =>
      `${name} ${name === BASELINE ? `${formatNumber(rate)}/s` : (rate / scores[BASELINE].rate).toFixed(3)}`
  )

function report({ title, showsHeap }, results, options) {
  const all = Object.values(results)
  const others = options.contenders.filter(name => name !== BASELINE && all.flat().some(scores => name in scores))
  const row = (label, rounds, measure) => [
    label,
    formatNumber(typical(rounds, BASELINE, measure)),
    ...others.map(name => formatRatio(ratio(rounds, name, BASELINE, measure)))
  ]
  const rows = Object.entries(results).map(([key, rounds]) => row(workloads[key].title, rounds, 'rate'))
  if (showsHeap) rows.push(row('Heap after start-up, in MiB', all[0], 'heapMiB'))
  const header = ['Workload', 'Fastify', ...others.map(name => contenders[name].title)]
  return [section(`${title}: Fastify's requests per second, and ratios to it`, table(header, rows))]
}
