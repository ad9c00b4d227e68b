import { execFile, spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'

export const root = join(import.meta.dirname, '../..')
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

/** Without what tap and `npm run` add, which would lead a child back to the checkout. Settings of npm's own stay. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(NODE_OPTIONS|NODE_PATH|_?TAP.*|npm_(package|lifecycle)_.*|npm_config_local_prefix)$/.test(name)
  )
)

/** Gives what a command prints. If it fails, the error has that too. */
export async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout.trim()
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error })
  }
}

/** A folder outside the checkout, where none of its dependencies can be found. */
export function scratch(t) {
  const folder = mkdtempSync(join(tmpdir(), 'fastify-mvc-'))
  t.teardown(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** A copy of the files that git has or would add, so with no build output. */
export async function sources(t) {
  const folder = scratch(t)
  const files = await run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  for (const file of files.split('\0').filter(file => file !== '' && existsSync(join(root, file)))) {
    cpSync(join(root, file), join(folder, file))
  }
  return folder
}

/** The tarball, made from a clean copy: `npm pack` has to build it, and the checkout's own build is left alone. */
export async function pack(t) {
  const folder = await sources(t)
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'))
  await run(folder, 'npm', 'pack')
  return join(folder, `${manifest.name}-${manifest.version}.tgz`)
}

export const hasMicromamba = spawnSync('micromamba', ['--version']).status === 0

/** Installs conda-forge's build of a version of Node, and gives its path. */
export async function installNode(t, version) {
  const prefix = join(scratch(t), 'node')
  const flags = ['--yes', '--override-channels', '--channel', 'conda-forge', '--prefix', prefix]
  await run(root, 'micromamba', 'create', ...flags, `nodejs=${version}`)
  return join(prefix, 'bin/node')
}

/** A new project that has installed these packages, and has the programs of ./consumer. */
export async function project(t, ...packages) {
  const folder = join(scratch(t), 'project')
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module' }))
  cpSync(join(import.meta.dirname, 'consumer'), folder, { recursive: true })
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages)
  return folder
}
