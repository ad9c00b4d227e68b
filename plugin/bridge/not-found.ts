import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { MvcError, quote } from '../../resolvers/errors.js'
import { hasDefaultNotFound, notFoundConfigOf, rootOf } from '../../resolvers/internals/fastify.js'
import { reserveReply } from '../../resolvers/internals/reserved-reply.js'
import { entryOf } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { handleError } from '../dispatch/handle-error.js'
import { handlerMappingsOf } from '../endpoints/handler-mappings.js'
import type { Registrar } from '../endpoints/registrar.js'
import type { Mapping } from '../mapping/mapping.js'
import { comparePatterns, PathPattern } from '../mapping/pattern.js'
import { parsePath, type RouterOptions } from '../mapping/request-path.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import { overrideReply } from './reply.js'
import { beginDispatch, dispatchOf } from './routing.js'
import { skeletonsOf } from './skeleton.js'

interface NotFoundHandler {
  /** The context that the plugin was registered in. */
  readonly parent: FastifyInstance
  readonly pattern: PathPattern
  handle(request: FastifyRequest, reply: FastifyReply): void
}

const handlersByRoot = new WeakMap<FastifyInstance, NotFoundHandler[]>()

/** Marks the not-found handlers that are the plugin's. */
const config = { fastifyMvc: true }

const isWithin = (context: FastifyInstance, outer: FastifyInstance): boolean =>
  context === outer || Object.prototype.isPrototypeOf.call(outer, context)

/**
 * Fastify gives `reply.callNotFound()`, as @fastify/static calls it, to the handler of the route's context, whatever the
 * path. If that is one of ours in a sibling context, it also runs hooks that need decorations which the request lacks.
 * So such calls, and those that no handler would get, go straight to the registration whose prefix is nearest.
 */
function redirectCalls(root: FastifyInstance, router: RouterOptions): NotFoundHandler[] {
  const handlers: NotFoundHandler[] = []
  overrideReply(root, 'callNotFound', (reply, inherited) => {
    const { request } = reply
    const path = parsePath(request.url, router)
    const isOurs = (notFoundConfigOf(reply) as Partial<typeof config> | undefined)?.fastifyMvc === true
    const hasNoOther = isOurs || hasDefaultNotFound(reply)
    const [nearest] = handlers
      .filter(
        ({ parent, pattern }) => (hasNoOther || isWithin(request.server, parent)) && path && pattern.matches(path)
      )
      .sort((a, b) => comparePatterns(a.pattern, b.pattern))
    if (nearest === undefined) inherited.callNotFound.call(reply)
    else if (dispatchOf(request, reply) !== undefined) nearest.handle(request, reply)
    // On a route of the host's, nothing else keeps the handler from running while the error page is being made.
    else reserveReply(reply, () => nearest.handle(request, reply))
  })
  return handlers
}

/**
 * Turns a path under the prefix that nothing serves into an error. This is Fastify's not-found handler, and no route, so
 * that the host's routes and static files come first.
 */
export function handleNotFound(parent: FastifyInstance, registrar: Registrar): void {
  const { environment, prefix, router } = registrar.registration
  // This mapping is never matched. It only tells the dispatch of a 404 which registration it belongs to.
  const [mapping] = handlerMappingsOf({ name: 'NotFound', defaultHandler: () => undefined }, 0, registrar) as [
    Mapping<Endpoint>
  ]
  const route = { limits: environment.limits, isSerializedByHost: false }

  /** `thrown` is the error of a hook that has run for the missing path. */
  function notFound(request: FastifyRequest, reply: FastifyReply, thrown?: Error): void {
    const routing = new RoutingRequest(request.raw, router)
    const error = new MvcError('FST_MVC_NOT_FOUND', `There is nothing at ${quote(routing.pathname)}`)
    const outcome = { kind: 'miss', mapping, request: routing, vary: '', error } as const
    // A handler of ours that calls `reply.callNotFound()` has a dispatch already.
    handleError(dispatchOf(request, reply) ?? beginDispatch(request, reply, outcome, route), thrown ?? error)
  }

  function errorHandler(error: Error, request: FastifyRequest, reply: FastifyReply): void {
    if (dispatchOf(request, reply) !== undefined) throw error // advice has already seen this request's first error
    notFound(request, reply, error)
  }

  const handlers = entryOf(handlersByRoot, rootOf(parent), root => redirectCalls(root, router))
  handlers.push({ parent, pattern: registrar.compile('/**'), handle: notFound })

  const [skeleton = []] = prefix === '' ? [] : skeletonsOf(new PathPattern(prefix, router))
  const ownPrefix = ['', ...skeleton.slice(registrar.contextPrefixLength)].join('/')
  void environment.app.register(
    (context, _options, done) => {
      try {
        context.setNotFoundHandler({ errorHandler, config } as object, (request, reply) => notFound(request, reply))
      } catch (cause) {
        const message = `notFound: ${prefix || '/'} has a not-found handler already; remove that, or give the plugin a prefix of its own`
        return done(new MvcError('FST_MVC_INVALID_OPTION', message, { cause }))
      }
      done()
    },
    ownPrefix === '' ? {} : { prefix: ownPrefix }
  )
}
