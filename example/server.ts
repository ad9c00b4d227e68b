import { RedisStore } from 'fastify-session-redis-store'
import { Redis } from 'ioredis'
import { buildApp, demoToken } from './app.js'

const { PORT, API_TOKEN, CORS_ORIGIN, DATABASE_URL, REDIS_URL, SESSION_SECRET, LOG_LEVEL } = process.env

function stop(message: string): never {
  console.error(message)
  process.exit(1)
}

const port = Number(PORT || 3000)
if (!Number.isInteger(port) || port < 0 || port > 65535) stop(`PORT must be a number up to 65535, not '${PORT}'`)
if (REDIS_URL && !SESSION_SECRET) stop('With REDIS_URL, set SESSION_SECRET too: 32 or more characters')
if (DATABASE_URL && !/^(postgres|postgresql|file):\/\//.test(DATABASE_URL)) {
  stop('DATABASE_URL must begin with postgres:// or file://')
}

const redis = REDIS_URL ? new Redis(REDIS_URL) : undefined
const app = await buildApp({
  databaseUrl: DATABASE_URL,
  token: API_TOKEN,
  corsOrigin: CORS_ORIGIN,
  sessionStore: redis && new RedisStore({ client: redis }),
  sessionSecret: SESSION_SECRET,
  logger: { level: LOG_LEVEL ?? 'warn' }
}).catch((error: NodeJS.ErrnoException) => stop(`The shelter could not open: ${error.message || error.code}`))
app.addHook('onClose', () => Promise.resolve(redis?.disconnect()))

const url = await app.listen({ host: '127.0.0.1', port }).catch((error: NodeJS.ErrnoException) => {
  if (error.code === 'EADDRINUSE') stop(`Port ${port} is in use; set PORT to another`)
  throw error
})

/** Ends open event streams, and gives running requests a few seconds. */
function close() {
  setTimeout(() => app.server.closeAllConnections(), 3000).unref()
  void app.close()
}
// Not `once`: under `npm start`, one Ctrl+C can arrive twice.
process.on('SIGINT', close).on('SIGTERM', close)

const token = API_TOKEN === undefined ? demoToken : '$API_TOKEN'
console.log(`The pet shelter is listening on ${url}

In a browser:
  ${url}/pets   the pages
  ${url}/docs   Swagger UI
Outside production, ${url}/inspector shows which handler a request would get.

In a shell:
  curl ${url}/api/pets/1
  curl '${url}/api/pets/page?size=2&sort=born,desc'
  curl '${url}/api/pets?q=shy' -H 'accept: text/csv'
  curl ${url}/api/pets -H "authorization: Bearer ${token}" -H 'content-type: application/json' -d '{"name":"Pepper","species":"cat"}'
  curl -N ${url}/api/pets/arrivals
`)
