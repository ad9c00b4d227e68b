// Times servers against each other.
//
// A shared machine changes speed from one second to the next by more than the differences we look for. So the servers
// are loaded all at once on one core, where the scheduler alternates them every few milliseconds and each meets the
// same machine. Each is then scored by requests per second of its own CPU time, garbage collector and kernel included.
import { checkWorkload } from './check.js'
import { applyLoad } from './load.js'

// The cost of a request has settled after about 60,000 of them; the time limit is for the slowest contenders.
const WARM_REQUESTS = 70_000
const WARM_CPU_SECONDS = 3

/** Checks, warms and times entrants of the form `{ server, workload }`. Gives `{ rate, cpuMicroseconds }` for each. */
export async function race(entrants, options) {
  for (const { server, workload } of entrants) await checkWorkload(server, workload)
  await warmUp(entrants, options)
  const runs = await (options.solo ? oneByOne : together)(entrants, options)
  return runs.map(({ requests, seconds, cpuSeconds }) => ({
    rate: requests / (options.solo ? seconds : cpuSeconds),
    cpuMicroseconds: (cpuSeconds * 1e6) / requests
  }))
}

async function warmUp(entrants, { load }) {
  const warm = async entrant => {
    const { warmUp: factor = 1 } = entrant.workload
    let requests = 0
    let cpuSeconds = 0
    const isCold = () => requests < WARM_REQUESTS * factor && cpuSeconds < WARM_CPU_SECONDS * factor
    // The first connections to close undo some optimizations, so one pass is never enough.
    for (let pass = 0; pass < 2 || isCold(); pass++) {
      const run = await applyLoad(load, entrant, 1)
      requests += run.requests
      cpuSeconds += run.cpuSeconds
    }
  }
  await Promise.all(entrants.map(warm))
}

export function together(entrants, { load, seconds }) {
  return Promise.all(entrants.map(entrant => applyLoad(load, entrant, Math.ceil(seconds * entrants.length))))
}

async function oneByOne(entrants, { load, seconds }) {
  const runs = []
  for (const entrant of entrants) runs.push(await applyLoad(load, entrant, Math.ceil(seconds)))
  return runs
}
