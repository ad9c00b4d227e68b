// Time, memory and first requests of an application whose routes each have their own schemas.
import { BASELINE, contenders } from '../contenders.js'
import { checkAnswer, checkWorkload } from '../harness/check.js'
import { progress } from '../harness/progress.js'
import { median, ratio, rotate, typical } from '../harness/rounds.js'
import { specOf, withServers } from '../harness/server.js'
import { formatNumber, formatRatio, section, table } from '../report/markdown.js'
import { ownSchemaWorkload } from '../workloads/routes.js'

export const ROUTES = 1000
const FEW_ROUTES = 20
const SAMPLED_ROUTES = 20

const measures = {
  startMs: { title: 'From launch to listening, ms', digits: 0 },
  fewMs: { title: `The same with ${FEW_ROUTES} routes, ms`, digits: 0 },
  buildMs: { title: 'With all routes but without imports, ms', digits: 0 },
  heapMiB: { title: 'Heap after collection, MiB', digits: 1 },
  rssMiB: { title: 'Resident memory, MiB', digits: 0 },
  coldMs: { title: 'First request to the server, ms', digits: 1 },
  firstMs: { title: 'First request to another route, ms', digits: 2 },
  secondMs: { title: 'Second request to that route, ms', digits: 2 }
}

const entrants = options => options.contenders.filter(name => ['fastify', 'mvc', 'nest'].includes(name))

export async function measure(options) {
  const { rounds = 5 } = options
  const names = entrants(options)
  const results = []
  for (let round = 0; round < rounds; round++) {
    const scores = {}
    for (const name of rotate(names, round)) {
      const start = (size, use) =>
        withServers(
          [{ ...specOf(name, { app: 'routes', size, hasSchemas: true }), isCold: true }],
          options,
          ([server]) => use(server)
        )
      scores[name] = { ...(await start(ROUTES, inspect)), fewMs: await start(FEW_ROUTES, server => server.startMs) }
    }
    results.push(scores)
    progress(
      'start-up',
      round,
      rounds,
      names.map(name => `${name} ${formatNumber(scores[name].startMs)} ms`)
    )
  }
  return results
}

async function inspect(server) {
  const { heapUsed, rss } = await server.memory()
  const time = index => {
    const { request, answer } = ownSchemaWorkload(index)
    return checkAnswer(server, request, answer)
  }

  const coldMs = await time(0)
  const first = []
  const second = []
  for (let index = 1; index <= SAMPLED_ROUTES; index++) {
    first.push(await time(index))
    second.push(await time(index))
  }
  await checkWorkload(server, ownSchemaWorkload(ROUTES - 1))

  return {
    startMs: server.startMs,
    buildMs: server.buildMs,
    heapMiB: heapUsed / 2 ** 20,
    rssMiB: rss / 2 ** 20,
    coldMs,
    firstMs: median(first),
    secondMs: median(second)
  }
}

export function report(rounds, options) {
  const names = entrants(options)
  const others = names.filter(name => name !== BASELINE)
  const titleOf = name => contenders[name].title
  const header = ['Measure', ...names.map(titleOf), ...others.map(name => `${titleOf(name)} ÷ Fastify`)]
  const rows = Object.entries(measures).map(([measure, { title, digits }]) => [
    title,
    ...names.map(name => formatNumber(typical(rounds, name, measure), digits)),
    ...others.map(name => formatRatio(ratio(rounds, name, BASELINE, measure)))
  ])
  return [section(`Start-up with ${formatNumber(ROUTES)} routes, each with its own schemas`, table(header, rows))]
}
