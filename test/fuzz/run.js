// Fuzzes the writer and each parser that the plugin has of its own: `npm run fuzz -- [--seed N] [--runs N] [target...]`.
import { parseArgs } from 'node:util'
import fc from 'fast-check'
import { targets } from './targets.js'

const options = { seed: { type: 'string', default: '1' }, runs: { type: 'string', default: '10000' } }
const { values, positionals } = parseArgs({ options, allowPositionals: true })
const settings = { seed: Number(values.seed), numRuns: Number(values.runs), interruptAfterTimeLimit: 60_000 }

for (const name of positionals.length > 0 ? positionals : Object.keys(targets)) {
  if (!Object.hasOwn(targets, name)) throw new Error(`The targets are ${Object.keys(targets).join(', ')}`)
  for (const [claim, property] of Object.entries(targets[name])) {
    const outcome = fc.check(property, settings)
    console.log(`${outcome.failed ? 'FAILED' : 'ok'} ${name}: ${claim} (${outcome.numRuns} runs)`)
    if (!outcome.failed) continue
    console.log(fc.defaultReportMessage(outcome), outcome.errorInstance)
    process.exitCode = 1
  }
}
