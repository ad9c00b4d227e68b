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
import { ReplyGuard } from './reply-guard.js'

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
 * Its `guard` says who may answer. Apart from that, its response closes, whether it was sent or the client left. Once no
 * work is running either, it `isComplete`.
 */
export abstract class Exchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly guard: ReplyGuard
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
  isComplete = false

  #model: ModelState | undefined
  #replacedHeaders: Map<string, unknown> | undefined
  #abort: AbortController | undefined
  #cleanUp: (() => unknown)[] | undefined
  #closeListeners: (() => void)[] | undefined
  #isClosed = false
  #running = 0

  constructor(request: FastifyRequest, reply: FastifyReply) {
    this.request = request
    this.reply = reply
    ;(request as HasExchange)[kExchange] = this
    this.guard = ReplyGuard.of(reply)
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

  get isOver(): boolean {
    return this.guard.isOver
  }

  get failures(): number {
    return this.guard.failures
  }

  mayAnswer(failures: number): boolean {
    return this.guard.mayAnswer(failures)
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
