import { exec, spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { root } from '../example/support.js'

export const read = path => readFileSync(join(root, path), 'utf8')
export const manifest = JSON.parse(read('package.json'))
export const tarball = `${manifest.name}-${manifest.version}.tgz`
export const skip = (process.platform === 'win32' || spawnSync('curl', ['--version']).error) && 'needs sh and curl'

export async function run(command, cwd) {
  const env = { ...process.env, no_proxy: '127.0.0.1', npm_config_offline: 'true' }
  const { stdout } = await promisify(exec)(command, { cwd, env })
  return stdout.trim()
}

/** Runs each `$` line of a console block against the server at `url`, and expects what is shown below it. */
export async function replay(t, block, url) {
  const exchanges = block.split(/^\$ /m).slice(1)
  t.ok(exchanges.length > 0)
  for (const [command, ...shown] of exchanges.map(exchange => exchange.trim().split('\n'))) {
    t.equal(await run(command.replace('http://127.0.0.1:3000', url)), shown.join('\n'), command)
  }
}

export function temporaryFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'fastify-mvc-manual-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  return folder
}

/** Stands for an `npm install` line: links the packages that it names, and their commands, from this checkout. */
export function install(line, folder) {
  const link = (target, path) => {
    mkdirSync(dirname(join(folder, 'node_modules', path)), { recursive: true })
    symlinkSync(target, join(folder, 'node_modules', path), 'junction')
  }
  for (const name of line.split(' ').slice(2)) {
    if (name.endsWith(`/${tarball}`)) link(root, manifest.name)
    else if (!name.startsWith('--')) {
      const source = join(root, 'node_modules', name)
      link(source, name)
      const { bin = {} } = JSON.parse(read(`node_modules/${name}/package.json`))
      for (const [command, file] of Object.entries(bin)) link(join(source, file), `.bin/${command}`)
    }
  }
}
