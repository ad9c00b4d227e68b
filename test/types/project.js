import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'

const root = join(import.meta.dirname, '../..')
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

/**
 * A user's project in a temporary folder. The built package is copied into its node_modules, so that only its exports
 * can be named, and of other packages it sees only the dependencies, the required peers and `packages`.
 */
export function createProject(packages = []) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'fastify-mvc-')))
  const modules = join(folder, 'node_modules')
  for (const path of ['package.json', 'dist/index.js', 'dist/plugin', 'dist/resolvers']) {
    cpSync(join(root, path), join(modules, manifest.name, path), { recursive: true })
  }
  const peers = Object.keys(manifest.peerDependencies).filter(name => !manifest.peerDependenciesMeta[name]?.optional)
  for (const name of [...Object.keys(manifest.dependencies), ...peers, '@types/node', ...packages]) {
    mkdirSync(dirname(join(modules, name)), { recursive: true })
    symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction')
  }
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  return { folder, remove: () => rmSync(folder, { recursive: true }) }
}
