// Sends mixed requests to a server on loopback, and checks every answer, the clean-up and the heap.
//
//   npm run soak -- [--requests 1000000] [--connections 32] [--seconds 1800]
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { Agent, request as httpRequest } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual, parseArgs } from 'node:util'
import { kinds } from './requests.js'

const defaults = { requests: 1_000_000, connections: 32, seconds: 1800 }
const rounds = 10
/** The heap is compared from this round on, once the code is compiled and the caches are full. */
const warmRounds = 3
/** In a full run, this is 3 bytes for each request. */
const allowedGrowth = 2 * 2 ** 20

const { values } = parseArgs({
  options: Object.fromEntries(Object.keys(defaults).map(name => [name, { type: 'string' }]))
})
const { requests, connections, seconds } = Object.fromEntries(
  Object.entries(defaults).map(([name, usual]) => {
    const value = Number(values[name] ?? usual)
    if (!Number.isInteger(value) || value < 1) throw new Error(`--${name} takes a whole number above 0`)
    return [name, value]
  })
)

const folder = mkdtempSync(join(tmpdir(), 'soak-'))
const server = fork(join(import.meta.dirname, 'server.js'), {
  execArgv: ['--expose-gc', '--max-old-space-size=256'],
  env: { ...process.env, TMPDIR: folder }
})
process.on('exit', () => {
  server.kill()
  rmSync(folder, { recursive: true, force: true })
})

function fail(reason) {
  console.error(`FAILED: ${reason}`)
  process.exit(1)
}

server.on('exit', code => fail(`the server ended with ${code}`))
setTimeout(() => fail(`not finished after ${seconds} s`), seconds * 1000)
const [{ port }] = await once(server, 'message')
const agent = new Agent({ keepAlive: true })

/** Gives the answer, or nothing if the request is one that leaves before it. */
function exchange({ method = 'GET', url, headers, body, leave }, token) {
  return new Promise((resolve, reject) => {
    const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) }
    const all = { 'x-user': token, ...length, ...headers }
    const request = httpRequest({ host: '127.0.0.1', port, method, path: url, headers: all, agent })
    const depart = answer => {
      resolve(answer)
      request.destroy()
    }
    request.on('error', reject).on('response', response => {
      const answer = { status: response.statusCode, headers: response.headers, text: '' }
      response.setEncoding('utf8').on('error', reject)
      response.on('end', () => resolve(answer))
      response.on('data', chunk => {
        answer.text += chunk
        if (leave === 'midway' && answer.text.includes('data:') && answer.text.endsWith('\n\n')) depart(answer)
      })
    })
    if (leave !== 'early') return void request.end(body)
    const soon = () => setTimeout(depart, 2)
    if (body === undefined) request.end(soon)
    else request.write(body.slice(0, body.length / 2), soon)
  })
}

function isRight({ leave, status = 200, json, text, includes = '', echoed = {} }, answer, token) {
  if (leave === 'early') return answer === undefined
  const tokens = `${answer.text} ${Object.values(answer.headers).join(' ')}`.match(/tk\d+z/g) ?? []
  return (
    answer.status === status &&
    tokens.every(found => found === token) &&
    answer.text.includes(includes) &&
    (text === undefined || answer.text === text) &&
    (json === undefined || isDeepStrictEqual(JSON.parse(answer.text), json)) &&
    Object.entries(echoed).every(([name, value]) => answer.headers[name] === value)
  )
}

const deck = Object.entries(kinds).flatMap(([name, [share, make]]) => Array(share).fill({ name, make }))
let sent = 0

async function sendOne(name, make) {
  const token = `tk${++sent}z`
  const expected = make(token)
  const answer = await exchange(expected, token).catch(error => fail(`${name} (${token}): ${error.message}`))
  if (!isRight(expected, answer, token)) fail(`${name} (${token}) got ${JSON.stringify(answer)}`)
}

async function sendUpTo(count) {
  while (sent < count) {
    // A stride with no factor in common with the deck's size draws each card once in a pass, and far from its like.
    const { name, make } = deck[(sent * 383) % deck.length]
    await sendOne(name, make)
  }
}

/** The server's figures, once it has cleaned up after every request so far. */
async function settledFigures() {
  for (let tries = 0; ; tries++) {
    server.send('figures')
    const [figures] = await once(server, 'message')
    const files = readdirSync(folder).length
    if (figures.crossed > 0) fail('afterCompletion was given another request')
    if (figures.entered === figures.completed && files === 0) return figures
    if (tries === 100) fail(`${figures.entered} entered, ${figures.completed} completed, ${files} left on disk`)
    await sleep(100)
  }
}

const megabytes = bytes => `${(bytes / 2 ** 20).toFixed(2)} MB`
const start = performance.now()
const elapsed = () => `${((performance.now() - start) / 1000).toFixed(0)} s`
// The first request of a kind loads code, such as that of `Response`. In a short run, a rare kind would look like a leak.
for (const [name, [, make]] of Object.entries(kinds)) await sendOne(name, make)
const heaps = []
for (let round = 1; round <= rounds; round++) {
  await Promise.all(Array.from({ length: connections }, () => sendUpTo(Math.round((requests * round) / rounds))))
  heaps.push((await settledFigures()).heap)
  console.log(`${String(sent).padStart(9)} requests  ${elapsed().padStart(6)}  heap ${megabytes(heaps.at(-1))}`)
}

const growth = heaps.at(-1) - heaps[warmRounds - 1]
if (growth > allowedGrowth) fail(`the heap grew by ${megabytes(growth)} after round ${warmRounds}`)
console.log(`ok: every answer right, every request completed, nothing on disk, heap change ${megabytes(growth)}`)
process.exit(0)
