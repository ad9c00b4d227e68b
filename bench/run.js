// The benchmark's entry point; `--help` lists its options. Progress goes to standard error, Markdown to standard output.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { contenders } from './contenders.js'
import { installPeers } from './harness/peers.js'
import { PLUGIN } from './harness/server.js'
import { parseOptions, usage } from './options.js'
import { drawChart } from './report/chart.js'
import { describeConditions } from './report/conditions.js'
import * as builds from './suites/builds.js'
import * as growth from './suites/growth.js'
import * as profile from './suites/profile.js'
import * as startup from './suites/startup.js'
import { throughputSuites } from './suites/throughput.js'

// A suite's `measure` gives nothing when the options leave it nothing to do.
const suites = { ...throughputSuites, startup, growth, profile, builds }

const DOCS = new URL('../docs/', import.meta.url)

const args = process.argv.slice(2)
const options = readOptions()

if (options.help) console.log(usage)
else await run()

async function run() {
  if (options.contenders.includes('mvc') && !existsSync(PLUGIN)) fail('The plugin is not built: run `npm run build`.')
  const hasPeers = options.contenders.some(name => contenders[name].isPeer)
  if (hasPeers || options.load === 'autocannon') installPeers()

  const results = {}
  for (const name of options.suites) {
    results[name] = await suites[name].measure(options)
    if (results[name]) for (const section of suites[name].report(results[name], options)) console.log(`\n${section}`)
  }
  console.log(`\n${describeConditions(args, options)}`)

  if (options.chart) writeChart(results)
}

function writeChart(results) {
  if (!results.service && !results.startup) fail('The chart needs the service or the startup suite.')
  mkdirSync(DOCS, { recursive: true })
  writeFileSync(new URL('performance.svg', DOCS), drawChart(results))
  console.error('Wrote docs/performance.svg')
}

function readOptions() {
  try {
    return parseOptions(args)
  } catch (error) {
    fail(`${error.message}\n\n${usage}`)
  }
}

function fail(message) {
  console.error(message)
  process.exit(1)
}
