import type { Class } from '../declarations/metadata.js'
import type { ControllerOptions } from '../declarations/options.js'
import type { ConditionRequest } from '../mapping/conditions/condition.js'
import type { AdaptedHandler, RedirectEntry, RequestHandler, ViewEntry } from './handler-adapters.js'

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
  'name' | 'authorize' | 'interceptors' | 'cors' | 'timeout' | 'meta' | 'route'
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
