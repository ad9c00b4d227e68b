// A server whose session holds a value of the application's and a form of several steps, which the example's does not.
import fastifyCookie from '@fastify/cookie'
import fastifySession from '@fastify/session'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, {
  controller,
  isoDate,
  modelAttribute,
  modelAttributeMethod,
  postMapping,
  session,
  sessionAttribute,
  sessionStatus
} from 'fastify-mvc'
import { RedisStore } from 'fastify-session-redis-store'
import { Redis } from 'ioredis'

const visit = modelAttribute(Type.Partial(Type.Object({ day: isoDate(), guests: Type.Integer() })))

const visits = controller(
  '/visit',
  { sessionAttributes: ['visit'] },
  {
    visit: modelAttributeMethod(() => ({})),
    signIn: postMapping('/sign-in', { args: { user: Type.String(), session: session() } }, ({ user, session }) => {
      session.user = user
      return 'redirect:/visit'
    }),
    step: postMapping('/step', { args: { visit } }, () => 'redirect:/visit'),
    book: postMapping(
      '/book',
      { args: { visit, user: sessionAttribute(), status: sessionStatus() }, responseBody: true },
      ({ visit, user, status }) => {
        status.setComplete()
        return { user, guests: visit.guests, day: visit.day?.toISOString() }
      }
    )
  }
)

const app = Fastify()
await app.register(fastifyCookie)
await app.register(fastifySession, {
  secret: process.env.SESSION_SECRET,
  store: new RedisStore({ client: new Redis(process.env.REDIS_URL) }),
  cookie: { secure: false }
})
await app.register(mvc, { controllers: [visits], viewResolvers: [] })
console.log(await app.listen({ host: '127.0.0.1', port: 0 }))
