import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import Fastify from 'fastify'
import mvc from 'fastify-mvc'

/**
 * A ready app with the plugin, closed when the test ends. `host.server` are Fastify's options, and `host.before` and
 * `host.after` set the host up around the plugin. What the app logs from `host.level` up is in `app.logs`.
 */
export async function build(t, options, { server, before, after, level = 'warn' } = {}) {
  const logs = []
  const stream = { write: line => logs.push(JSON.parse(line)) }
  const app = Fastify({ logger: { level, stream }, forceCloseConnections: true, ...server })
  app.decorate('logs', logs)
  t.teardown(() => app.close())
  await before?.(app)
  await app.register(mvc, options)
  await after?.(app)
  await app.ready()
  return app
}

/** The same, listening on a free loopback port. */
export async function listen(t, options, host) {
  const app = await build(t, options, host)
  await app.listen({ port: 0, host: '127.0.0.1' })
  return app
}

/** Starts a request over a real socket, with the URL byte for byte and no headers but `Host` added. End it yourself. */
export function open(app, { method = 'GET', url, headers, agent = false }) {
  return httpRequest({ host: '127.0.0.1', port: app.server.address().port, method, path: url, headers, agent })
}

/** A whole exchange over a real socket. The answer has the shape that `app.inject` gives. */
export async function send(app, options) {
  const { body, ...rest } = typeof options === 'string' ? { url: options } : options
  const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) }
  const request = open(app, { ...rest, headers: { ...length, ...rest.headers } })
  if (rest.agent) request.removeHeader('connection')
  const [response] = await once(request.end(body), 'response')
  const rawPayload = Buffer.concat(await response.toArray())
  const { statusCode, headers } = response
  return { statusCode, headers, rawPayload, body: rawPayload.toString(), json: () => JSON.parse(rawPayload) }
}

/** Waits for something that happens after the response, such as `afterCompletion`. */
export async function until(isDone, deadline = Date.now() + 20_000) {
  while (!(await isDone())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${isDone}`)
    await new Promise(resolve => setTimeout(resolve, 5))
  }
}
