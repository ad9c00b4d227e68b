import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { BASELINE, contenders } from './contenders.js'
import { hasWrk } from './harness/machine.js'
import { groups, workloads } from './workloads/index.js'

const THROUGHPUT = Object.keys(groups)
const USUAL_SUITES = [...THROUGHPUT, 'startup']

const choices = {
  suites: [...USUAL_SUITES, 'growth', 'profile', 'builds'],
  workloads: Object.keys(workloads),
  contenders: Object.keys(contenders),
  load: ['wrk', 'autocannon']
}

export const usage = `Usage: npm run bench -- [options], or without building first: node bench/run.js [options]

  -s, --suites       ${choices.suites.join(',')} (default: up to startup)
  -w, --workloads    without --suites, only these run; a group's name stands for all of its own:
${THROUGHPUT.map(name => `                       ${name.padEnd(8)} ${Object.keys(groups[name].workloads).join(',')}`).join('\n')}
  -c, --contenders   ${choices.contenders.join(',')}; ${BASELINE} is the baseline and always runs
  -r, --rounds       rounds, each with fresh processes (default: 5; for growth 3, for builds 15)
      --peer-rounds  how many of the rounds of throughput the peers take part in (default: 2)
      --seconds      timed seconds for each server and workload in a round (default: 1)
      --warm         CPU seconds that warm a server; a third of it for each workload if it has several (default: 3)
  -q, --quick        short for -c mvc -r 1 --warm 2, each of which may still be given
      --node         the path of the node that runs the servers (default: this one)
      --solo         load one server at a time and go by the clock: the usual method, and a noisier one
      --load         ${choices.load.join(' or ')} (default: wrk, if it is on the PATH)
      --against      ${BASELINE}, or copies of dist/index.js, for the builds suite; without --suites, only that runs,
                     by default on service and small
      --chart        write docs/performance.svg
  -h, --help

One ratio, good to a few hundredths:     node bench/run.js -q -w row
Its busiest functions and a .cpuprofile: node bench/run.js -q -w row -s profile
A change, good to about a hundredth:     node bench/run.js -w row -r 3 --against copy-from-before.js`

const flags = {
  suites: { type: 'string', short: 's' },
  workloads: { type: 'string', short: 'w' },
  contenders: { type: 'string', short: 'c' },
  rounds: { type: 'string', short: 'r' },
  'peer-rounds': { type: 'string', default: '2' },
  seconds: { type: 'string', default: '1' },
  warm: { type: 'string' },
  quick: { type: 'boolean', short: 'q' },
  node: { type: 'string', default: process.execPath },
  solo: { type: 'boolean' },
  load: { type: 'string', default: hasWrk ? 'wrk' : 'autocannon' },
  against: { type: 'string' },
  chart: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' }
}

export function parseOptions(args) {
  const { values: given } = parseArgs({ args, options: flags })
  const values = { ...(given.quick ? { contenders: 'mvc', rounds: '1', warm: '2' } : { warm: '3' }), ...given }
  const impliedSuites = values.against ? ['builds'] : values.workloads ? THROUGHPUT : USUAL_SUITES
  return {
    ...values,
    suites: choose('suites', values.suites ?? impliedSuites.join()),
    workloads: choose('workloads', withoutGroups(values.workloads ?? (values.against && 'service,small'))),
    contenders: choose('contenders', values.contenders && `${BASELINE},${values.contenders}`),
    load: choose('load', values.load)[0],
    node: fileAt('node', values.node),
    against: values.against?.split(',').map(build => (build === BASELINE ? build : fileAt('against', build))) ?? [],
    rounds: values.rounds && Math.ceil(positive('rounds', values.rounds)),
    peerRounds: positive('peer-rounds', values['peer-rounds']),
    seconds: positive('seconds', values.seconds),
    warm: positive('warm', values.warm)
  }
}

const withoutGroups = list =>
  list
    ?.split(',')
    .flatMap(name => (THROUGHPUT.includes(name) ? Object.keys(groups[name].workloads) : name))
    .join()

function choose(flag, list) {
  const known = choices[flag]
  const names = list?.split(',') ?? known
  const unknown = names.find(name => !known.includes(name))
  if (unknown !== undefined) throw new Error(`--${flag} takes ${known.join(', ')}, not "${unknown}"`)
  return known.filter(name => names.includes(name))
}

function fileAt(flag, path) {
  if (existsSync(path)) return resolve(path)
  throw new Error(`--${flag} names "${path}", which does not exist`)
}

function positive(flag, text) {
  const number = Number(text)
  if (Number.isFinite(number) && number > 0) return number
  throw new Error(`--${flag} takes a positive number, not "${text}"`)
}
