// Times servers against each other.
//
// A shared machine changes speed from one second to the next by more than the differences we look for. So the servers
// are loaded all at once on one core, where the scheduler alternates them every few milliseconds and each meets the
// same machine. Each is then scored by requests per second of its own CPU time, garbage collector and kernel included.
import { checkWorkload } from './check.js'
import { applyLoad } from './load.js'

// The cost of a request has settled after about 60,000 of them, so the quickest workloads need less than `--warm`.
const WARM_REQUESTS = 70_000

// The first connections to close undo some optimizations, as does a new kind of request, so one pass is never enough.
const WARM_PASSES = 2

const SHORTEST_LOAD = 0.25

/** Checks and warms servers. A heat is a list of `{ server, workload }` that are loaded together. */
export async function prepare(heats, { load, warm }) {
  for (const { server, workload } of heats.flat()) await checkWorkload(server, workload)
  // Most of the code is the same for every workload of a server.
  const share = 1 / Math.min(heats.length, 3) / WARM_PASSES
  const warmUp = async (entrant, index, { length: rivals }) => {
    const goal = share * (entrant.workload.warmFactor ?? 1)
    for (let done = 0; done < goal;) {
      const seconds = Math.min(Math.max((goal - done) * warm * rivals * 1.1, SHORTEST_LOAD), 1)
      const { requests, cpuSeconds } = await applyLoad(load, entrant, seconds)
      done += Math.max(requests / WARM_REQUESTS, cpuSeconds / warm)
    }
  }
  for (let pass = 0; pass < WARM_PASSES; pass++) {
    for (const entrants of heats) await Promise.all(entrants.map(warmUp))
  }
}

/** Times one heat. Gives `{ rate, cpuMicroseconds }` for each entrant. */
export async function race(entrants, options) {
  const runs = await (options.solo ? oneByOne : together)(entrants, options)
  return runs.map(({ requests, seconds, cpuSeconds }) => ({
    rate: requests / (options.solo ? seconds : cpuSeconds),
    cpuMicroseconds: (cpuSeconds * 1e6) / requests
  }))
}

function together(entrants, { load, seconds }) {
  return Promise.all(entrants.map(entrant => applyLoad(load, entrant, seconds * entrants.length)))
}

async function oneByOne(entrants, { load, seconds }) {
  const runs = []
  for (const entrant of entrants) runs.push(await applyLoad(load, entrant, seconds))
  return runs
}
