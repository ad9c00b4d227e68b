// Fastify's `reply.sent` stays false for as long as an asynchronous `onSend` hook runs. In that time a second `send`
// goes through as well, and throws where nothing can catch it. So the plugin follows the calls to `send` itself.
import type { FastifyReply } from 'fastify'
import type { Readable } from 'node:stream'
import { onClose } from './completion.js'
import { destroy, isNodeStream } from './results/stream.js'

/** A call to `reply.send` that Fastify has been given. */
interface Answer {
  readonly payload: unknown
  readonly status: number
  /** The error handler that was next in line when it was made. */
  readonly nextErrorHandler: unknown
}

/**
 * Where Fastify stands in its chain of error handlers: nothing before an error, and `false` past the last of them. It
 * has no public way to say that an answer has failed and that the next handler is about to give another.
 */
function nextErrorHandlerOf(reply: FastifyReply): unknown {
  const key = Object.getOwnPropertySymbols(reply).find(key => key.description === 'fastify.reply.nextErrorHandler')
  return key && Reflect.get(reply, key)
}

/** The payload, if it is a stream that can be destroyed. Fastify also takes one that has only `pipe`. */
export function asStream(payload: unknown): Readable | undefined {
  return isNodeStream(payload) && 'destroy' in payload ? payload : undefined
}

function drop(payload: unknown, standing: Answer, reply: FastifyReply): void {
  reply.log.warn('fastify-mvc: a second reply to one request was dropped')
  // The caller may have set a status to go with it.
  if (!reply.raw.headersSent && !(standing.payload instanceof Error)) reply.raw.statusCode = standing.status
  const stream = payload === standing.payload ? undefined : asStream(payload)
  if (stream !== undefined) destroy(stream)
}

/** With its own `handlerTimeout`, Fastify has given up the answer that was on its way. */
const isHandlerTimeout = (payload: unknown): boolean =>
  payload instanceof Error && Reflect.get(payload, 'code') === 'FST_ERR_HANDLER_TIMEOUT'

const kGuard = Symbol('fastify-mvc.guard')

type Guarded = FastifyReply & { [kGuard]?: ReplyGuard }

export function guardIfAny(reply: FastifyReply): ReplyGuard | undefined {
  return (reply as Guarded)[kGuard]
}

/**
 * Who may answer a request. The first call to `reply.send` does, and from then on the request `isOver`. An error takes
 * the right to answer from all work under way, which cannot be stopped. So work notes `failures` before it waits, and
 * asks `mayAnswer` afterwards.
 */
export class ReplyGuard {
  /** The call to `reply.send` that stands. An error handler starts without one. */
  answer: Answer | undefined
  /** How many errors have taken the request over. Work that began before the last of them is void. */
  failures = 0
  /** The error that nothing handled, for `afterCompletion`. */
  error: Error | undefined
  #isGivenUp = false
  readonly #reply: FastifyReply
  readonly #send: FastifyReply['send']

  private constructor(reply: Guarded) {
    this.#reply = reply
    reply[kGuard] = this
    /* eslint-disable @typescript-eslint/unbound-method -- each is called on the reply */
    this.#send = reply.send
    reply.send = ReplyGuard.#guardedSend
    reply.then = ReplyGuard.#then
    /* eslint-enable @typescript-eslint/unbound-method */
  }

  static of(reply: FastifyReply): ReplyGuard {
    return guardIfAny(reply) ?? new ReplyGuard(reply)
  }

  static #guardedSend(this: FastifyReply, payload?: unknown): FastifyReply {
    ReplyGuard.of(this).#sendOnce(payload)
    return this
  }

  /**
   * Fastify's `reply.then` never settles once the client has left, and would hold up completion. This one does, and
   * ends the request there: a guard that returns the reply means to refuse, and leaving must not get a client past it.
   */
  static #then(this: FastifyReply, fulfilled: () => void): void {
    if (this.sent) return fulfilled()
    onClose(this, () => {
      ReplyGuard.of(this).#isGivenUp = true
      fulfilled()
    })
  }

  /** Whether the request has been answered, through the reply or around it. */
  get isOver(): boolean {
    return this.answer !== undefined || this.#isGivenUp || this.#reply.sent || this.#reply.raw.headersSent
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

  /** Keeps a handler that has been overtaken, and is still running, from changing the status of the answer. */
  protectStatus(): void {
    const reply = this.#reply
    const code = reply.code.bind(reply)
    reply.code = reply.status = status => (this.#standingAnswer() ? reply : code(status))
  }

  /** The answer that is on its way, unless an error handler has been asked for another since. */
  #standingAnswer(): Answer | undefined {
    if (this.answer === undefined) return undefined
    const next = nextErrorHandlerOf(this.#reply)
    return next === false || next === this.answer.nextErrorHandler ? this.answer : undefined
  }

  #sendOnce(payload: unknown): void {
    const reply = this.#reply
    const standing = this.#standingAnswer()
    if (standing !== undefined && !isHandlerTimeout(payload)) return drop(payload, standing, reply)
    const isFirst = this.answer === undefined && this.failures === 0
    this.answer = {
      payload,
      status: reply.raw.statusCode,
      // Should a release of Fastify keep its place elsewhere, `null` equals nothing, and its handlers can still answer.
      nextErrorHandler: isFirst ? undefined : (nextErrorHandlerOf(reply) ?? null)
    }
    if (payload instanceof Error) this.recordFailure(payload)
    try {
      this.#send.call(reply, payload)
    } catch (error) {
      this.answer = undefined
      throw error
    }
  }
}
