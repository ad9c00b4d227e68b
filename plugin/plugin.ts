import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { declaring, invalidOption } from '../resolvers/errors.js'
import { installBodyParser } from './bridge/body-parser.js'
import { handleNotFound } from './bridge/not-found.js'
import { addRoutes } from './bridge/routes.js'
import { Server } from './bridge/server.js'
import { closeGracefully } from './bridge/shutdown.js'
import { readDeclaration } from './declarations/read.js'
import type { Endpoint } from './dispatch/dispatch.js'
import { mappingsOf } from './endpoints/controller-mappings.js'
import { handlerMappingsOf } from './endpoints/handler-mappings.js'
import type { MvcOptions } from './endpoints/options.js'
import { Registrar } from './endpoints/registrar.js'
import { environmentOf } from './environment.js'
import type { HandlerMatch } from './mapping/handler-match.js'
import type { Mapping } from './mapping/mapping.js'
import { certainTies } from './mapping/warnings.js'
import { Listing } from './openapi/listing.js'
import { checkOptions } from './options.js'
import { logMisses } from './registry/explain.js'
import { createRegistry, type MvcRegistry } from './registry/registry.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** The mappings of every registration of fastify-mvc on this server. */
    readonly mvc: MvcRegistry
  }

  interface FastifyRequest {
    /** How the request met its handler. It is `undefined` on routes that are not fastify-mvc's. */
    readonly handlerMatch: HandlerMatch
  }
}

function startUpMappings(registrar: Registrar, options: MvcOptions): Mapping<Endpoint>[] {
  const { controllers = [], handlerMappings = [] } = options
  const fromControllers = controllers.flatMap((source, index) => {
    const declaration = declaring(`controllers[${index}]`, () =>
      readDeclaration(source, 'controller', registrar.reading)
    )
    const mappings = mappingsOf(declaration, registrar)
    registrar.controllers.set(source, mappings)
    return mappings
  })
  return [
    ...fromControllers,
    ...handlerMappings.flatMap((source, index) => handlerMappingsOf(source, index, registrar))
  ]
}

/** Once a route has Fastify's `version` constraint, a request with `Accept-Version` reaches only such routes. */
function checkVersionHeader(app: FastifyInstance, { apiVersion }: MvcOptions): void {
  if (apiVersion?.header?.toLowerCase() !== 'accept-version') return
  const message =
    "apiVersion.header cannot be Accept-Version while a route has Fastify's version constraint, since the router then " +
    "sends those requests to versioned routes alone. Use another header, such as 'API-Version'"
  app.addHook('onReady', done => done(app.hasConstraintStrategy('version') ? invalidOption(message) : undefined))
}

/** Sets one registration up in a context of its own, so that its parsers and hooks do not reach the host's routes. */
function mount(parent: FastifyInstance, context: FastifyInstance, server: Server, options: MvcOptions): void {
  if (options.name !== undefined && server.registrars.some(other => other.options.name === options.name)) {
    throw invalidOption(`another registration is already named '${options.name}'`)
  }
  const environment = environmentOf(context, options)
  const registrar = new Registrar(environment, server.table, options)
  const mappings = environment.schemas.unknownFormats.gather(() => startUpMappings(registrar, options))
  registrar.checkRules(mappings)
  server.add(mappings)
  server.registrars.push(registrar)

  if (!options.dynamic) {
    registrar.warnOfIdleIncludes(registrar.interceptors, mappings)
    registrar.warnOfIdleAdvice(mappings)
  }
  for (const warning of certainTies(server.table, mappings)) registrar.warn(warning)

  checkVersionHeader(context, options)
  installBodyParser(environment)
  closeGracefully(environment)
  addRoutes(server, registrar, mappings, Listing.of(registrar))
  if (options.notFound) handleNotFound(parent, registrar)
}

const plugin: FastifyPluginAsync<MvcOptions> = async (app, options) => {
  checkOptions(options)
  const server = Server.of(app)
  server.onMiss = logMisses(server)
  if (!app.hasDecorator('mvc')) app.decorate('mvc', createRegistry(server))

  const { logLevel, logSerializers } = options
  await app.register(
    // eslint-disable-next-line @typescript-eslint/require-await -- only the throw of an async plugin fails start-up
    async function fastifyMvcRoutes(context) {
      mount(app, context, server, options)
    },
    { logLevel, logSerializers } as object
  )
}

/**
 * Spring MVC's request dispatch for Fastify.
 *
 * @example
 * await app.register(mvc, { prefix: '/api', controllers: [pets] })
 */
export const fastifyMvc: FastifyPluginAsync<MvcOptions> = fastifyPlugin(plugin, {
  name: 'fastify-mvc',
  // Before 5.7, `initialConfig` hides `routerOptions.caseSensitive`, and a path in another case would miss its
  // interceptors. Not every package manager enforces the peer range.
  fastify: '^5.7.1'
})
