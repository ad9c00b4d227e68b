import type { FastifyRequest } from 'fastify'
import { declaring, invalidDeclaration } from '../../resolvers/errors.js'
import type { Exchange } from '../../resolvers/exchange.js'
import { checkKeys } from '../../resolvers/options.js'
import { andThen, entryOf, isObject, isPromise, type MaybePromise, unique } from '../../resolvers/support.js'
import { ControllerDefinition } from './controller.js'
import { definitionOfClass } from './lineage.js'
import type { Class } from './metadata.js'

export interface RequestScope {
  readonly request: FastifyRequest
  /** Runs `release` when the request is complete, even if the client has left. */
  readonly onRelease: (release: () => unknown) => void
}

/**
 * Gives the instance for a name or a class. `scope` is there when the instance is for one request, and only then may
 * the answer be a promise.
 *
 * @example
 * // With @fastify/awilix, which does not dispose the scope of a request whose client has left.
 * const container: Container = (key, scope) => {
 *   const awilix = scope?.request.diScope ?? app.diContainer
 *   scope?.onRelease(() => awilix.dispose())
 *   return typeof key === 'string' ? awilix.resolve(key) : awilix.build(key)
 * }
 */
export type Container = (key: string | (new (...args: unknown[]) => object), scope?: RequestScope) => unknown

export interface ComponentOptions {
  /** The class behind a name, so that its mappings can be read without an instance. */
  readonly type?: Class
  readonly scope?: 'singleton' | 'request'
}

/** A controller, advice or handler that the container supplies. */
export class Component {
  /** Keeps other objects from passing as one. */
  declare readonly '~component': true
  /** @internal */
  readonly key: string | Class
  /** @internal */
  readonly type: Class | undefined
  /** @internal */
  readonly scope: 'singleton' | 'request'

  /** @internal */
  constructor(key: string | Class, { type, scope = 'singleton' }: ComponentOptions) {
    this.key = key
    this.type = type ?? (typeof key === 'function' ? key : undefined)
    this.scope = scope
  }
}

/**
 * Says how a controller or a handler comes from the container. A bare name or class is resolved once.
 *
 * @example
 * component('cartController', { type: CartController, scope: 'request' })
 */
export function component(key: string | Class, options: ComponentOptions = {}): Component {
  if (typeof key !== 'string' && typeof key !== 'function')
    throw invalidDeclaration('component() takes a name or a class')
  // A misspelt scope would share one instance among all requests.
  declaring(`component('${nameOf(key)}')`, () => {
    checkKeys(options, ['type', 'scope'])
    if (![undefined, 'singleton', 'request'].includes(options.scope)) {
      throw invalidDeclaration("scope must be 'singleton' or 'request'")
    }
  })
  return new Component(key, options)
}

export const nameOf = (key: string | Class): string => (typeof key === 'string' ? key : key.name)

function create({ key }: Component, container: Container | undefined, scope?: RequestScope): unknown {
  if (container !== undefined) return container(key as Parameters<Container>[0], scope)
  const instance = new (key as new () => Partial<Disposable & AsyncDisposable>)()
  scope?.onRelease(() => (instance[Symbol.asyncDispose] ?? instance[Symbol.dispose])?.call(instance))
  return instance
}

function checkedInstance(instance: unknown, { key }: Component): object {
  if (Object(instance) === instance) return instance as object
  throw invalidDeclaration(`the container gave no instance for '${nameOf(key)}'`)
}

/** The one instance, or how to get that of a request. */
export type Provider = { readonly instance: object } | ((exchange: Exchange) => MaybePromise<object>)

/** Resolves a singleton now, or prepares to resolve an instance once for each request that needs it. */
export function provide(source: Component, container: Container | undefined): Provider {
  const { key } = source
  if (container === undefined && (typeof key === 'string' || key.length > 0)) {
    const what = typeof key === 'string' ? `'${key}' is a name` : `the constructor of ${key.name} takes arguments`
    throw invalidDeclaration(`${what}; pass an instance, or set the plugin option container`)
  }
  if (source.scope !== 'request') {
    const instance = checkedInstance(create(source, container), source)
    if (!isPromise(instance)) return { instance }
    instance.then(undefined, () => undefined)
    throw invalidDeclaration(`the container gave a promise for '${nameOf(key)}'; await it and pass the instance`)
  }
  const instances = new WeakMap<Exchange, MaybePromise<object>>()
  const resolve = (exchange: Exchange): MaybePromise<object> => {
    const scope: RequestScope = { request: exchange.request, onRelease: release => exchange.onComplete(release) }
    return andThen(create(source, container, scope), instance => checkedInstance(instance, source))
  }
  return exchange => entryOf(instances, exchange, resolve)
}

const matchesName = (name: string, names: RegExp | undefined): boolean =>
  names !== undefined && name.search(names) !== -1

function isController(value: unknown): boolean {
  const type = typeof value === 'function' ? value : isObject(value) ? value.constructor : undefined
  const definition = value instanceof ControllerDefinition ? value : type && definitionOfClass(type as Class)
  return definition !== undefined && definition.kind !== 'controllerAdvice'
}

/** What a module's export or a container's registration stands for, if it is a controller. */
function controllerIn(name: string, value: unknown, names: RegExp | undefined): object | string | undefined {
  if (isController(value)) return value as object
  if (value instanceof Component) return isController(value.type) || matchesName(name, names) ? value : undefined
  const { type, lifetime } = isObject(value) ? value : ({} as Record<string, unknown>)
  const scope = lifetime === 'SCOPED' ? 'request' : 'singleton'
  if (typeof type === 'function')
    return isController(type) ? component(name, { type: type as Class, scope }) : undefined
  if (!matchesName(name, names)) return undefined
  // Start-up then asks for the class. Resolving the name once would share a request's instance among all.
  return scope === 'request' ? component(name, { scope }) : name
}

/**
 * Finds the controllers among a module's exports or a container's registrations, and makes no instance. A
 * registration counts if it has its class as `type`, or if its name matches `names`.
 *
 * @example
 * findControllers(await import('./controllers.js'))
 * findControllers(app.diContainer.registrations, /Controller$/)
 */
export function findControllers(source: object, names?: RegExp): (object | string)[] {
  return unique(Object.entries(source).flatMap(([name, value]) => controllerIn(name, value, names) ?? []))
}
