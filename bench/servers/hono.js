import { once } from 'node:events'
import { serve } from '@hono/node-server'

export async function listen(app) {
  const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 })
  await once(server, 'listening')
  return server
}
