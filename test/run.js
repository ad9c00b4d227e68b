// Runs the tests as one tap suite: `node test/run.js [files or folders]`.
//
// Most files take less time than it takes to start them. So they run in plain Node, without the loaders that tap's own
// command adds, and the files of a folder share a process.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { dirname, join } from 'node:path'
import t from 'tap'

const IN_TURN = join(import.meta.dirname, 'support/in-turn.js')
const TIMEOUT_SECONDS = 600

// Code that changes its process, or sets up tap's root test, which other files would then meet.
const NEEDS_OWN_PROCESS =
  /process\.(on|once|chdir)\(|(process\.env|globalThis)\.\w+ =[^=]|^t\.(beforeEach|afterEach|plan|end|jobs)/m

// These spend their time in the TypeScript compiler or in other processes, which counting coverage would slow down.
const UNCOUNTED = /test.(types|generators|docs|package|soak)\b/

// The others are over before optimizing their code, or collecting garbage often, has paid.
const SHORT_LIVED = ['--no-opt', '--liftoff-only', '--min-semi-space-size=32', '--max-semi-space-size=32']

// Started first, so that no core waits for them at the end.
const LONGEST = /test.(types|registry|faults|conformance)\b/

function testsIn(path) {
  if (!statSync(path).isDirectory()) return [path]
  const names = readdirSync(path, { recursive: true }).filter(name => name.endsWith('.test.js'))
  return names.sort().map(name => join(path, name))
}

function runsAlone(file) {
  const text = readFileSync(file, 'utf8')
  const helpers = [...text.matchAll(/^(?:import|\}).* '(\.[^']+)'$/gm)].map(([, path]) => join(dirname(file), path))
  const texts = [text, ...helpers.filter(existsSync).map(path => readFileSync(path, 'utf8'))]
  return texts.some(code => NEEDS_OWN_PROCESS.test(code))
}

async function run(t, name, files) {
  const isCounted = !UNCOUNTED.test(name)
  const env = { ...process.env, TAP_TIMEOUT: TIMEOUT_SECONDS, ...(!isCounted && { NODE_V8_COVERAGE: '' }) }
  const args = [...(isCounted ? SHORT_LIVED : []), ...(files.length > 1 ? [IN_TURN] : []), ...files]
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'inherit'] })
  t.teardown(() => child.kill('SIGKILL'))
  const [[code, signal]] = await Promise.all([once(child, 'exit'), t.stdin('assertions', { tapStream: child.stdout })])
  t.equal(signal ?? code, 0, 'exits cleanly')
}

const paths = process.argv.length > 2 ? process.argv.slice(2) : ['test']
const batches = new Map()
for (const file of paths.flatMap(testsIn).sort((a, b) => LONGEST.test(b) - LONGEST.test(a))) {
  const name = runsAlone(file) ? file : dirname(file)
  batches.set(name, [...(batches.get(name) ?? []), file])
}

t.setTimeout(0)
// One more than there are cores, since some files mostly wait.
t.jobs = availableParallelism() + 1
const failed = []
await Promise.all(
  [...batches].map(async ([name, files]) => {
    const results = await t.test(name, { timeout: TIMEOUT_SECONDS * 1000 }, t => run(t, name, files))
    if (!results?.ok) failed.push(name)
  })
)
for (const name of failed) t.comment(`Failed: ${name}`)
