// Things that Fastify keeps under private symbols, and has no public way to do. Each is found by the symbol's
// description, and says what happens if a release of Fastify keeps it elsewhere.
import type {
  FastifyInstance,
  FastifyReply,
  onRequestHookHandler,
  preParsingHookHandler,
  FastifyRequest
} from 'fastify'
import type { HandlerTrace } from '../http/monitors.js'

/** Reads the property whose symbol has this description. */
function privateProperty(description: string): (owner: object) => unknown {
  let key: symbol | undefined
  const find = (owner: object | null): symbol | undefined =>
    owner === null
      ? undefined
      : (Object.getOwnPropertySymbols(owner).find(one => one.description === description) ??
        find(Object.getPrototypeOf(owner) as object | null))
  return owner => {
    if (key === undefined || !(key in owner)) key = find(owner) // a process may hold several copies of Fastify
    return key && (Reflect.get(owner, key) as unknown)
  }
}

/**
 * Where Fastify stands in its chain of error handlers: nothing before an error, and `false` past the last of them. A
 * change in it shows that an answer has failed, and that the next handler is about to give another.
 */
export const nextErrorHandlerOf: (reply: FastifyReply) => unknown = privateProperty('fastify.reply.nextErrorHandler')

/**
 * Has the next `send` take its payload for an error, as Fastify does with what a handler throws. By itself `send` knows
 * only the errors of its own realm. If the flag cannot be found, an error of another realm is sent as data, with a 500.
 */
export function markAsError(reply: FastifyReply): void {
  const flag = Object.getOwnPropertySymbols(reply).find(one => one.description === 'fastify.reply.isError')
  if (flag === undefined) reply.code(500)
  else Reflect.set(reply, flag, true)
}

const replySerializerOf = privateProperty('fastify.replySerializerDefault')

/** Whether the host has called `setReplySerializer`. If that cannot be seen, the plugin writes the JSON itself. */
export function hasReplySerializer(app: FastifyInstance): boolean {
  return typeof replySerializerOf(app) === 'function'
}

const contextOf = privateProperty('fastify.context')
const notFoundContextOf = privateProperty('fastify.404ContextKey')

/** The `config` of the not-found handler that `callNotFound` would run. If that cannot be seen, Fastify is left to run it. */
export function notFoundConfigOf({ request }: FastifyReply): unknown {
  const context = notFoundContextOf(contextOf(request) ?? {}) as { config?: unknown } | null | undefined
  return context?.config
}

/** Whether `callNotFound` would run Fastify's built-in handler, since the route's context has been given none. */
export function hasDefaultNotFound({ request }: FastifyReply): boolean {
  const context = notFoundContextOf(contextOf(request) ?? {}) as { handler?: { name: string } } | null | undefined
  return context?.handler?.name === 'basic404'
}

/** The outermost context, from which every other inherits. */
export function rootOf(context: FastifyInstance): FastifyInstance {
  const outer = Object.getPrototypeOf(context) as FastifyInstance | null
  return outer?.server === context.server ? rootOf(outer) : context
}

const ownSerializerOf = privateProperty('fastify.reply.serializer')

/** Whether `reply.serializer` has been called. If that cannot be seen, it applies to JSON alone. */
export const hasOwnSerializer = (reply: FastifyReply): boolean => typeof ownSerializerOf(reply) === 'function'

export type PreSerializationHook = (
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: (error: unknown, payload?: unknown) => void
) => unknown

/** The `preSerialization` hooks of a request's route. Nothing if they cannot be found, and `aroundResponse` then fails. */
export function preSerializationHooksOf(request: FastifyRequest): readonly PreSerializationHook[] | undefined {
  const hooks = (contextOf(request) as { preSerialization?: PreSerializationHook[] | null } | undefined)
    ?.preSerialization
  return hooks === null ? [] : hooks
}

/** Whether a request's route has `onSend` hooks. If that cannot be seen, it is taken to have some. */
export const hasOnSendHooks = (request: FastifyRequest): boolean =>
  (contextOf(request) as { onSend?: unknown } | undefined)?.onSend !== null

/** Fastify's message about a request on its tracing channels. If that cannot be found, monitors get one like it. */
export const traceOf = privateProperty('fastify.diagnosticsStore') as (reply: FastifyReply) => HandlerTrace | undefined

const hooksOf = privateProperty('fastify.hooks')

/** Adds a hook to a context, ahead of those that it has inherited, or if their list cannot be found, after them. */
export function prependHook(context: FastifyInstance, name: 'onRequest', hook: onRequestHookHandler): void
export function prependHook(context: FastifyInstance, name: 'preParsing', hook: preParsingHookHandler): void
export function prependHook(context: FastifyInstance, name: string, hook: unknown): void {
  const inherited = (hooksOf(context) as Record<string, unknown> | undefined)?.[name]
  if (Array.isArray(inherited)) inherited.unshift(hook)
  else context.addHook(name as 'onRequest', hook as onRequestHookHandler)
}
