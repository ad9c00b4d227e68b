import type { FastifyRequest } from 'fastify'
import type { Interceptor, MvcOptions } from 'fastify-mvc'
import { messages } from './messages.js'

const supported = Object.keys(messages)
const cookie = 'language'

const chosenIn = ({ query }: FastifyRequest) => supported.find(tag => tag === (query as { lang?: unknown }).lang)

/** The language is that of `?lang=de`, or else of the cookie, or else the best of `Accept-Language`. */
export const localeOptions: MvcOptions['locale'] = { supported, cookie, resolve: chosenIn }

export const rememberLanguage: Interceptor = {
  name: 'rememberLanguage',
  preHandle(request, reply) {
    const chosen = chosenIn(request)
    if (chosen !== undefined) reply.setCookie(cookie, chosen, { path: '/', sameSite: 'lax', maxAge: 365 * 24 * 3600 })
  }
}
