// The tools and cores that this machine offers.
import { spawn, spawnSync } from 'node:child_process'
import os from 'node:os'

const isInstalled = command => !spawnSync(command, ['--version']).error

export const hasWrk = isInstalled('wrk')

/** The cores this process may use, which in a container need not start at 0. None without taskset. */
function allowedCores() {
  const { stdout } = spawnSync('taskset', ['-cp', String(process.pid)], { encoding: 'utf8' })
  const ranges = stdout?.split(':')[1]?.split(',') ?? []
  return ranges.flatMap(range => {
    const [first, last = first] = range.split('-').map(Number)
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset)
  })
}

const allowed = allowedCores()
const cores = { load: allowed[0], server: allowed.at(-1) }

export const isPinned = allowed.length > 1

/** Starts a command on the core set aside for `role`, which is `'server'` or `'load'`. */
export function spawnOn(role, command, args, options) {
  if (!isPinned) return spawn(command, args, options)
  return spawn('taskset', ['-c', String(cores[role]), command, ...args], options)
}

export function describeMachine(node) {
  const version = spawnSync(node, ['-p', 'process.versions.node'], { encoding: 'utf8' }).stdout.trim()
  const cpus = os.cpus()
  const memory = Math.round(os.totalmem() / 2 ** 30)
  return `${cpus[0].model.trim()}, ${cpus.length} cores, ${memory} GiB, ${os.type()} ${os.arch()}, Node ${version}`
}
