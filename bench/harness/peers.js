// The peers live in bench/node_modules, so that working on the plugin does not need them.
import { execSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

const BENCH = new URL('../', import.meta.url)

function readManifest(folder) {
  const file = new URL(`${folder}/package.json`, BENCH)
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined
}

export const peerVersion = name => readManifest(`node_modules/${name}`)?.version

export function installPeers() {
  const pinned = Object.entries(readManifest('.').dependencies)
  if (pinned.every(([name, version]) => peerVersion(name) === version)) return
  console.error('Installing the peers in bench/')
  // Standard output is kept for the report.
  execSync('npm ci', { cwd: BENCH, stdio: ['ignore', process.stderr, process.stderr] })
}

export const fastifyVersion = () => readManifest('../node_modules/fastify').version
