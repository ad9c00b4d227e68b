import type { FastifyReply, FastifyRequest } from 'fastify'
import { checkPreconditions } from '../../resolvers/arguments/check-not-modified.js'
import { invalidDeclaration } from '../../resolvers/errors.js'
import { exchangeOf } from '../../resolvers/exchange.js'
import { isRead } from '../../resolvers/http/conditional.js'
import { checkKeys } from '../../resolvers/options.js'
import { ModelAndView, type View } from '../../resolvers/results/model-and-view.js'
import { andThen, isObject, type MaybePromise } from '../../resolvers/support.js'

/** Its result is treated as a REST handler's is. */
export type AdaptedHandler = (request: FastifyRequest, reply: FastifyReply) => unknown

/** Teaches handler mappings a kind of handler. It is asked before the built-in ones. */
export interface HandlerAdapter<Handler = unknown> {
  supports(handler: unknown): boolean
  adapt(handler: Handler): AdaptedHandler
}

export interface RequestHandler {
  handleRequest(request: FastifyRequest, reply: FastifyReply): unknown
  /**
   * When the resource last changed. A GET or HEAD whose client is up to date then gets 304, without the handler.
   * Nothing, or Spring's -1, means that it is not known.
   */
  lastModified?(request: FastifyRequest): MaybePromise<Date | number | undefined>
}

/** A page with no handler. It answers GET and HEAD. */
export interface ViewEntry {
  readonly view: string | View
  readonly model?: object
  readonly status?: number
}

export interface RedirectEntry {
  /** As after `redirect:`. */
  readonly redirect: string
  readonly status?: 301 | 302 | 303 | 307 | 308
}

export const isViewEntry = (handler: unknown): handler is ViewEntry => isObject(handler) && handler.view !== undefined

const functionAdapter: HandlerAdapter<AdaptedHandler> = {
  supports: handler => typeof handler === 'function',
  // As in Fastify, a synchronous handler that returns nothing will send the reply later.
  adapt: handler => (request, reply) => {
    const value = handler.call(request.server, request, reply)
    return value === undefined ? reply : value
  }
}

const requestHandlerAdapter: HandlerAdapter<RequestHandler> = {
  supports: handler => isObject(handler) && typeof handler.handleRequest === 'function',
  adapt: handler => (request, reply) =>
    andThen(isRead(request.method) ? handler.lastModified?.(request) : undefined, time => {
      const lastModified = time ?? -1
      const isSettled = lastModified !== -1 && checkPreconditions(exchangeOf(request), { lastModified })
      return isSettled ? undefined : handler.handleRequest(request, reply)
    })
}

const viewAdapter: HandlerAdapter<ViewEntry> = {
  supports: isViewEntry,
  adapt(entry) {
    checkKeys(entry, ['view', 'model', 'status'])
    const { view, model, status } = entry
    return () => new ModelAndView(view, model, status)
  }
}

const redirectAdapter: HandlerAdapter<RedirectEntry> = {
  supports: handler => isObject(handler) && typeof handler.redirect === 'string',
  adapt(entry) {
    checkKeys(entry, ['redirect', 'status'])
    const { redirect, status } = entry
    if (![undefined, 301, 302, 303, 307, 308].includes(status)) {
      throw invalidDeclaration('the status of a redirect must be 301, 302, 303, 307 or 308')
    }
    return () => new ModelAndView(`redirect:${redirect}`, {}, status)
  }
}

const builtIn: readonly HandlerAdapter[] = [functionAdapter, requestHandlerAdapter, viewAdapter, redirectAdapter]

export function adapt(handler: unknown, custom: readonly HandlerAdapter[] = []): AdaptedHandler {
  const adapter = [...custom, ...builtIn].find(candidate => candidate.supports(handler))
  if (adapter !== undefined) return adapter.adapt(handler)
  throw invalidDeclaration(
    'no adapter supports this handler; give a function, { handleRequest }, { view } or { redirect }, or add to handlerAdapters'
  )
}
