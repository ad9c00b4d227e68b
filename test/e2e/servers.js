// Real servers on loopback, which end with the test.
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { start } from '../example/support.js'

async function freePort() {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Gives the settings of a process that keeps its sessions there. */
export async function startRedis(t) {
  const port = await freePort()
  const flags = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--appendonly', 'no']
  await start(t, 'redis-server', flags, { ready: /Ready to accept connections/i })
  return { REDIS_URL: `redis://127.0.0.1:${port}`, SESSION_SECRET: 'a secret that both processes have been given' }
}

/** Gives the port of an nginx with these `location` blocks. All else is at its default, so it buffers. */
export async function startNginx(t, locations) {
  const port = await freePort()
  const folder = t.testdir({
    'nginx.conf': `
      daemon off;
      master_process off;
      pid nginx.pid;
      error_log stderr notice;
      events {}
      http {
        access_log off;
        ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(name => `${name}_temp_path ${name};`).join(' ')}
        server {
          listen 127.0.0.1:${port};
          ${locations}
        }
      }`
  })
  const flags = ['-p', folder, '-c', join(folder, 'nginx.conf'), '-e', 'stderr']
  await start(t, 'nginx', flags, { ready: /getrlimit/, env: { PATH: `${process.env.PATH}:/usr/sbin` } })
  return port
}

/** Debian has a folder for each version. Elsewhere the commands are on PATH. */
function postgresCommand(name) {
  const debian = '/usr/lib/postgresql'
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : []
  return versions.map(version => join(debian, version, 'bin', name)).find(existsSync) ?? name
}

/** Gives the URL of an empty database. */
export async function startPostgres(t) {
  const cwd = mkdtempSync(join(tmpdir(), 'fastify-mvc-postgres-'))
  t.teardown(() => rmSync(cwd, { recursive: true }))
  // Postgres refuses to run as root.
  const idOf = flag => Number(execFileSync('id', [flag, 'nobody']))
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined
  if (user) chownSync(cwd, user.uid, user.gid)

  const setup = ['-D', cwd, '--username=shelter', '--auth=trust', '--locale=C.UTF-8', '--no-sync']
  execFileSync(postgresCommand('initdb'), setup, { cwd, ...user })
  const port = await freePort()
  const flags = ['-D', cwd, '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F']
  const ready = /ready to accept connections/
  const { child, ended } = await start(t, postgresCommand('postgres'), flags, { ready, cwd, ...user })
  // Killing it would leave its shared memory behind.
  t.teardown(() => (child.kill('SIGQUIT'), ended))
  return `postgres://shelter@127.0.0.1:${port}/postgres`
}

/** A client that keeps its session cookie, whichever process it talks to. With fields or `FormData`, it posts. */
export function visitor() {
  let cookie = ''
  return async (url, fields) => {
    const post = fields && { method: 'POST', body: fields instanceof FormData ? fields : new URLSearchParams(fields) }
    const response = await fetch(url, { ...post, headers: { cookie }, redirect: 'manual' })
    cookie = response.headers.getSetCookie()[0]?.split(';')[0] ?? cookie
    return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.text() }
  }
}
