import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { declaring, MvcError } from '../resolvers/errors.js'
import { readDeclaration } from './declarations/read.js'
import { installBodyParser } from './dispatch/body-parser.js'
import { type HandlerMatch } from './dispatch/handler-match.js'
import { addInterceptorHook, handlerMatchOf } from './dispatch/lifecycle.js'
import { handlerMappingsOf } from './handlers/handler-mappings.js'
import type { Mapping } from './mapping/mapping.js'
import { certainTies } from './mapping/warnings.js'
import { mappingsOf } from './mappings-of.js'
import { checkOptions, type MvcOptions } from './options.js'
import { Registration } from './registration.js'
import { createRegistry, type MvcRegistry } from './registry/registry.js'
import { addRoutes } from './routes.js'
import { Server } from './server.js'
import { closeGracefully } from './shutdown.js'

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

function startUpMappings(registration: Registration): Mapping[] {
  const { controllers = [], handlerMappings = [], container } = registration.options
  const fromControllers = controllers.flatMap((source, index) => {
    const declaration = declaring(`controllers[${index}]`, () => readDeclaration(source, 'controller', container))
    const mappings = mappingsOf(declaration, registration)
    registration.controllers.set(source, mappings)
    return mappings
  })
  return [
    ...fromControllers,
    ...handlerMappings.flatMap((source, index) => handlerMappingsOf(source, index, registration))
  ]
}

/** Sets one registration up in a context of its own, so that its parsers and hooks do not reach the host's routes. */
function mount(context: FastifyInstance, server: Server, options: MvcOptions): void {
  if (options.name !== undefined && server.registrations.some(other => other.options.name === options.name)) {
    throw new MvcError('FST_MVC_INVALID_OPTION', `another registration is already named '${options.name}'`)
  }
  const registration = new Registration(context, server, options)
  const mappings = startUpMappings(registration)
  server.add(mappings)
  server.registrations.push(registration)
  if (!options.dynamic) {
    registration.warnOfIdleIncludes(registration.interceptors, mappings)
    registration.warnOfIdleAdvice(mappings)
  }
  for (const warning of certainTies(server.table, mappings)) registration.warn(warning)

  context.decorateRequest('handlerMatch', { getter: handlerMatchOf as () => HandlerMatch })
  context.addHook('onRoute', addInterceptorHook)
  installBodyParser(registration.environment)
  closeGracefully(registration.environment)
  addRoutes(registration, mappings)
}

const plugin: FastifyPluginAsync<MvcOptions> = async (app, options) => {
  checkOptions(options)
  const server = Server.of(app)
  if (!app.hasDecorator('mvc')) app.decorate('mvc', createRegistry(server))

  const { logLevel, logSerializers } = options
  await app.register(
    function fastifyMvcRoutes(context) {
      return new Promise<void>(resolve => resolve(mount(context, server, options)))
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
