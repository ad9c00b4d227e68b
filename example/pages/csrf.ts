import fastifyCsrf from '@fastify/csrf-protection'
import type { FastifyInstance } from 'fastify'
import { controllerAdvice, fastifyReply, modelAttributeMethod } from 'fastify-mvc'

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
  app.addHook('preHandler', (request, reply, done) =>
    ['GET', 'HEAD', 'OPTIONS'].includes(request.method) ? done() : app.csrfProtection(request, reply, done)
  )
}

/** Templates call `csrf()`, so that only a page with a form starts a session. */
export const csrfAdvice = controllerAdvice({
  csrf: modelAttributeMethod(
    { args: { reply: fastifyReply() } },
    ({ reply }) =>
      () =>
        reply.generateCsrf()
  )
})
