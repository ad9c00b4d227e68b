import fastifySwagger from '@fastify/swagger'
import fastifySwaggerUi from '@fastify/swagger-ui'
import Fastify, { type FastifyInstance, type FastifyServerOptions } from 'fastify'
import mvc from 'fastify-mvc'
import inspector from 'fastify-mvc/inspector'
import { shelterAdvice } from './advice.js'
import { AdoptionController } from './api/adoptions.js'
import { addUsers } from './api/auth.js'
import { csvConverter } from './api/csv.js'
import { petsApi } from './api/pets.js'
import { safeRetries } from './api/retries.js'
import { pageOptions, registerPagePlugins, type SessionOptions } from './pages/site.js'
import { Database } from './shelter/database.js'
import { Pet } from './shelter/schemas.js'
import { Shelter } from './shelter/shelter.js'
import { transactions } from './transactions.js'

export const demoToken = 'demo-token'
export const demoVolunteerToken = 'demo-volunteer'

export interface AppOptions extends SessionOptions {
  /** Without one, the app opens a shelter on `databaseUrl`, and closes it too. */
  readonly shelter?: Shelter
  readonly databaseUrl?: string
  /** The bearer token of the one member of staff. Without it, the two demo tokens work. */
  readonly token?: string
  /** The other site whose scripts may call the API. */
  readonly corsOrigin?: string
  readonly logger?: FastifyServerOptions['logger']
}

export async function registerApi(app: FastifyInstance, shelter: Shelter, options: AppOptions = {}) {
  const { token, corsOrigin = 'http://localhost:5173' } = options
  await app.register(fastifySwagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Pet shelter', version: '1.0.0' }
    }
  })
  await app.register(fastifySwaggerUi, { routePrefix: '/docs' })

  addUsers(app, {
    [token ?? demoToken]: { name: 'Sam', role: 'staff' },
    ...(token === undefined && { [demoVolunteerToken]: { name: 'Robin', role: 'volunteer' } })
  })
  await app.register(mvc, {
    edition: 2,
    // A mapping that does not say who may call it stops start-up.
    denyByDefault: true,
    prefix: '/api',
    controllers: [petsApi(shelter), new AdoptionController(shelter)],
    interceptors: [transactions(shelter.database), safeRetries(shelter.database)],
    advice: [shelterAdvice],
    messageConverters: [csvConverter(Pet)],
    notFound: true,
    cors: {
      '/pets/**': {
        origins: corsOrigin,
        methods: ['GET', 'POST', 'PUT', 'DELETE'],
        exposedHeaders: ['location', 'etag']
      }
    }
  })
}

/** The plugin is registered twice: the API and the pages each have their own interceptors and options. */
export async function buildApp(options: AppOptions = {}): Promise<FastifyInstance> {
  const app = Fastify({ logger: options.logger })
  const shelter = options.shelter ?? (await Shelter.open(await Database.open(options.databaseUrl)))
  if (options.shelter === undefined) app.addHook('onClose', () => shelter.database.close())

  await registerApi(app, shelter, options)
  if (process.env.NODE_ENV !== 'production') await app.register(inspector, { prefix: '/inspector' })
  // In a context of their own, so that API requests meet no cookies, sessions or CSRF check.
  await app.register(async pages => {
    await registerPagePlugins(pages, options)
    await pages.register(mvc, pageOptions(shelter))
  })
  return app
}
