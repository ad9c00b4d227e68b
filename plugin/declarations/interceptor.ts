import type { FastifyInstance, FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { Result } from '../../resolvers/results/contract.js'
import type { OneOrMany } from '../../resolvers/support.js'
import type { HttpMethod } from '../mapping/conditions/index.js'

/** A Fastify `onRequest` hook, in either style. */
export type RequestHook = (
  this: FastifyInstance,
  request: FastifyRequest,
  reply: FastifyReply,
  done: HookHandlerDoneFunction
) => unknown

/**
 * A response as it will be sent: what `proceed()` gives to `aroundResponse`, and what that may give in place of calling it.
 *
 * @example
 * const stored: WrittenResponse = { status: 201, headers: { 'content-type': 'application/json' }, body: '{"id":4}' }
 */
export interface WrittenResponse {
  readonly status: number
  /** By their names in lower case: `Vary`, and those that the handler and its result have set, but for `Set-Cookie`. */
  readonly headers: Readonly<Record<string, string | number | readonly string[]>>
  /** Nothing if there is none, or if it was streamed. */
  readonly body: string | Uint8Array | undefined
  /** Set if the body was a stream. It was not kept, so the response cannot be sent again. */
  readonly isStreamed?: true
}

/** Code that runs around handlers. Each callback may be asynchronous. */
export interface Interceptor {
  /** Shown in tables and explanations. */
  readonly name?: string
  /** Patterns, relative to the prefix. The default is every path. */
  readonly include?: OneOrMany<string>
  readonly exclude?: OneOrMany<string>
  /** The default is every method. GET covers HEAD. */
  readonly methods?: OneOrMany<HttpMethod>
  /** Any Fastify hook. It runs just before `preHandle`. */
  readonly onRequest?: RequestHook
  /**
   * Runs before the body is read. `true` lets the request in, `false` is a 403, and a result such as a `ResponseEntity` is
   * the answer. Anything else is a 403 under `edition: 2`, and lets the request in without it.
   */
  readonly preHandle?: (request: FastifyRequest, reply: FastifyReply, handler: HandlerInfo) => unknown
  /**
   * Wraps the handler and the writing of its result. Nothing is sent until this is done, and `proceed` rejects on any error
   * and any status from 400. Without calling it, this gives the response to send.
   *
   * @example
   * aroundResponse: (request, reply, handler, proceed) => db.transaction(proceed)
   */
  readonly aroundResponse?: (
    request: FastifyRequest,
    reply: FastifyReply,
    handler: HandlerInfo,
    proceed: () => Promise<WrittenResponse>
  ) => unknown
  /**
   * Wraps the model attribute methods, the arguments and the handler, which `proceed` runs once. Its promise rejects
   * before any exception handler runs. What this gives is the result.
   *
   * @example
   * aroundHandle: (request, reply, handler, proceed) => cache.getOrLoad(request.url, proceed)
   */
  readonly aroundHandle?: (
    request: FastifyRequest,
    reply: FastifyReply,
    handler: HandlerInfo,
    proceed: () => Promise<unknown>
  ) => unknown
  /** Runs after the handler, unless that threw, and before anything is written. It may change `result`. */
  readonly postHandle?: (request: FastifyRequest, reply: FastifyReply, handler: HandlerInfo, result: Result) => unknown
  /**
   * Runs once, whatever happened, if this interceptor let the request through. `error` is one that nothing handled, and
   * `handled` one that an exception handler or problem details answered.
   */
  readonly afterCompletion?: (
    request: FastifyRequest,
    reply: FastifyReply,
    handler: HandlerInfo,
    error: Error | undefined,
    handled?: Error
  ) => unknown
}

/** A bare function is taken as `{ onRequest }`. */
export type InterceptorEntry = Interceptor | RequestHook
