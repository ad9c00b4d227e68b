// Compares the CPU time that tsc takes for a generated application with that for the same one in Hono:
// node bench/types/run.js [--handlers 500] [--rounds 3]
import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { createProject } from '../../test/types/project.js'
import { applications, generate, handlersPerResource } from './generate.js'

const target = 0.75
const { values } = parseArgs({
  options: { handlers: { type: 'string', default: '500' }, rounds: { type: 'string', default: '3' } }
})
const resources = Math.ceil(Number(values.handlers) / handlersPerResource)
const rounds = Math.ceil(Number(values.rounds))
if (!(resources > 0 && rounds > 0)) throw new Error('--handlers and --rounds must be numbers above 0')

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const reportCpu = `process.on('exit', () => {
  const { user, system } = process.cpuUsage()
  console.log('CPU seconds:', (user + system) / 1e6)
})`

function compile(application) {
  const { folder, remove } = createProject(['hono', '@hono/zod-validator', 'zod'])
  for (const [name, text] of Object.entries(generate(application, resources))) writeFileSync(join(folder, name), text)
  const flags = ['--import', `data:text/javascript,${encodeURIComponent(reportCpu)}`]
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, tsc, '-p', folder, '--diagnostics'], {
    encoding: 'utf8',
    maxBuffer: Infinity
  })
  remove()
  if (status !== 0) throw new Error(`The application does not compile:\n${stdout.slice(0, 4000)}${stderr}`)
  const figure = name => parseFloat(RegExp(`^${name}: *(.*)`, 'm').exec(stdout)[1])
  return { seconds: figure('CPU seconds'), instantiations: figure('Instantiations'), kB: figure('Memory used') }
}

// They take turns, so that a change in the machine's load meets each.
const runs = Array.from({ length: rounds }, () => Object.values(applications).map(compile))
const ratioOf = ([ours, theirs]) => ours.seconds / theirs.seconds
const median = runs.toSorted((a, b) => ratioOf(a) - ratioOf(b))[Math.floor(rounds / 2)]

for (const [index, name] of Object.keys(applications).entries()) {
  const { seconds, instantiations, kB } = median[index]
  console.log(`${name}: ${seconds.toFixed(1)} s of CPU, ${instantiations} instantiations, ${Math.round(kB / 1000)} MB`)
}
const each = runs.map(run => ratioOf(run).toFixed(2)).join(', ')
console.log(
  `${resources * handlersPerResource} handlers and calls: ${ratioOf(median).toFixed(2)} (${each}); the target is ${target} or less`
)
process.exitCode = ratioOf(median) <= target ? 0 : 1
