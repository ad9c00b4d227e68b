// Holds the answer back for one `aroundResponse`, from its `proceed()` until its callback is done. The answer is taken in
// `reply.send`, before any `onSend` hook, so nothing has been saved or written when the work is rolled back.
import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import type { Holder } from '../../resolvers/answer.js'
import { isError, toError } from '../../resolvers/errors.js'
import { isClosed } from '../../resolvers/http/closing.js'
import { hasNoBody } from '../../resolvers/http/status.js'
import { restoreVary } from '../../resolvers/http/vary.js'
import { onStatus } from '../../resolvers/internals/node-response.js'
import { GatedStream } from '../../resolvers/results/gated-stream.js'
import { serialize, type Serialized } from '../../resolvers/results/serialize.js'
import { asStream, destroy, isResponse, responseWriter, webStreamWriter } from '../../resolvers/results/stream.js'
import { undoPoint } from '../../resolvers/session/store.js'
import { andThen } from '../../resolvers/support.js'
import type { WrittenResponse } from '../declarations/interceptor.js'
import { breakOff, Cancelled, reportLate } from '../exceptions/late-error.js'
import type { Dispatch } from './dispatch.js'
import { Failure } from './runner.js'
import { dropSecondReply } from './second-reply.js'
import { headersSince } from './written-response.js'

/** Sends a payload on, to the next hold or to Fastify. */
type Pass = (payload: unknown) => void

export class Hold implements Holder {
  readonly outer: Holder | undefined
  /** What `proceed()` gives. */
  readonly promise: Promise<WrittenResponse>
  status: number | undefined
  state: 'running' | 'resolved' | 'rejected' = 'running'
  /** What `proceed()` has resolved with. */
  written: WrittenResponse | undefined
  /** The error that is the answer, or with which the hold was abandoned. */
  error: Error | undefined
  /** Whether the request has gone on without this hold. */
  isOver = false

  readonly #dispatch: Dispatch
  readonly #headersBefore: Record<string, unknown>
  readonly #undoSession: ((isSaved: boolean) => void) | undefined
  #resolve!: (response: WrittenResponse) => void
  #reject!: (error: Error) => void
  /** How many pieces of tracked work have yet to finish. */
  #running = 0
  #body: Serialized
  /** Sends the body that is being held. There is none for a stream, which has been sent on at once. */
  #pass: Pass | undefined
  #gate: GatedStream | undefined
  /** The listeners of `onTaken`. */
  #listeners: (() => void)[] | undefined
  #isWatching = false
  /** Whether a call to `reply.send` has been announced by `expect`, or has been made. */
  #sendCall: 'expected' | 'made' | undefined

  constructor(dispatch: Dispatch) {
    this.#dispatch = dispatch
    this.outer = dispatch.answer.holder
    this.#headersBefore = dispatch.reply.getHeaders()
    this.#undoSession = undoPoint(dispatch.request)
    this.promise = new Promise((resolve, reject) => ((this.#resolve = resolve), (this.#reject = reject)))
    dispatch.answer.holdWith(this)
  }

  get isCommitting(): boolean {
    return this.state === 'resolved'
  }

  expect(): void {
    this.#sendCall ??= 'expected'
  }

  track(work: () => unknown): void {
    const done = (outcome: unknown): void => {
      if (outcome instanceof Failure) this.fail(outcome.error)
      this.#running--
      this.#settle()
      this.#dispatch.leave()
    }
    const failed = (thrown: unknown): void => done(new Failure(toError(thrown)))
    this.#running++
    this.#dispatch.enter()
    let outcome: unknown
    try {
      outcome = work()
    } catch (thrown) {
      return failed(thrown)
    }
    if (outcome instanceof Promise) outcome.then(done, failed)
    else done(outcome)
  }

  take(payload: unknown, pass: Pass): void {
    const { reply, request, results } = this.#dispatch
    this.#sendCall = 'made'
    if (this.status !== undefined) return (this.#takeAnother(payload), this.#settle())
    if (isError(payload)) return this.fail(payload)
    if (isResponse(payload))
      return void (reply.code(payload.status), responseWriter.write(payload, this.#dispatch, results))
    const status = (this.status = reply.statusCode)
    restoreVary(reply)
    const isWeb = webStreamWriter.matches(payload, this.#dispatch, results)
    const stream = isWeb ? Readable.fromWeb(payload as ReadableStream) : asStream(payload)
    this.track(() => {
      // A response with no body is complete once its headers are out, so it is held whole and its stream is dropped.
      if (stream !== undefined && request.method !== 'HEAD' && !hasNoBody(status)) return this.#sendStream(stream, pass)
      if (stream !== undefined) destroy(stream)
      this.#pass = pass
      return andThen(serialize(stream ? undefined : payload, reply), body => {
        this.#body = body
        if (reply.statusCode !== status && this.error === undefined) this.status = reply.statusCode // set by a preSerialization hook
      })
    })
    this.#wake()
  }

  onTaken(listener: () => void): void {
    if (this.status === undefined) (this.#listeners ??= []).push(listener)
    else listener()
  }

  fail(error: Error): void {
    const isRefused = this.status !== undefined && this.status >= 400
    if (this.error === undefined && !isRefused && this.state === 'running') this.error = error
    else if (this.error === undefined && isRefused) reportLate(this.#dispatch, error)
    this.status ??= 500 // nothing that follows may answer
    this.#wake()
    this.#settle()
  }

  abandon(error: Error): void {
    this.error ??= error
    this.isOver = true
    this.#rollBack()
    this.#wake()
    this.#settle()
  }

  /** Sends the answer as it was taken, or the end of its stream. */
  release(): void {
    this.#end()
    if (this.state === 'rejected') this.#rollBack()
    if (this.#pass !== undefined) {
      this.#dispatch.reply.raw.statusCode = this.status as number
      this.#pass(this.#body)
    } else if (this.state === 'resolved') this.#gate?.open()
  }

  /** Drops the answer. Gives whether another can take its place: if its stream is under way, `error` breaks that off. */
  discard(error: Error, isRolledBack = true): boolean {
    const { answer, reply } = this.#dispatch
    this.#end()
    if (isRolledBack) this.#rollBack()
    const isRunning = this.state === 'running'
    if (isRunning) this.abandon(error)
    if (this.#gate !== undefined) return (this.#gate.destroy(error), false)
    if (answer.sent !== undefined || answer.hasBegun) return (breakOff(this.#dispatch, error), false)
    answer.retract()
    reply.removeHeader('location').code(200)
    if (isRunning) answer.allowOnlyFailure(500)
    return true
  }

  #end(): void {
    this.isOver = true
    this.#dispatch.answer.holdWith(this.outer)
  }

  #rollBack(): void {
    this.#undoSession?.(this.#gate !== undefined)
  }

  #wake(): void {
    if (this.#listeners !== undefined) for (const listener of this.#listeners.splice(0)) listener()
  }

  /** Sends a stream on at once, since its items are made inside the transaction. A gate holds only its end back. */
  #sendStream(source: Readable, pass: Pass): void {
    const dispatch = this.#dispatch
    const { answer, reply } = dispatch
    if (reply.statusCode < 400) {
      const length = reply.getHeader('content-length')
      const gate = new GatedStream(source, length === undefined ? undefined : Number(length), () => this.#settle())
      this.#gate = gate.on('error', error => {
        if (reply.raw.headersSent && !isClosed(reply)) dispatch.noteUnhandled(error)
        this.fail(error)
      })
      dispatch.onComplete(() => gate.destroy())
      onStatus(reply.raw, status => {
        if (status < 400 || this.isOver) return
        const error = new Error(`A hook has set the status ${status} for a stream under aroundResponse`)
        if (this.isCommitting) breakOff(dispatch, error)
        else this.fail(error)
      })
    }
    answer.holdWith(this.outer)
    try {
      pass(this.#gate ?? source)
    } finally {
      if (!this.isOver) answer.holdWith(this)
    }
  }

  /**
   * Takes a second call to `reply.send`. The first answer stands, except during the commit. The call may then be the
   * callback's word that the commit has failed, or a stray one of the handler's. Nothing tells the two apart, so the
   * connection is broken off.
   */
  #takeAnother(payload: unknown): void {
    const { reply } = this.#dispatch
    if (this.isCommitting && (isError(payload) || reply.statusCode !== this.status)) {
      const mistake = new Error('A reply was sent during the commit of aroundResponse; throw, or return the response')
      return breakOff(this.#dispatch, isError(payload) ? payload : mistake)
    }
    if (isError(payload)) return this.fail(payload)
    dropSecondReply(reply, payload, this.status)
  }

  /** Settles `proceed()`, but never while the handler is running: it would go on to write outside the transaction. */
  #settle(): void {
    if (this.state !== 'running' || this.#running > 0) return
    const { reply } = this.#dispatch
    const hasClosed = isClosed(reply)
    // A handler that has written to `reply.raw` has answered around the hold.
    const status = this.status ?? (reply.raw.headersSent ? reply.statusCode : undefined)
    const isAwaited = this.#sendCall === 'expected' && !this.isOver && !hasClosed && !reply.raw.headersSent

    if (isAwaited) return this.#watch()
    if (this.error !== undefined) return this.#refuse(this.error)
    if (status !== undefined && status >= 400)
      return this.#refuse(Object.assign(new Cancelled(`The response has the status ${status}`), { statusCode: status }))
    if (hasClosed && !reply.raw.writableEnded) return this.#refuse(new Cancelled('The client has left'))
    if (hasClosed && this.status !== undefined)
      return this.#refuse(new Cancelled('Something else has ended the response'))
    if (status === undefined || this.#gate?.isWaiting === false) return this.#watch()

    let headers: WrittenResponse['headers']
    try {
      headers = headersSince(this.#headersBefore, reply)
    } catch (error) {
      return this.fail(toError(error))
    }
    const written = { status, headers, body: this.#body }
    this.state = 'resolved'
    this.#dispatch.pauseClocks()
    this.#resolve((this.written = this.#pass === undefined ? { ...written, isStreamed: true } : written))
  }

  /** Tries again to settle `proceed()` when the request closes. */
  #watch(): void {
    if (this.#isWatching) return
    this.#isWatching = true
    this.#dispatch.onClose(() => this.#settle())
  }

  #refuse(error: Error): void {
    this.state = 'rejected'
    this.promise.catch(() => undefined) // the callback may not have awaited it
    this.#reject(error)
  }
}
