import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildApp, demoToken, demoVolunteerToken } from '../../dist/example/app.js'
import { Database } from '../../dist/example/shelter/database.js'
import { Shelter } from '../../dist/example/shelter/shelter.js'
import { createTables } from '../../dist/example/shelter/tables.js'

export const root = join(import.meta.dirname, '../..')
export const staff = { authorization: `Bearer ${demoToken}` }
export const volunteer = { authorization: `Bearer ${demoVolunteerToken}` }

/** A picture of one pixel. */
export const png = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==',
  'base64'
)

const manifestOf = folder => JSON.parse(readFileSync(join(root, folder, 'package.json')))

/** PGlite takes seconds to make an empty database, and a moment to open one. So one is made, kept, and copied. */
export async function emptyFolder() {
  const kept = join(root, '.tap', `pglite-${manifestOf('node_modules/@electric-sql/pglite').version}`)
  if (!existsSync(kept)) {
    mkdirSync(join(root, '.tap'), { recursive: true })
    const made = mkdtempSync(`${kept}-`)
    await (await Database.open(`file://${made}`)).close()
    try {
      renameSync(made, kept)
    } catch {
      rmSync(made, { recursive: true }) // another process was first
    }
  }
  const copy = mkdtempSync(join(tmpdir(), 'fastify-mvc-pglite-'))
  cpSync(kept, copy, { recursive: true })
  return { url: `file://${copy}`, remove: () => rmSync(copy, { recursive: true }) }
}

/** One shelter for the tests of a file, which each find it with its first three pets. */
export async function sharedShelter(t) {
  const folder = await emptyFolder()
  const shelter = await Shelter.open(await Database.open(folder.url))
  t.teardown(() => shelter.database.close().then(folder.remove))
  return async () => {
    await shelter.database.query('drop table pets, photos, adoptions, idempotency_keys')
    await createTables(shelter.database)
    return shelter
  }
}

export async function example(t, shelter, options) {
  const app = await buildApp({ shelter, ...options })
  t.teardown(() => app.close())
  return app
}

/** Starts a program that is ended with the test, and waits until what it has printed matches `ready`. */
export async function start(t, command, args, { ready, env, cwd = root, ...options }) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options
  })
  const ended = once(child, 'close')
  t.teardown(() => (child.kill('SIGKILL'), ended.catch(() => {})))
  let output = ''
  const match = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', text => ready.test((output += text)) && resolve(ready.exec(output)))
    }
    ended.then(([code]) => reject(new Error(`${command} ended with ${code}: ${output}`)), reject)
  })
  return { child, ended, match, output: () => output }
}

/** The server of `npm start`, on a free port. It leaves out npm's build step, which would rewrite dist/ under other tests. */
export async function startExample(t, env = {}) {
  const [, ...args] = manifestOf('.').scripts.start.split(' ')
  const folder = 'DATABASE_URL' in env ? undefined : await emptyFolder()
  if (folder) t.teardown(folder.remove)
  const settings = {
    PORT: '0',
    NODE_ENV: undefined,
    API_TOKEN: undefined,
    REDIS_URL: undefined,
    SESSION_SECRET: undefined
  }
  // The process is over before optimizing PGlite's WebAssembly has paid.
  const server = await start(t, process.execPath, ['--liftoff-only', ...args], {
    env: { ...settings, DATABASE_URL: folder?.url, ...env },
    ready: /listening on (\S+)\n[^]*arrivals\n/
  })
  return { ...server, url: server.match[1] }
}
