import type { FastifyReply, FastifyRequest } from 'fastify'
import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { Readable } from 'node:stream'
import type { ResponseStream } from './arguments/response-stream.js'
import type { ReceivedBody } from './body/receive.js'
import type { Upload } from './body/upload.js'
import { onClose, runCleanUp } from './completion.js'
import { addVary } from './http/vary.js'
import { ModelState } from './model.js'

export type MatrixVariables = Readonly<Record<string, Readonly<Record<string, readonly string[]>>>>

export const kExchange = Symbol('fastify-mvc.exchange')

export interface HasExchange<T extends Exchange = Exchange> {
  [kExchange]?: T | null
}

/** The exchange of a request that a mapping is serving. */
export function exchangeOf(request: FastifyRequest): Exchange {
  return (request as HasExchange)[kExchange] as Exchange
}

/** Takes the place of `reply.send`: `reply.sent` stays false for as long as an asynchronous `onSend` hook runs. */
function send(this: FastifyReply, payload?: unknown): FastifyReply {
  const exchange = exchangeOf(this.request)
  // After an error, Fastify's chain of error handlers sends again and again, and must be let through.
  if (exchange.isSent && exchange.failures === 0) {
    this.log.warn('fastify-mvc: a second reply to one request was dropped')
    return this
  }
  exchange.isSent = true
  try {
    return (Object.getPrototypeOf(this) as FastifyReply).send.call(this, payload)
  } catch (error) {
    exchange.isSent = this.sent
    throw error
  }
}

/** Takes the place of `reply.then`, which never settles once the client has left, and would hold up completion. */
function then(this: FastifyReply, fulfilled: () => void): void {
  if (this.sent) fulfilled()
  else onClose(this, fulfilled)
}

/** The state of one request on its way through the plugin. Whatever only some handlers use is made on first use. */
export abstract class Exchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  abstract readonly variables: Readonly<Record<string, string>>
  abstract readonly matrixVariables: MatrixVariables

  body: ReceivedBody | undefined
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
  isSent = false
  /** How many errors have taken the request over. Work that began before the last of them is void. */
  failures = 0
  isComplete = false
  /** The error that nothing handled, for `afterCompletion`. */
  error: Error | undefined

  #model: ModelState | undefined
  #replacedHeaders: Map<string, unknown> | undefined
  #abort: AbortController | undefined
  #cleanUp: (() => unknown)[] | undefined
  #isClosed = false
  #running = 0

  constructor(request: FastifyRequest, reply: FastifyReply) {
    this.request = request
    this.reply = reply
    ;(request as HasExchange)[kExchange] = this
    reply.send = send
    reply.then = then
  }

  /** Starts the response with a stream that the handler is writing to. */
  abstract writeStream(stream: Readable): void

  /** The view for a handler that names none. */
  abstract defaultViewName(): string

  get model(): ModelState {
    return (this.#model ??= new ModelState())
  }

  /** Whether the request has been answered, through the reply or around it. */
  get isOver(): boolean {
    return this.isSent || this.reply.sent || this.reply.raw.headersSent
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
      if (name === 'vary') addVary(this.reply, String(value))
      else this.reply.header(name, value)
    }
  }

  /** Takes back what a result that will not be sent has done to the reply. */
  forgetResult(): void {
    for (const [name, value] of this.#replacedHeaders ?? []) {
      this.reply.removeHeader(name)
      if (value !== undefined) this.reply.header(name, value)
    }
    if (this.hasStatus || this.isDecided) this.reply.code(200)
    this.hasStatus = this.isDecided = false
    this.#replacedHeaders = undefined
    this.responseStream?.destroy()
    this.responseStream = undefined
    this.reply.serializer(null as never)
  }

  resetModel(): void {
    this.#model = undefined
  }

  /** Runs `task` once the response has closed and no work is running. Tasks run last added first. */
  onComplete(task: () => unknown): void {
    if (this.isComplete) return runCleanUp([task], this.reply)
    if (this.#cleanUp !== undefined) return void this.#cleanUp.push(task)
    this.#cleanUp = [task]
    onClose(this.reply, () => {
      this.#isClosed = true
      this.#completeIfIdle()
    })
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
    onClose(this.reply, () => {
      if (!this.reply.raw.writableEnded) controller.abort()
    })
    return controller
  }
}
