// An interceptor's `aroundResponse`. Its promise: a client that gets a whole answer below 400 has a commit behind it, and
// one that gets 400 or more has none.
import type { Holder } from '../../resolvers/answer.js'
import { fault, toError } from '../../resolvers/errors.js'
import { dropContentHeaders } from '../../resolvers/http/content-headers.js'
import { hasOnSendHooks } from '../../resolvers/internals/fastify.js'
import { onStatus } from '../../resolvers/internals/node-response.js'
import type { WrittenResponse } from '../declarations/interceptor.js'
import { breakOff, Cancelled, reportLate } from '../exceptions/late-error.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { Hold } from './hold.js'
import { awaitable, Failure, runStages, stageNames } from './runner.js'
import { isWrittenResponse, prepareToSend } from './written-response.js'

/** Notes the commit of a success. A hook of the host's that then fails, or sets 400 or more, breaks the connection. */
function vouchFor(dispatch: Dispatch, status: number, holder: Holder | undefined): void {
  if (status >= 400 || holder !== undefined) return // an `aroundResponse` further out has the last word
  dispatch.answer.commit()
  if (!hasOnSendHooks(dispatch.request)) return
  onStatus(dispatch.reply.raw, sent => {
    if (sent >= 400)
      breakOff(dispatch, new Error(`A hook has set the status ${sent} after the commit of aroundResponse`))
  })
}

/** Sends a response that the callback has given. */
function sendGiven(dispatch: Dispatch, given: unknown, name: string): void {
  const send = prepareToSend(given, dispatch, name)
  vouchFor(dispatch, dispatch.reply.statusCode, dispatch.answer.holder)
  send()
}

/** Answers with `error` in the place of what is held. */
const failWith = (hold: Hold, error: Error): Failure | undefined =>
  hold.discard(error) ? new Failure(error) : undefined

/** Sends what is due, now that the callback has given `outcome`, or has thrown it as a `Failure`. */
function conclude(dispatch: Dispatch, hold: Hold, outcome: unknown, name: string): Failure | void {
  const thrown = outcome instanceof Failure ? outcome.error : undefined
  if (hold.isOver || hold.state === 'rejected') {
    if (thrown !== undefined && thrown !== hold.error)
      reportLate(dispatch, thrown, `${name}: aroundResponse failed after proceed() had`)
    if (hold.isOver) return undefined
    return hold.error === undefined ? hold.release() : failWith(hold, hold.error)
  }
  if (thrown !== undefined) return failWith(hold, thrown)
  if (hold.state === 'running') {
    // The handler shares the reply, and would go on to change any other answer.
    return failWith(hold, fault('FST_MVC_INVALID_RESULT', `aroundResponse of ${name} must await proceed()`))
  }
  const written = hold.written as WrittenResponse
  if (outcome === written || !isWrittenResponse(outcome) || (written.isStreamed && outcome.isStreamed)) {
    vouchFor(dispatch, written.status, hold.outer)
    return hold.release()
  }
  // The callback has given another response, such as the one that is stored under an idempotency key.
  const late = new Error(`aroundResponse of ${name} gave another response, but a stream was under way`)
  if (!hold.discard(late, outcome.status >= 400 || outcome.body !== written.body)) return undefined
  dropContentHeaders(dispatch.reply)
  for (const header of Object.keys(written.headers)) if (header !== 'vary') dispatch.reply.removeHeader(header)
  return sendGiven(dispatch, outcome, name)
}

export function applyAroundResponse(inner: Stage[], interceptor: PreparedInterceptor): Stage[] {
  const { name, source } = interceptor
  if (source.aroundResponse === undefined) return inner

  const run = (dispatch: Dispatch): unknown => {
    const { request, reply, handler, answer, wrapping } = dispatch
    const { failures } = answer
    // The target of a `forward:` is inside the transaction already.
    if (wrapping.includes(interceptor)) return runStages(dispatch, inner)
    let hold: Hold | undefined
    let retry: Error | undefined
    let isDone = false
    const isOvertaken = (): boolean => answer.failures !== failures || answer.isGiven

    const proceed = (): Promise<WrittenResponse> => {
      // A transaction that is retried after a failed commit would find the work done, and commit nothing.
      if (hold?.state === 'resolved' && !isDone) {
        const fix = `aroundResponse of ${name} called proceed() again, and a handler runs only once; turn retries off`
        return Promise.reject((retry = fault('FST_MVC_INVALID_RESULT', fix)))
      }
      if (hold !== undefined) return hold.promise
      if (isDone || isOvertaken())
        return Promise.reject(dispatch.error ?? new Cancelled('The request has been answered'))
      hold = new Hold(dispatch)
      hold.track(() => runStages(dispatch, inner, failures))
      return hold.promise
    }
    const finish = (outcome: unknown): unknown => {
      isDone = true
      dispatch.wrapping = wrapping
      if (hold?.state === 'resolved') dispatch.resumeClocks()
      if (hold !== undefined) return conclude(dispatch, hold, retry ? new Failure(retry) : outcome, name)
      if (outcome instanceof Failure) return outcome
      return isOvertaken() || outcome === reply ? undefined : sendGiven(dispatch, outcome, name)
    }
    const fail = (thrown: unknown): unknown => finish(new Failure(toError(thrown)))

    dispatch.wrapping = [...wrapping, interceptor]
    let outcome: unknown
    try {
      outcome = awaitable(source.aroundResponse?.(request, reply, handler, proceed), dispatch)
    } catch (thrown) {
      return fail(thrown)
    }
    return outcome instanceof Promise ? outcome.then(finish, fail) : finish(outcome)
  }
  return [stage({ name: `aroundResponse of ${name} (${stageNames(inner).join(', ')})`, run })]
}
