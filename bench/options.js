import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { BASELINE, contenders } from './contenders.js'
import { hasWrk } from './harness/machine.js'
import { scaleWorkloads, workloads } from './workloads.js'

const choices = {
  suites: ['throughput', 'startup', 'scale', 'growth', 'profile', 'builds'],
  workloads: [...Object.keys(workloads), ...Object.keys(scaleWorkloads)],
  contenders: Object.keys(contenders),
  load: ['wrk', 'autocannon']
}

export const usage = `Usage: npm run bench -- [options]

  -s, --suites      ${choices.suites.join(',')}
  -w, --workloads   ${choices.workloads.join(',')}; without --suites, only these run
  -c, --contenders  ${choices.contenders.join(',')}; ${BASELINE} is the baseline and always runs
  -r, --rounds      rounds, each with fresh processes (default: 15 for throughput and builds, fewer for the others)
      --seconds     timed seconds for each server in a round (default: 1)
      --solo        load one server at a time and go by the clock: the usual method, and a noisier one
      --load        ${choices.load.join(' or ')} (default: wrk, if it is on the PATH)
      --against     ${BASELINE}, or copies of dist/index.js, for the builds suite; without --suites, only that runs
      --chart       write docs/performance.svg
  -h, --help

One comparison in about half a minute: npm run bench -- -w params -c mvc -r 3`

const flags = {
  suites: { type: 'string', short: 's' },
  workloads: { type: 'string', short: 'w' },
  contenders: { type: 'string', short: 'c' },
  rounds: { type: 'string', short: 'r' },
  seconds: { type: 'string', default: '1' },
  solo: { type: 'boolean' },
  load: { type: 'string', default: hasWrk ? 'wrk' : 'autocannon' },
  against: { type: 'string' },
  chart: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' }
}

export function parseOptions(args) {
  const { values } = parseArgs({ args, options: flags })
  const impliedSuites = values.against ? 'builds' : values.workloads && 'throughput,scale'
  return {
    ...values,
    suites: choose('suites', values.suites ?? impliedSuites),
    workloads: choose('workloads', values.workloads),
    contenders: choose('contenders', values.contenders && `${BASELINE},${values.contenders}`),
    load: choose('load', values.load)[0],
    against: values.against?.split(',').map(buildAt) ?? [],
    rounds: values.rounds && Math.ceil(positive('rounds', values.rounds)),
    seconds: positive('seconds', values.seconds)
  }
}

function choose(flag, list) {
  const known = choices[flag]
  const names = list?.split(',') ?? known
  const unknown = names.find(name => !known.includes(name))
  if (unknown !== undefined) throw new Error(`--${flag} takes ${known.join(', ')}, not "${unknown}"`)
  return known.filter(name => names.includes(name))
}

function buildAt(path) {
  if (path === BASELINE) return path
  if (existsSync(path)) return resolve(path)
  throw new Error(`--against names "${path}", which does not exist`)
}

function positive(flag, text) {
  const number = Number(text)
  if (Number.isFinite(number) && number > 0) return number
  throw new Error(`--${flag} takes a positive number, not "${text}"`)
}
