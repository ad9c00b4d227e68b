import fastifyCsrf from '@fastify/csrf-protection'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { ResponseStatusError } from 'fastify-mvc'

/** A form whose token is missing or wrong, as it is once its session has ended. */
export class FormExpired extends ResponseStatusError {
  constructor() {
    super(403, 'The form has no valid CSRF token')
  }
}

const tokenIn = (values: unknown) =>
  values && typeof values === 'object' && '_csrf' in values && typeof values._csrf === 'string'
    ? values._csrf
    : undefined

/** A form has its token in a field. An upload has it in the URL, since its parts are read after this hook. */
export async function requireCsrfToken(app: FastifyInstance) {
  await app.register(fastifyCsrf, {
    sessionPlugin: '@fastify/session',
    getToken: ({ body, query }) => tokenIn(body) ?? tokenIn(query)
  })
  app.addHook('preHandler', (request, _reply, done) => {
    if (['GET', 'HEAD', 'OPTIONS'].includes(request.method)) return done()
    // The plugin would send an error whose class it does not export, so no exception handler could name it.
    const refusal = { send: () => done(new FormExpired()) }
    app.csrfProtection(request, refusal as unknown as FastifyReply, done)
  })
}
