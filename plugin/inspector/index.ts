// This entry point is not part of the bundle. It reads `app.mvc`, and needs nothing else of the plugin.
import type { FastifyPluginCallback } from 'fastify'
import { MvcError } from 'fastify-mvc'
import { assets } from './assets.js'
import { page } from './page.js'
import { runTrial } from './trial.js'

/** Keeps the page out of @fastify/swagger's document. */
const schema: object = { hide: true }

/**
 * A page for development that lists the mappings, and shows which one a request would get. It is served at `prefix`, or
 * without one at `/inspector`.
 *
 * @example
 * if (process.env.NODE_ENV === 'development') await app.register(inspector, { prefix: '/inspector' })
 */
const inspector: FastifyPluginCallback<{ prefix?: string }> = (app, { prefix }, done) => {
  app.addHook('onReady', ready => {
    const message = 'the inspector needs app.mvc. Register it in a context that registers fastify-mvc, or below one'
    ready(app.hasDecorator('mvc') ? undefined : new MvcError('FST_MVC_MISSING_PLUGIN', message))
  })

  // The script and the styles share the page's path, so their links hold behind any proxy and need no inline code.
  app.get(prefix ? '/' : '/inspector', { schema }, (request, reply) => {
    const fields = new URLSearchParams(request.url.replace(/^[^?]*/, ''))
    reply.header('cache-control', 'no-store')
    const asset = assets.get(fields.get('asset'))
    if (asset !== undefined) return reply.type(asset.type).send(asset.text)
    const trial = fields.has('url') ? runTrial(app.mvc, fields, request.host) : undefined
    return reply.type('text/html; charset=utf-8').send(page(app.mvc.mappings(), fields, trial))
  })
  done()
}

export default inspector
