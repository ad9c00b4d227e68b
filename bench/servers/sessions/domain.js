import { Fastify, requireFromRoot, Type } from '../root.js'

const fastifyCookie = requireFromRoot('@fastify/cookie')

export const Visit = Type.Object({ user: Type.String(), visits: Type.Integer() })

const secret = 'a secret for the benchmark, and for nothing else'
export const COOKIE = `sessionId=${encodeURIComponent(fastifyCookie.sign('ada', secret))}`

/** It reads and writes JSON as a real store does, and forgets each write, so that every request meets the same session. */
const stored = JSON.stringify({ cookie: { path: '/', secure: false, originalMaxAge: null }, user: 'ada', visits: 1 })
const store = {
  get: (id, done) => done(null, JSON.parse(stored)),
  set: (id, session, done) => done(void JSON.stringify(session)),
  destroy: (id, done) => done()
}

export async function appWithSessions() {
  const app = Fastify()
  await app.register(fastifyCookie)
  const options = { secret, store, cookie: { secure: false }, saveUninitialized: false, rolling: false }
  await app.register(requireFromRoot('@fastify/session'), options)
  return app
}
