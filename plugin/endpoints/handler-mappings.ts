import type { FastifyReply, FastifyRequest } from 'fastify'
import { fastifyReply, fastifyRequest } from '../../resolvers/arguments/fastify.js'
import { declaring, invalidDeclaration } from '../../resolvers/errors.js'
import { exchangeOf } from '../../resolvers/exchange.js'
import { checkKeys } from '../../resolvers/options.js'
import { andThen, cached, entryOf, isClass, isPlainObject } from '../../resolvers/support.js'
import { Component, component, provide } from '../declarations/container.js'
import type { MappingMember } from '../declarations/members.js'
import type { Class } from '../declarations/metadata.js'
import type { ControllerOptions } from '../declarations/options.js'
import type { Dispatch, Endpoint } from '../dispatch/dispatch.js'
import type { ConditionRequest } from '../mapping/conditions/condition.js'
import { synchronous } from '../mapping/conditions/custom.js'
import type { Check, Mapping } from '../mapping/mapping.js'
import type { RoutingRequest } from '../mapping/routing-request.js'
import { mappingsOf, type Placement } from './controller-mappings.js'
import {
  adapt,
  type AdaptedHandler,
  isViewEntry,
  type RedirectEntry,
  type RequestHandler,
  type ViewEntry
} from './handler-adapters.js'
import type { Registrar } from './registrar.js'

/** A function, `{ handleRequest }`, `{ view }`, `{ redirect }`, a name or class for the container, or an adapter's kind. */
export type UrlHandler =
  | AdaptedHandler
  | RequestHandler
  | ViewEntry
  | RedirectEntry
  | Class
  | string
  // An adapter's kind: any instance, or any literal. Leaving functions out keeps the parameters of a handler inferred.
  | (object & { readonly call?: never })
  | Readonly<Record<string, unknown>>

export interface HandlerMappingOptions extends Pick<
  ControllerOptions,
  'name' | 'interceptors' | 'cors' | 'timeout' | 'meta' | 'route'
> {
  /** Lower ones are asked first. Controllers are 0, and the default is after them, in the order of the list. */
  readonly order?: number
}

/** Handlers by path or pattern. The most exact pattern wins. */
export interface UrlHandlerMapping extends HandlerMappingOptions {
  readonly urls?: Readonly<Record<string, UrlHandler>>
  /** For `/`. */
  readonly rootHandler?: UrlHandler
  /** For every path below the prefix that `urls` does not have. */
  readonly defaultHandler?: UrlHandler
}

/** A handler mapping of your own. */
export interface CustomHandlerMapping extends HandlerMappingOptions {
  /** Gives a handler, or nothing to pass. It runs inside the router, so it is synchronous, and a throw is a 500. */
  getHandler(request: ConditionRequest): UrlHandler | false | null | undefined
}

/** An entry of `handlerMappings`: handlers by URL, or a `getHandler` of your own. */
export type HandlerMapping = UrlHandlerMapping | CustomHandlerMapping

/** Resolves and adapts a handler now, or for each request if it is made for each. */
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
  const member = memberFor('/**', (request, reply) => {
    return prepared(pickFor((exchangeOf(request) as Dispatch).routing) as UrlHandler)(request, reply)
  })
  return { check, member }
}

/** Turns a handler mapping into mappings like any controller's, so that it runs under the same guards and advice. */
export function handlerMappingsOf(source: HandlerMapping, index: number, registrar: Registrar): Mapping<Endpoint>[] {
  if (typeof source !== 'object' || Symbol.iterator in source) {
    throw invalidDeclaration(`handlerMappings[${index}] must be an object, such as { urls } or { getHandler }`)
  }
  const { name = `HandlerMapping${index + 1}`, order = index + 1, interceptors, cors, timeout, meta, route } = source
  const options = { interceptors, cors, timeout, meta, route }
  const build = (members: (readonly [string, MappingMember])[], placement: Partial<Placement>): Mapping<Endpoint>[] =>
    mappingsOf({ kind: 'restController', name, paths: [''], options, members, provider: undefined }, registrar, {
      order,
      ...placement
    })
  const entry = (key: string, path: string, handler: unknown): readonly [string, MappingMember] =>
    declaring(`${name}.${key}`, () => {
      if (isViewEntry(handler) && typeof handler.view === 'string') registrar.registration.views.require()
      return [key, memberFor(path, prepareHandler(handler, registrar), isViewEntry(handler) ? ['GET'] : [])]
    })

  if (!Number.isFinite(order)) throw invalidDeclaration(`${name}: order must be a number`)
  const checkKeysBeside = (...own: string[]): void =>
    declaring(name, () => checkKeys(source, [...own, 'name', 'order', ...Object.keys(options)]))
  if ('getHandler' in source) {
    if (isPlainObject(source)) checkKeysBeside('getHandler') // an instance may have fields of its own
    if (typeof source.getHandler !== 'function') throw invalidDeclaration(`${name}: getHandler must be a function`)
    const { check, member } = standIn(source, registrar)
    return build([['getHandler', member]], { getHandler: check })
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
  return [...build(members, {}), ...last]
}
