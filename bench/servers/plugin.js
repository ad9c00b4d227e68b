import mvc from '../../dist/index.js'
import { Fastify, listen as listenWith } from './root.js'

export async function listen(options, app = Fastify()) {
  await app.register(mvc, options)
  return listenWith(app)
}
