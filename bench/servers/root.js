// NestJS installs a Fastify of its own under bench/. Hand-written Fastify and the plugin must share one copy, so
// they take it from the repository's root.
import { createRequire } from 'node:module'

export const requireFromRoot = createRequire(new URL('../../package.json', import.meta.url))

export const Fastify = requireFromRoot('fastify')
export const { Type } = requireFromRoot('@sinclair/typebox')

export async function listen(app) {
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server
}
