// Times tsc on a generated application with a client call to each handler: node bench/types/run.js [--handlers 500]
import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { createProject } from '../../test/types/project.js'
import { generate, handlersPerResource } from './generate.js'

const secondsPerHandler = 10 / 500
const { values } = parseArgs({ options: { handlers: { type: 'string', default: '500' } } })
const resources = Math.ceil(Number(values.handlers) / handlersPerResource)
if (!(resources > 0)) throw new Error('--handlers must be a number above 0')
const handlers = resources * handlersPerResource

const { folder, remove } = createProject()
for (const [name, text] of Object.entries(generate(resources))) writeFileSync(join(folder, name), text)
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const start = performance.now()
const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '-p', folder, '--extendedDiagnostics'], {
  encoding: 'utf8'
})
const seconds = (performance.now() - start) / 1000
remove()

if (status === 0) {
  const budget = Math.max(10, handlers * secondsPerHandler)
  console.log(stdout.match(/^(Types|Instantiations|Memory used|Check time):.*/gm).join('\n'))
  console.log(`${handlers} handlers and calls: ${seconds.toFixed(1)} s, of a budget of ${budget} s`)
  process.exitCode = seconds < budget ? 0 : 1
} else {
  console.error(stdout, stderr)
  process.exitCode = 1
}
