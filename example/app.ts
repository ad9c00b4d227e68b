import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import fastifyCookie from '@fastify/cookie'
import fastifyMultipart from '@fastify/multipart'
import fastifySession, { type SessionStore } from '@fastify/session'
import fastifyStatic from '@fastify/static'
import fastifySwagger from '@fastify/swagger'
import fastifySwaggerUi from '@fastify/swagger-ui'
import fastifyView from '@fastify/view'
import { Eta } from 'eta'
import Fastify, { type FastifyInstance, type FastifyServerOptions } from 'fastify'
import mvc, { templateViewResolver } from 'fastify-mvc'
import { AdoptionController } from './api/adoptions.js'
import { apiAdvice } from './api/advice.js'
import { tokenAuthentication } from './api/auth.js'
import { csvConverter } from './api/csv.js'
import { petsApi } from './api/pets.js'
import { pageAdvice } from './pages/advice.js'
import { localeOptions, rememberLanguage } from './pages/language.js'
import { messages } from './pages/messages.js'
import { petPages } from './pages/pets.js'
import { maxPhotoSize, PhotoController } from './pages/photos.js'
import { Pet } from './shelter/schemas.js'
import { sampleShelter, type Shelter } from './shelter/shelter.js'

export const demoToken = 'demo-token'

export interface AppOptions {
  readonly shelter?: Shelter
  /** The bearer token of the one member of staff. */
  readonly token?: string
  /** The other site whose scripts may call the API. */
  readonly corsOrigin?: string
  /** Processes that share a store must share the secret too. */
  readonly sessionStore?: SessionStore
  readonly sessionSecret?: string
  readonly logger?: FastifyServerOptions['logger']
}

/** This file runs from dist/example, and the compiler does not copy templates or styles there. */
const sources = join(import.meta.dirname, '../../example')

async function api(app: FastifyInstance, shelter: Shelter, options: AppOptions) {
  const { token = demoToken, corsOrigin = 'http://localhost:5173' } = options
  await app.register(fastifySwagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Pet shelter', version: '1.0.0' },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } }
    }
  })
  await app.register(fastifySwaggerUi, { routePrefix: '/docs' })

  app.decorateRequest('staff', null)
  await app.register(mvc, {
    prefix: '/api',
    controllers: [petsApi(shelter), new AdoptionController(shelter)],
    interceptors: [tokenAuthentication({ [token]: { name: 'Sam' } })],
    advice: [apiAdvice],
    messageConverters: [csvConverter(Pet)],
    cors: { '/pets/**': { origins: corsOrigin, methods: ['GET', 'POST', 'PUT', 'DELETE'], exposedHeaders: 'location' } }
  })
}

async function pages(app: FastifyInstance, shelter: Shelter, options: AppOptions) {
  await app.register(fastifyStatic, { root: join(sources, 'public'), prefix: '/static/' })
  await app.register(fastifyView, {
    engine: { eta: new Eta() },
    root: join(sources, 'views'),
    defaultContext: { messages }
  })
  await app.register(fastifyMultipart, { limits: { fileSize: maxPhotoSize } })
  await app.register(fastifyCookie)
  await app.register(fastifySession, {
    secret: options.sessionSecret ?? randomBytes(32).toString('hex'),
    store: options.sessionStore,
    saveUninitialized: false,
    cookie: { secure: 'auto', sameSite: 'lax', maxAge: 3600 * 1000 }
  })

  await app.register(mvc, {
    controllers: [petPages(shelter), new PhotoController(shelter)],
    interceptors: [rememberLanguage],
    advice: [pageAdvice],
    viewResolvers: [templateViewResolver({ suffix: '.eta' })],
    locale: localeOptions
  })
}

/** The plugin is registered twice: the API and the pages each have their own interceptors and advice. */
export async function buildApp(options: AppOptions = {}): Promise<FastifyInstance> {
  const { shelter = sampleShelter(), logger } = options
  const app = Fastify({ logger })
  await api(app, shelter, options)
  // In a context of their own, so that API requests pay for no cookies or sessions.
  await app.register(context => pages(context, shelter, options))
  return app
}
