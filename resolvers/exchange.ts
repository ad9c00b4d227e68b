import type { FastifyReply, FastifyRequest } from 'fastify'
import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { Readable } from 'node:stream'
import { Answer } from './answer.js'
import { bodyOf, type ReceivedBody } from './body/receive.js'
import type { Upload } from './body/upload.js'
import type { Environment } from './environment.js'
import { dropContentHeaders } from './http/content-headers.js'
import { hasMonitors, tellMonitors } from './http/monitors.js'
import { extendVary } from './http/vary.js'
import { traceOf } from './internals/fastify.js'
import { breakOffCleanly } from './internals/node-http2.js'
import { Lifetime } from './lifetime.js'
import type { Limits } from './limits.js'
import { ModelState } from './model.js'
import type { Once } from './once.js'

export type MatrixVariables = Readonly<Record<string, Readonly<Record<string, readonly string[]>>>>

/** The request decoration that holds the exchange. */
export const kExchange = Symbol('fastify-mvc.exchange')

/** The exchange of a request that a mapping is serving. */
export function exchangeOf(request: FastifyRequest): Exchange {
  return (request as FastifyRequest & { [kExchange]: Exchange })[kExchange]
}

/** What the options of a Fastify route have come to, once other plugins have had their say. */
export interface RouteSettings {
  readonly limits: Limits
  /** Whether the route has a response schema, or the host a reply serializer. */
  readonly isSerializedByHost: boolean
}

/**
 * The state of one request, as arguments and results see it. Whatever only some handlers use is made on first use.
 */
export abstract class Exchange extends Lifetime {
  readonly request: FastifyRequest
  readonly route: RouteSettings

  upload: Upload | undefined
  /** The stream that the handler is writing the response to. */
  responseStream:
    (Readable & { readonly writableEnded: boolean; isAborted: boolean; start(): void; abort(): void }) | undefined
  /** What a `forward:` handed over. */
  attributes: Record<string, unknown> | undefined
  /** The attempt of each authentication. A `forward:` keeps them. */
  users: Map<object, Once> | undefined
  /**
   * For each derived argument, its bound inputs and its value once made, or the errors of those inputs. A `forward:`
   * clears them, or one record would authorize another.
   */
  derived: Map<object, unknown> | undefined
  /** Whether the status was chosen, so that an empty result does not make it 204. */
  hasStatus = false
  /** Whether a precondition has already decided the answer, which then has no body. */
  isDecided = false
  /** Whether the handler has been given the abort signal, by which a closing server can stop its stream. */
  isSignalTaken = false

  readonly answer: Answer
  /** The error that nothing handled, for `afterCompletion`. */
  error: Error | undefined
  /** The error that an exception handler or problem details have answered. */
  handled: Error | undefined

  /** The model, or else what fills it should anything ask for it. */
  #model: ModelState | ((model: ModelState) => void) | undefined
  /** The headers that the result has set, each with the value that it had before. */
  #replacedHeaders: [string, unknown][] | undefined
  /** The last error that monitors were told of. */
  #reported: Error | undefined
  #abort: AbortController | undefined

  constructor(request: FastifyRequest, reply: FastifyReply, environment: Environment, route: RouteSettings) {
    super(reply, environment)
    this.request = request
    this.route = route
    this.answer = new Answer(reply)
    if (request.raw.httpVersionMajor === 2) breakOffCleanly(reply.raw as never)
  }

  abstract get matrixVariables(): MatrixVariables

  abstract get handlerMatch(): { readonly producibleMediaTypes: readonly string[] } | undefined

  /** Starts the response with a stream that the handler is writing to. */
  abstract writeStream(stream: Readable): void

  /** Adds to `Vary` what rendering a page would, for a 304 that stands for one. */
  abstract varyAsPage(): void

  /** The view for a handler that names none. */
  abstract defaultViewName(): string

  /** The path variables, as any hook has left them. */
  get variables(): Readonly<Record<string, string>> {
    return this.request.params as Record<string, string>
  }

  get body(): ReceivedBody | undefined {
    return bodyOf(this.request)
  }

  get model(): ModelState {
    const known = this.#model
    if (typeof known === 'object') return known
    const model = (this.#model = new ModelState())
    known?.(model)
    return model
  }

  /** Whether the model may hold anything. Most handlers of an API never make one. */
  get hasModel(): boolean {
    return this.#model !== undefined
  }

  /** Adds to the model: now if there is one, and otherwise once it is asked for. */
  addToModel(add: (model: ModelState) => void): void {
    if (this.hasModel) add(this.model)
    else this.#model = add
  }

  resetModel(): void {
    this.#model = undefined
  }

  /** Puts another model in place, or with nothing a new one, and gives the one that it replaces. */
  swapModel(model: ModelState | undefined): ModelState | undefined {
    const before = this.hasModel ? this.model : undefined
    this.#model = model
    return before
  }

  get isAnswered(): boolean {
    return this.answer.isGiven
  }

  /** Aborted when the client leaves before the response is complete, or when time is up. */
  get signal(): AbortSignal {
    return this.#abortController().signal
  }

  abort(reason?: unknown): void {
    this.responseStream?.abort()
    this.#abortController().abort(reason)
  }

  setStatus(status: number): void {
    this.reply.code(status)
    this.hasStatus = true
  }

  /** Sets headers that describe the result, and so must not stay if an error takes its place. */
  setResultHeaders(headers: Readonly<Record<string, string | number | readonly string[]>>): void {
    for (const name of Object.keys(headers)) {
      const value = headers[name]
      // Fastify would find a bad header only as it writes, when it is too late for a clean answer.
      validateHeaderName(name)
      validateHeaderValue(name, String(value))
      const before = this.reply.getHeader(name)
      ;(this.#replacedHeaders ??= []).push([name, Array.isArray(before) ? [...before] : before])
      if (name.toLowerCase() === 'vary') extendVary(this.reply, String(value))
      else this.reply.header(name, value)
    }
  }

  /** Cancels the work under way and the response that it had begun, so that the error can be sent. */
  cancelFor(error: Error): void {
    const { reply } = this
    this.answer.cancelFor(error)
    this.error = error
    this.handled = undefined
    for (const [name, value] of this.#replacedHeaders?.splice(0).reverse() ?? []) {
      reply.removeHeader(name)
      if (value !== undefined) reply.header(name, value)
    }
    dropContentHeaders(reply)
    if (this.hasStatus || this.isDecided || reply.statusCode < 300) reply.code(200)
    this.hasStatus = this.isDecided = false
    this.responseStream?.destroy()
    this.responseStream = undefined
    reply.serializer(null as never)
  }

  /**
   * Notes an error that nothing has dealt with, for `afterCompletion` and for monitors. `status` is that of its answer.
   */
  noteUnhandled(error: Error, status = 500): void {
    this.error ??= error
    // An `onSend` hook that fails will fail again for the error's answer, so a repeated message is reported only once.
    if (error.message === this.#reported?.message || !hasMonitors()) return
    this.#reported = error
    tellMonitors(error, this.reply, status, traceOf(this.reply))
  }

  /** Notes that the error has had its answer, from an exception handler or as problem details. */
  noteHandled(error: Error): void {
    this.error = undefined
    this.handled = error
  }

  #abortController(): AbortController {
    if (this.#abort !== undefined) return this.#abort
    const controller = (this.#abort = new AbortController())
    this.onClose(() => this.reply.raw.writableEnded || controller.abort())
    return controller
  }
}
