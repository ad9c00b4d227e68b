// Where the time of a request goes, in the hand-written server and in the plugin's.
import { mkdtempSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { BASELINE, contenders } from '../contenders.js'
import { prepare, race } from '../harness/race.js'
import { specOf, withServers } from '../harness/server.js'
import { formatNumber, section, table } from '../report/markdown.js'
import { workloads } from '../workloads/index.js'

const names = [BASELINE, 'mvc']
const BUSIEST = 25

export async function measure(options) {
  const folder = mkdtempSync(join(tmpdir(), 'fastify-mvc-profiles-'))
  const results = []
  for (const key of options.workloads) {
    const workload = workloads[key]
    const specs = names.map(name => specOf(name, workload.setup))
    await withServers(specs, options, async servers => {
      const heat = servers.map(server => ({ server, workload }))
      await prepare([heat], options)
      await Promise.all(servers.map(server => server.startProfile()))
      const runs = await race(heat, { ...options, seconds: 2 * options.seconds })
      for (const [index, name] of names.entries()) {
        const { profile, ...shares } = await servers[index].stopProfile()
        const file = join(folder, `${key}-${name}.cpuprofile`)
        writeFileSync(file, JSON.stringify(profile))
        results.push({ title: `${workload.title}, ${contenders[name].title}`, file, ...shares, ...runs[index] })
      }
    })
  }
  return results
}

export function report(results) {
  return results.map(({ title, file, owners, functions, cpuMicroseconds }) => {
    const rowsOf = shares =>
      Object.entries(shares)
        .sort(([, a], [, b]) => b - a)
        .slice(0, BUSIEST)
        .map(([name, share]) => [name, formatNumber(100 * share, 1), formatNumber(cpuMicroseconds * share, 2)])
    const tables = [
      table(['Whose code', '%', 'µs'], rowsOf(owners)),
      table(['Function, by its own time', '%', 'µs'], rowsOf(functions))
    ]
    return section(`Profile: ${title}`, [...tables, `The whole profile is in ${file}`].join('\n\n'))
  })
}
