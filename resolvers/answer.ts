// The one owner of "has this request been answered?". Fastify's `reply.sent` cannot say: it stays false for as long as an
// asynchronous `onSend` hook runs, or an `aroundResponse` holds the answer back.
import type { FastifyReply } from 'fastify'
import { isError } from './errors.js'
import { nextErrorHandlerOf } from './internals/fastify.js'
import { replaceMethod } from './internals/replace-method.js'
import { isReserved } from './internals/reserved-reply.js'

/** A call to `reply.send` that has reached Fastify. */
export interface Sent {
  readonly payload: unknown
  readonly status: number
  /** The error handler that was next in line when the call was made. */
  readonly nextErrorHandler: unknown
}

/** Takes the calls to `reply.send` in Fastify's place, while an `aroundResponse` is at work. */
export interface Holder {
  /** The holder of the `aroundResponse` around this one. */
  readonly outer: Holder | undefined
  /** The status of the answer that the holder has taken, if it has taken one. */
  readonly status: number | undefined
  /** Whether `proceed()` has resolved, so that a commit may be under way. */
  readonly isCommitting: boolean
  /** Takes one call to `reply.send`. `pass` sends a payload on, to the next holder or to Fastify. */
  take(payload: unknown, pass: (payload: unknown) => void): void
  /** Calls `listener` once the holder has taken an answer. */
  onTaken(listener: () => void): void
  /** Notes that a reply will be sent later, which `proceed()` has to wait for, so that it cannot follow a rollback. */
  expect(): void
  /** Runs work that `proceed()` has to wait for. */
  track(work: () => unknown): void
  /** Makes an error the answer, once the callback is done. */
  fail(error: Error): void
  /** Ends the hold and rolls it back, since an error is being answered without waiting for the callback. */
  abandon(error: Error): void
}

/** Whether a status is 400 or more. One that is no number passes too, so that Fastify gets it and throws. */
const isFailure = (status: number): boolean => !(status < 400)

export class Answer {
  readonly #reply: FastifyReply
  #sent: Sent | undefined
  #isPromised = false
  #holder: Holder | undefined
  #failures = 0
  #firstError: Error | undefined
  #isCommitted = false

  constructor(reply: FastifyReply) {
    this.#reply = reply
  }

  /** Whether the request has been answered, through the reply or around it. */
  get isGiven(): boolean {
    return this.#sent !== undefined || this.#isPromised || this.#holder?.status !== undefined || this.hasBegun
  }

  /** Whether the response's headers have been written, or the reply has been hijacked. */
  get hasBegun(): boolean {
    const reply = this.#reply
    return (reply.sent && !isReserved(reply)) || reply.raw.headersSent
  }

  /** The last call to `reply.send` that has reached Fastify. It is cleared when an error takes the request over. */
  get sent(): Sent | undefined {
    return this.#sent
  }

  /** What is on its way to the client, unless Fastify has asked an error handler for another answer since. */
  get standing(): Sent | undefined {
    if (this.#sent === undefined) return undefined
    const next = nextErrorHandlerOf(this.#reply)
    return next === false || next === this.#sent.nextErrorHandler ? this.#sent : undefined
  }

  /** The status that the answer was given with. */
  get status(): number {
    return this.#holder?.status ?? this.#sent?.status ?? this.#reply.statusCode
  }

  /** How many errors have taken the request over. Each cancels the work that began before it. */
  get failures(): number {
    return this.#failures
  }

  get firstError(): Error | undefined {
    return this.#firstError
  }

  get holder(): Holder | undefined {
    return this.#holder
  }

  /** Whether an `aroundResponse` has committed, or is about to. No error may then be the answer. */
  get mayBeCommitted(): boolean {
    return this.#isCommitted || this.#holder?.isCommitting === true
  }

  /** Notes a call to `reply.send`, just before Fastify gets it. */
  give(payload: unknown): void {
    const isFirst = this.#sent === undefined && this.#failures === 0
    this.#sent = {
      payload,
      status: this.#reply.raw.statusCode,
      // If Fastify's next error handler cannot be found, `null` makes this answer never stand, so a handler can replace it.
      nextErrorHandler: isFirst ? undefined : (nextErrorHandlerOf(this.#reply) ?? null)
    }
    if (isError(payload)) this.#count(payload)
  }

  /** Runs `call`, which will answer but may do so later, as a hook's wrapper around `send` or a not-found handler may. */
  promise<T>(call: () => T): T {
    const before = this.#isPromised
    this.#isPromised = true
    try {
      const value = call()
      this.#holder?.expect()
      return value
    } catch (error) {
      this.#isPromised = before
      throw error
    }
  }

  /** Notes that what was sent, or promised, will not reach the client. */
  retract(): void {
    this.#sent = undefined
    this.#isPromised = false
  }

  /** Has an error take the request over, which is then unanswered again. */
  cancelFor(error: Error): void {
    this.retract()
    this.#count(error)
  }

  /** Has `holder` take the calls to `reply.send` from now on, or with nothing, Fastify. */
  holdWith(holder: Holder | undefined): void {
    this.#holder = holder
  }

  /** Ends every hold, so that an error can be answered at once. Gives whether there was one. */
  abandonHolds(error: Error): boolean {
    const innermost = this.#holder
    if (innermost === undefined) return false
    this.#holder = undefined
    this.#isPromised = false
    for (let holder: Holder | undefined = innermost; holder !== undefined; holder = holder.outer) holder.abandon(error)
    return true
  }

  /** Sets an error's status for work that was rolled back. A handler that is still running cannot then report a success. */
  allowOnlyFailure(status: number): void {
    this.#reply.code(status)
    this.#restrictStatus(isFailure)
  }

  /**
   * Keeps a handler that has timed out from changing the status of an answer that is on its way. `failure` is for work
   * that was rolled back, and acts as in `allowOnlyFailure`.
   */
  protectStatus(failure: number | undefined): void {
    if (failure !== undefined) this.#reply.code(failure)
    this.#restrictStatus(wanted => this.standing === undefined && (failure === undefined || isFailure(wanted)))
  }

  /** Notes that the outermost `aroundResponse` has committed. */
  commit(): void {
    this.#isCommitted = true
  }

  /** Has `reply.code` and `reply.status` ignore every status that is not allowed. */
  #restrictStatus(isAllowed: (status: number) => boolean): void {
    const reply = this.#reply
    const code = reply.code.bind(reply)
    const restricted = (status: number): FastifyReply => (isAllowed(status) ? code(status) : reply)
    replaceMethod(reply, 'code', restricted)
    replaceMethod(reply, 'status', restricted)
  }

  #count(error: Error): void {
    this.#failures++
    this.#firstError ??= error
  }
}
