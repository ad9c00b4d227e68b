import fastifyCookie from '@fastify/cookie'
import fastifySession from '@fastify/session'
import fastifyView from '@fastify/view'
import { Eta } from 'eta'

/** A resolver whose every page is its name, locale and model as JSON. */
export const echo = {
  resolveViewName: (view, locale) => ({ render: model => JSON.stringify({ view, locale, model }) })
}

export const templatesIn = root => app => app.register(fastifyView, { engine: { eta: new Eta() }, root })

/** Keeps sessions as text and answers a turn later, as a store across a network does. */
export function jsonStore(texts = new Map()) {
  return {
    texts,
    get: (id, done) => setImmediate(done, null, JSON.parse(texts.get(id) ?? 'null')),
    set: (id, session, done) => setImmediate(text => (texts.set(id, text), done()), JSON.stringify(session)),
    destroy: (id, done) => setImmediate(() => (texts.delete(id), done()))
  }
}

export const sessions = options => async app => {
  await app.register(fastifyCookie)
  await app.register(fastifySession, { secret: 's'.repeat(32), cookie: { secure: false }, ...options })
}

export const formPost = (url, body) => ({
  method: 'POST',
  url,
  headers: { 'content-type': 'application/x-www-form-urlencoded' },
  body
})

/** A client that keeps its session cookie. With a body, it posts a form. */
export function visitor(app) {
  return async function visit(url, body) {
    const options = body === undefined ? (typeof url === 'string' ? { url } : url) : formPost(url, body)
    const response = await app.inject({ ...options, headers: { ...options.headers, ...visit.headers } })
    const cookie = response.headers['set-cookie']?.toString().split(';')[0]
    if (cookie !== undefined) visit.headers = { cookie }
    return response
  }
}
