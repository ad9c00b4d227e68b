import type { TSchema } from '@sinclair/typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { OutgoingHttpHeader } from 'node:http'
import type { MessageConverter } from '../converters/converter.js'
import type { Exchange } from '../exchange.js'
import type { HandlerInfo } from '../handler-info.js'
import type { Model } from '../model.js'
import type { Schema } from '../schema/infer.js'
import type { MaybePromise } from '../support.js'
import type { View } from './model-and-view.js'
import type { Negotiator, Offer } from './negotiator.js'
import type { ResultSchema, Returns } from './returns.js'

/**
 * Teaches the plugin a kind of result. It is asked before the built-in ones.
 *
 * @example
 * const outcomes: ReturnValueHandler<Outcome> = {
 *   matches: value => value instanceof Outcome,
 *   handle: outcome => (outcome.ok ? outcome.value : ResponseEntity.badRequest(outcome.reason))
 * }
 */
export interface ReturnValueHandler<T = unknown> {
  /** Asked at start-up. The default is every handler. */
  supports?(handler: HandlerInfo): boolean
  matches(value: unknown): boolean
  /** Gives, or promises, a result that the plugin knows. It may send the reply itself instead. */
  handle(value: T, request: FastifyRequest, reply: FastifyReply): unknown
}

/**
 * Changes results just before they are written, and after `returns` has filtered them.
 *
 * @example
 * const envelope: BodyAdvice = { returns: data => Type.Object({ data }), beforeWrite: data => ({ data }) }
 */
export interface BodyAdvice {
  /** Asked at start-up, for mappings and for exception handlers. The default is every handler. */
  supports?(handler: HandlerInfo): boolean
  /** Gives the schema of what `beforeWrite` makes of a body that fits `schema`, for the API document. */
  returns?(schema: TSchema): Schema
  /** Gives, or promises, the body to write. The reply has its status and its content type. */
  beforeWrite(body: unknown, request: FastifyRequest, reply: FastifyReply, handler: HandlerInfo): unknown
}

/** What is about to be written. `postHandle` may change it: a `view` is rendered, and without one `body` is sent. */
export interface Result {
  status: number
  body?: unknown
  view?: string | View | undefined
  model?: Model | undefined
}

/** What the writers know of the handler whose results they write. */
export interface Output {
  readonly handler: HandlerInfo
  readonly bodyAdvice: readonly BodyAdvice[]
  readonly returns: Returns
  readonly negotiator: Negotiator
  lastChosen: Representation | undefined
}

/** How data is written. */
export interface Representation {
  readonly offer: Offer
  readonly converter: MessageConverter
  readonly schema: ResultSchema | undefined
  readonly varies: boolean
  /** What it was chosen by: the status and the `Content-Type` on the reply, and the request's `Accept`. */
  readonly status: number
  readonly label: OutgoingHttpHeader | undefined
  readonly accept: string | undefined
}

/** The rest of a write that has had to wait. The request may have been answered in another way by then. */
export interface PendingWrite {
  send(): void
  discard?(): void
}

export type Written = MaybePromise<PendingWrite | void>

/** Writes one kind of body. */
export interface BodyWriter<T> {
  matches(body: unknown, exchange: Exchange, output: Output): boolean
  write(body: T, exchange: Exchange, output: Output): Written
  /** Releases a body that will not be sent. */
  discard?(body: T): unknown
}

/** What a registration adds to the built-in ways with a result. */
export interface ResultExtensions {
  readonly returnValueHandlers: readonly ReturnValueHandler[]
  readonly bodyAdvice: readonly BodyAdvice[]
}
