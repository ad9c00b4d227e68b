import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import fastifyCookie from '@fastify/cookie'
import fastifyMultipart from '@fastify/multipart'
import fastifySession, { type SessionStore } from '@fastify/session'
import fastifyStatic from '@fastify/static'
import fastifyView from '@fastify/view'
import { Eta } from 'eta'
import type { FastifyInstance } from 'fastify'
import { type MvcOptions, templateViewResolver } from 'fastify-mvc'
import { shelterAdvice } from '../advice.js'
import type { Shelter } from '../shelter/shelter.js'
import { transactions } from '../transactions.js'
import { requireCsrfToken } from './csrf.js'
import { layoutAdvice } from './layout.js'
import { languages, messages } from './messages.js'
import { newPetPages } from './new-pet.js'
import { expiredPetForms, petPages } from './pets.js'
import { maxPhotoSize, PhotoController } from './photos.js'

/** Processes that share a store must share the secret too. */
export interface SessionOptions {
  readonly sessionStore?: SessionStore
  readonly sessionSecret?: string
}

/** This file runs from dist/example/pages, and the compiler does not copy templates or styles there. */
const sources = join(import.meta.dirname, '../../../example')

export async function registerPagePlugins(app: FastifyInstance, options: SessionOptions = {}) {
  await app.register(fastifyStatic, { root: join(sources, 'public'), prefix: '/static/' })
  await app.register(fastifyView, {
    engine: { eta: new Eta() },
    root: join(sources, 'views'),
    defaultContext: { languages }
  })
  await app.register(fastifyMultipart, { limits: { fileSize: maxPhotoSize } })
  await app.register(fastifyCookie)
  await app.register(fastifySession, {
    secret: options.sessionSecret ?? randomBytes(32).toString('hex'),
    store: options.sessionStore,
    saveUninitialized: false,
    cookie: { secure: 'auto', sameSite: 'lax', maxAge: 3600 * 1000 }
  })
  await requireCsrfToken(app)
}

/** Apart from the plugins, so that a test can hand the same options to `mockMvc`. */
export const pageOptions = (shelter: Shelter): MvcOptions => ({
  edition: 2,
  denyByDefault: true,
  controllers: [petPages(shelter), newPetPages(shelter), new PhotoController(shelter)],
  interceptors: [transactions(shelter.database)],
  advice: [shelterAdvice, layoutAdvice, expiredPetForms(shelter)],
  viewResolvers: [templateViewResolver({ suffix: '.eta' })],
  errorView: 'error',
  notFound: true,
  forms: { params: true, methodField: '_method' },
  // The language is that of `?lang=de`, or else of the cookie that remembers it, or else the browser's.
  locale: { supported: Object.keys(languages), param: 'lang', cookie: 'language' },
  messages
})
