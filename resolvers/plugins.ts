import type { FastifyInstance } from 'fastify'
import { MvcError } from './errors.js'

const plugins = {
  '@fastify/multipart': { decorator: 'parts', line: 'await app.register(fastifyMultipart)' },
  '@fastify/websocket': { decorator: 'ws', line: 'await app.register(fastifyWebsocket)' },
  '@fastify/session': {
    decorator: 'session',
    line: 'await app.register(fastifyCookie); await app.register(fastifySession, { secret })'
  }
}

export function hasPlugin(app: FastifyInstance, name: keyof typeof plugins): boolean {
  return app.hasRequestDecorator(plugins[name].decorator)
}

export function requirePlugin(app: FastifyInstance, name: keyof typeof plugins, alternative = ''): void {
  if (hasPlugin(app, name)) return
  const message = `this needs ${name}. Add before fastify-mvc: ${plugins[name].line}${alternative && `. ${alternative}`}`
  throw new MvcError('FST_MVC_MISSING_PLUGIN', message)
}

/** A lock reads the session again from its store. @fastify/secure-session has none: each request brings its own copy. */
export function requireSessionLock(app: FastifyInstance): void {
  if (app.hasRequestDecorator('sessionStore')) return
  if (!hasPlugin(app, '@fastify/session')) return requirePlugin(app, '@fastify/session')
  const message =
    'synchronizeOnSession needs @fastify/session. A session that is kept in its cookie, as @fastify/secure-session ' +
    'keeps it, cannot be locked: each request brings its own copy'
  throw new MvcError('FST_MVC_MISSING_PLUGIN', message)
}
