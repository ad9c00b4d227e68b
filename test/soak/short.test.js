import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { kinds } from './requests.js'

t.setTimeout(240_000)

t.test('one request in ten is bad or aborted', async t => {
  const shares = Object.values(kinds).map(([share, make]) => ({ share, ...make('token') }))
  const sum = list => list.reduce((total, { share }) => total + share, 0)
  t.same([sum(shares), sum(shares.filter(({ status, leave }) => status >= 400 || leave))], [1000, 100])
})

t.test('a short soak run passes', async t => {
  const { stdout } = await promisify(execFile)(process.execPath, [
    join(import.meta.dirname, 'run.js'),
    '--requests=2000'
  ])
  t.match(stdout, /^ok: /m)
})
