import type { FastifyReply, FastifyRequest } from 'fastify'
import { fastifyReply, fastifyRequest } from '../../resolvers/arguments/fastify.js'
import { declaring, invalidDeclaration } from '../../resolvers/errors.js'
import { exchangeOf } from '../../resolvers/exchange.js'
import { checkKeys } from '../../resolvers/options.js'
import { andThen, cached, entryOf, isClass, isPlainObject, unique } from '../../resolvers/support.js'
import { Component, component, provide } from '../declarations/container.js'
import type { MappingMember } from '../declarations/members.js'
import type { Dispatch, Endpoint } from '../dispatch/dispatch.js'
import { synchronous } from '../mapping/conditions/custom.js'
import type { Check, Mapping } from '../mapping/mapping.js'
import type { RoutingRequest } from '../mapping/routing-request.js'
import { mappingsOf } from './controller-mappings.js'
import type { Placement } from './endpoint.js'
import { adapt, type AdaptedHandler, isViewEntry } from './handler-adapters.js'
import type { CustomHandlerMapping, HandlerMapping, UrlHandler } from './handler-mapping-types.js'
import type { Registrar } from './registrar.js'

type KeyedMember = readonly [key: string, member: MappingMember]

/** Resolves and adapts a handler now, or on each request if it has the scope `request`. */
function prepareHandler(handler: unknown, { options }: Registrar): AdaptedHandler {
  const source = typeof handler === 'string' || isClass(handler) ? component(handler) : handler
  if (!(source instanceof Component)) return adapt(source, options.handlerAdapters)
  const provider = provide(source, options.container)
  if (typeof provider !== 'function') return adapt(provider.instance, options.handlerAdapters)
  return (request, reply) =>
    andThen(provider(exchangeOf(request)), own => adapt(own, options.handlerAdapters)(request, reply))
}

function memberFor(path: string, handle: AdaptedHandler, method: string[] = []): MappingMember {
  return {
    kind: 'mapping',
    paths: [path],
    options: { method, args: { request: fastifyRequest(), reply: fastifyReply() }, openapi: { hidden: true } },
    handler: ({ request, reply }) => handle(request as FastifyRequest, reply as FastifyReply)
  }
}

/** The check through which a custom handler mapping takes part in the look-up, and the member that runs its pick. */
function standIn(source: CustomHandlerMapping, registrar: Registrar): { check: Check; member: MappingMember } {
  const byName = cached(name => prepareHandler(name, registrar))
  const byObject = new WeakMap<object, AdaptedHandler>()
  const prepared = (handler: UrlHandler): AdaptedHandler =>
    typeof handler === 'string' ? byName(handler) : entryOf(byObject, handler, () => prepareHandler(handler, registrar))
  const pickFor = (request: RoutingRequest): ReturnType<typeof source.getHandler> =>
    request.once(check, () => synchronous(source.getHandler(request), 'getHandler'))

  const check: Check = { description: 'it gives no handler', matches: request => Boolean(pickFor(request)) }
  const member = memberFor('/**', (request, reply) =>
    prepared(pickFor((exchangeOf(request) as Dispatch).routing) as UrlHandler)(request, reply)
  )
  return { check, member }
}

/** Turns a handler mapping into mappings like any controller's, so that it runs under the same guards and advice. */
export function handlerMappingsOf(source: HandlerMapping, index: number, registrar: Registrar): Mapping<Endpoint>[] {
  if (typeof source !== 'object' || Symbol.iterator in source) {
    throw invalidDeclaration(`handlerMappings[${index}] must be an object, such as { urls } or { getHandler }`)
  }
  const { name = `HandlerMapping${index + 1}`, order = index + 1, interceptors, cors, timeout, meta, route } = source
  const options = {
    interceptors,
    cors,
    timeout,
    meta,
    route,
    ...('authorize' in source && { authorize: source.authorize })
  }
  const declaration = { kind: 'restController', name, paths: [''], options, provider: undefined } as const
  const build = (members: readonly KeyedMember[], placement: Placement): Mapping<Endpoint>[] =>
    mappingsOf({ ...declaration, members }, registrar, placement)
  const entry = (key: string, path: string, handler: unknown): KeyedMember =>
    declaring(`${name}.${key}`, () => {
      if (isViewEntry(handler) && typeof handler.view === 'string') registrar.registration.views.require()
      return [key, memberFor(path, prepareHandler(handler, registrar), isViewEntry(handler) ? ['GET'] : [])]
    })

  if (!Number.isFinite(order)) throw invalidDeclaration(`${name}: order must be a number`)
  const checkKeysBeside = (...own: string[]): void =>
    declaring(name, () => checkKeys(source, unique([...own, 'name', 'order', 'authorize', ...Object.keys(options)])))
  if ('getHandler' in source) {
    if (isPlainObject(source)) checkKeysBeside('getHandler') // an instance may have fields of its own
    if (typeof source.getHandler !== 'function') throw invalidDeclaration(`${name}: getHandler must be a function`)
    const { check, member } = standIn(source, registrar)
    return build([['getHandler', member]], { order, getHandler: check })
  }
  const { urls = {}, rootHandler, defaultHandler } = source
  checkKeysBeside('urls', 'rootHandler', 'defaultHandler')
  if (typeof urls !== 'object' || Symbol.iterator in urls) {
    throw invalidDeclaration(`${name}: urls must be an object with patterns as its keys`)
  }
  const members = Object.entries(urls).map(([path, handler]) => entry(path, path, handler))
  if (rootHandler !== undefined) members.push(entry('rootHandler', '/', rootHandler))
  // The default comes after the other handlers of its mapping, and before the next mapping.
  const last =
    defaultHandler === undefined
      ? []
      : build([entry('defaultHandler', '/**', defaultHandler)], { order: order + 2 ** -20 })
  return [...build(members, { order }), ...last]
}
