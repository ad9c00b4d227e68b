// Runs tests on other versions of the peers, in a temporary copy: `node test/peers.js [--with name@version] paths`.
// Without `--with`, every peer has the oldest version that its range allows.
import { execSync, spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'

const COPIED = ['dist', 'docs', 'example', 'plugin', 'resolvers', 'test']

const root = join(import.meta.dirname, '..')
const { name, type, exports, dependencies, peerDependencies } = JSON.parse(
  readFileSync(join(root, 'package.json'), 'utf8')
)
const { values, positionals } = parseArgs({
  options: { with: { type: 'string', multiple: true } },
  allowPositionals: true
})

const oldestIn = range => range.match(/\d+\.\d+\.\d+/g).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))[0]
const packages = values.with ?? Object.entries(peerDependencies).map(([peer, range]) => `${peer}@${oldestIn(range)}`)

const folder = mkdtempSync(join(tmpdir(), 'fastify-mvc-peers-'))
const cwd = join(folder, 'copy')
try {
  for (const path of COPIED) cpSync(join(root, path), join(cwd, path), { recursive: true })
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ name, type, exports, dependencies }))
  console.log(`# With ${packages.join(', ')}`)
  execSync(`npm install --ignore-scripts --legacy-peer-deps --no-audit --no-fund ${packages.join(' ')}`, { cwd })
  // Whatever the copy has not installed, Node finds one folder up.
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction')
  process.exitCode = spawnSync(process.execPath, ['test/run.js', ...positionals], { cwd, stdio: 'inherit' }).status ?? 1
} finally {
  rmSync(folder, { recursive: true })
}
