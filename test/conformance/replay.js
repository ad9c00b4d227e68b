import { readFileSync } from 'node:fs'
import { Agent } from 'node:http'
import { listen, send } from '../support/app.js'

export function scenariosOf(kind) {
  return JSON.parse(readFileSync(new URL(`cases/${kind}.json`, import.meta.url), 'utf8')).scenarios
}

const startUpCodes = {
  duplicate: 'FST_MVC_DUPLICATE_MAPPING',
  'bad-pattern': 'FST_MVC_INVALID_PATTERN',
  'bad-media-type': 'FST_MVC_INVALID_MEDIA_TYPE',
  'credentials-with-any-origin': 'FST_MVC_INVALID_CORS'
}

/** Spring has no limit on the length of a path variable. */
const host = { server: { routerOptions: { maxParamLength: 1000 } }, level: 'silent' }

/** The items of a header that is a list, as the recordings hold them. */
export const itemsOf = (header = '') =>
  header
    .split(',')
    .map(item => item.trim())
    .filter(Boolean)
    .sort()

/**
 * Starts a fresh application for a scenario and sends its requests over a socket. `observe(response, request, app)`
 * gives what happened in the shape of `expect`. One assertion compares the whole scenario, request by request.
 */
export async function replay(t, { name, startup, requests }, options, observe) {
  const teardowns = []
  const scope = { teardown: task => teardowns.push(task) }
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  try {
    if (startup !== undefined)
      return await t.rejects(listen(scope, options, host), { code: startUpCodes[startup] }, name)
    const app = await listen(scope, options, host)
    const [found, wanted] = [{}, {}]
    for (const [index, recorded] of requests.entries()) {
      const request = { ...recorded, headers: { host: 'app.test', ...recorded.headers } }
      const { method, url, headers, body } = request
      const label = `${index}: ${method} ${url} ${JSON.stringify(recorded.headers)}`
      found[label] = await observe(await send(app, { method, url, headers, body, agent }), request, app)
      wanted[label] = recorded.expect
    }
    t.strictSame(JSON.parse(JSON.stringify(found)), wanted, name)
  } finally {
    agent.destroy()
    for (const task of teardowns) await task()
  }
}
