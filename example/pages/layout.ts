import type { FastifyReply } from 'fastify'
import { controllerAdvice, fastifyReply, modelAttributeMethod } from 'fastify-mvc'

/** What any template may need of the request. */
export const pageHelpers = (reply: FastifyReply) => ({
  /** A function, so that only a page with a form starts a session. */
  csrf: () => reply.generateCsrf(),

  /** The query for this page in another language, which keeps the search, the order and the page. */
  queryIn(lang: string) {
    const { method, url } = reply.request
    const query = new URLSearchParams(method === 'GET' ? /\?.*/.exec(url)?.[0] : undefined)
    query.set('lang', lang)
    return `?${query.toString()}`
  }
})

/** Gives them to every page as `page`. An exception handler's model starts empty, so it adds them itself. */
export const layoutAdvice = controllerAdvice({
  page: modelAttributeMethod({ args: { reply: fastifyReply() } }, ({ reply }) => pageHelpers(reply))
})
