import type { FastifyReply, FastifyRequest } from 'fastify'
import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { Readable } from 'node:stream'
import type { ResponseStream } from './arguments/response-stream.js'
import { bodyOf, type ReceivedBody } from './body/receive.js'
import type { Upload } from './body/upload.js'
import { onClose, runCleanUp } from './completion.js'
import type { Environment } from './environment.js'
import { addVary } from './http/vary.js'
import { ModelState } from './model.js'
import { type Answer, sendOnce } from './reply-guard.js'

export type MatrixVariables = Readonly<Record<string, Readonly<Record<string, readonly string[]>>>>

const kExchange = Symbol('fastify-mvc.exchange')

interface HasExchange {
  [kExchange]?: Exchange
}

/** The exchange of a request, if it has begun. That of a plain handler's request may never do so. */
export function exchangeIfAny(request: FastifyRequest): Exchange | undefined {
  return (request as HasExchange)[kExchange]
}

/** The exchange of a request that a mapping is serving. */
export function exchangeOf(request: FastifyRequest): Exchange {
  return exchangeIfAny(request) as Exchange
}

/** The path variables. A plain handler's request has no exchange, and then they are the router's parameters. */
export function variablesOf(request: FastifyRequest): Readonly<Record<string, string>> {
  return exchangeIfAny(request)?.variables ?? (request.params as Record<string, string>)
}

/**
 * The state of one request on its way through the plugin. Whatever only some handlers use is made on first use.
 *
 * Three things happen to a request, in any order:
 * - It is answered, by the first call to `reply.send`. From then on it `isOver`.
 * - It fails. The error takes the right to answer from all work under way, which cannot be stopped. So work notes
 *   `failures` before it waits, and asks `mayAnswer` afterwards.
 * - Its response closes, whether it was sent or the client left. Once no work is running either, it `isComplete`.
 */
export abstract class Exchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  abstract readonly variables: Readonly<Record<string, string>>
  abstract readonly matrixVariables: MatrixVariables

  /** The unread body, for a handler that takes it as a stream. */
  payload: Readable | undefined
  upload: Upload | undefined
  responseStream: ResponseStream | undefined
  /** What a `forward:` handed over. */
  attributes: Record<string, unknown> | undefined
  /** Whether the status was chosen, so that an empty result does not make it 204. */
  hasStatus = false
  /** Whether a precondition has already decided the answer, which then has no body. */
  isDecided = false
  /** The call to `reply.send` that stands. An error handler starts without one. */
  answer: Answer | undefined
  /** How many errors have taken the request over. Work that began before the last of them is void. */
  failures = 0
  isComplete = false
  /** The error that nothing handled, for `afterCompletion`. */
  error: Error | undefined

  #model: ModelState | undefined
  #replacedHeaders: Map<string, unknown> | undefined
  #abort: AbortController | undefined
  #cleanUp: (() => unknown)[] | undefined
  #closeListeners: (() => void)[] | undefined
  #isClosed = false
  #isGivenUp = false
  #running = 0
  readonly #send: FastifyReply['send']

  constructor(request: FastifyRequest, reply: FastifyReply) {
    this.request = request
    this.reply = reply
    ;(request as HasExchange)[kExchange] = this
    /* eslint-disable @typescript-eslint/unbound-method -- each is called on the reply */
    this.#send = reply.send
    reply.send = Exchange.#sendOnce
    reply.then = Exchange.#then
    /* eslint-enable @typescript-eslint/unbound-method */
  }

  static #sendOnce(this: FastifyReply, payload?: unknown): FastifyReply {
    const exchange = exchangeOf(this.request)
    sendOnce(exchange, exchange.#send, payload)
    return this
  }

  /**
   * Fastify's `reply.then` never settles once the client has left, and would hold up completion. This one does, and
   * ends the request there: a guard that returns the reply means to refuse, and leaving must not get a client past it.
   */
  static #then(this: FastifyReply, fulfilled: () => void): void {
    if (this.sent) return fulfilled()
    const exchange = exchangeOf(this.request)
    exchange.onClose(() => {
      exchange.#isGivenUp = true
      fulfilled()
    })
  }

  abstract get environment(): Environment

  /** Starts the response with a stream that the handler is writing to. */
  abstract writeStream(stream: Readable): void

  /** The view for a handler that names none. */
  abstract defaultViewName(): string

  get body(): ReceivedBody | undefined {
    return bodyOf(this.request)
  }

  get model(): ModelState {
    return (this.#model ??= new ModelState())
  }

  /** Whether the request has been answered, through the reply or around it. */
  get isOver(): boolean {
    return this.answer !== undefined || this.#isGivenUp || this.reply.sent || this.reply.raw.headersSent
  }

  /** Whether work that began when the request had this many `failures` may go on, and give the answer. */
  mayAnswer(failures: number): boolean {
    return this.failures === failures && !this.isOver
  }

  /** Voids all work that is under way. */
  recordFailure(error: Error): void {
    this.failures++
    this.error = error
  }

  /** Aborted when the client leaves before the response is complete, or when time is up. */
  get signal(): AbortSignal {
    return this.#abortController().signal
  }

  abort(reason?: unknown): void {
    this.#abortController().abort(reason)
  }

  /** Sets headers that describe the result, and so must not stay if an error takes its place. */
  setResultHeaders(headers: Readonly<Record<string, string | number | readonly string[]>>): void {
    const replaced = (this.#replacedHeaders ??= new Map<string, unknown>())
    for (const [name, value] of Object.entries(headers)) {
      // Fastify would find a bad header only as it writes, when it is too late for a clean answer.
      validateHeaderName(name)
      validateHeaderValue(name, String(value))
      if (!replaced.has(name)) replaced.set(name, structuredClone(this.reply.getHeader(name)))
      if (name.toLowerCase() === 'vary') addVary(this.reply, String(value))
      else this.reply.header(name, value)
    }
  }

  /** Takes back what a result that will not be sent has done to the reply. */
  forgetResult(): void {
    for (const [name, value] of this.#replacedHeaders ?? []) {
      this.reply.removeHeader(name)
      if (value !== undefined) this.reply.header(name, value)
    }
    if (this.hasStatus || this.isDecided || this.reply.statusCode < 300) this.reply.code(200)
    this.hasStatus = this.isDecided = false
    this.#replacedHeaders = undefined
    this.responseStream?.destroy()
    this.responseStream = undefined
    this.reply.serializer(null as never)
  }

  resetModel(): void {
    this.#model = undefined
  }

  /** Calls `listener` when the response has been sent or the client has left. It must not throw. */
  onClose(listener: () => void): void {
    if (this.#isClosed) return listener()
    if (this.#closeListeners !== undefined) return void this.#closeListeners.push(listener)
    const listeners = (this.#closeListeners = [listener])
    onClose(this.reply, () => {
      this.#isClosed = true
      for (const one of listeners) one()
    })
  }

  /** Runs `task` once the response has closed and no work is running. Tasks run last added first. */
  onComplete(task: () => unknown): void {
    if (this.isComplete) return runCleanUp([task], this.reply)
    if (this.#cleanUp !== undefined) return void this.#cleanUp.push(task)
    const { unfinished } = this.environment
    unfinished.count++
    this.#cleanUp = [() => unfinished.count--, task]
    this.onClose(() => this.#completeIfIdle())
  }

  /** Holds completion back until the matching `leave`. */
  enter(): void {
    this.#running++
  }

  leave(): void {
    this.#running--
    this.#completeIfIdle()
  }

  #completeIfIdle(): void {
    if (!this.#isClosed || this.#running > 0 || this.isComplete) return
    this.isComplete = true
    runCleanUp(this.#cleanUp ?? [], this.reply)
  }

  #abortController(): AbortController {
    if (this.#abort !== undefined) return this.#abort
    const controller = (this.#abort = new AbortController())
    this.onClose(() => {
      if (!this.reply.raw.writableEnded) controller.abort()
    })
    return controller
  }
}
