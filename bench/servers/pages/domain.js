import { join } from 'node:path'
import { Fastify, requireFromRoot } from '../root.js'
import { rowsUpTo } from '../rows.js'

export const rows = rowsUpTo(20)

export async function appWithViews() {
  const { Eta } = requireFromRoot('eta')
  const app = Fastify()
  const root = join(import.meta.dirname, 'views')
  await app.register(requireFromRoot('@fastify/view'), { engine: { eta: new Eta() }, root, production: true })
  return app
}
