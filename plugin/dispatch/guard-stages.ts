// An interceptor's `onRequest` and `preHandle`, and what their verdicts do to the request.
import { isError } from '../../resolvers/errors.js'
import { isRedirectOrForward, ModelAndView } from '../../resolvers/results/model-and-view.js'
import { ResponseEntity } from '../../resolvers/results/response-entity.js'
import { isResponse } from '../../resolvers/results/stream.js'
import { isPromise } from '../../resolvers/support.js'
import type { RequestHook } from '../declarations/interceptor.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { toResult, writeResult } from './result-stages.js'
import { awaitable, Failure, runStages } from './runner.js'

/** The answer that a guard's value stands for, if it stands for one. */
function answerIn(verdict: unknown, dispatch: Dispatch): unknown {
  if (verdict === undefined || typeof verdict === 'boolean') return undefined
  if (isError(verdict) || verdict instanceof ResponseEntity || verdict instanceof ModelAndView) return verdict
  if (isRedirectOrForward(verdict)) return new ModelAndView(verdict)
  if (dispatch.results.isCustom(verdict)) return verdict
  // A guard may just as well end with a `fetch`, whose successful response is not meant for the client.
  if (isResponse(verdict))
    return verdict.status >= 300 || dispatch.environment.edition.hasStrictGuards ? verdict : undefined
  // As in a Fastify handler: `reply.code(401); return { message }`.
  const { statusCode } = dispatch.reply
  const hasSetStatus = statusCode >= 300 && statusCode !== dispatch.statusBefore
  return hasSetStatus && verdict !== dispatch.reply ? ResponseEntity.status(statusCode).body(verdict) : undefined
}

const waitForResponse = stage({ run: ({ reply }) => Promise.resolve(reply), followsAnswer: true })

/** Sends a guard's refusal, and waits for the response so that no later stage runs. With no answer, the body is empty. */
function refuse(dispatch: Dispatch, answer: unknown, failures?: number): unknown {
  const { reply } = dispatch
  const give = (): unknown => (isError(answer) ? new Failure(answer) : answer)
  const sendEmpty = (): void => {
    const isChosen = reply.statusCode >= 400 || (reply.statusCode !== dispatch.statusBefore && answer === false)
    reply.code(isChosen ? reply.statusCode : 403).send()
  }
  const stages = answer ? [stage({ run: give }), toResult, ...writeResult] : [stage({ run: sendEmpty })]
  return runStages(dispatch, [...stages, waitForResponse], failures)
}

const warned = new WeakSet<object>()

function warnOnce({ reply }: Dispatch, guard: object, message: string): void {
  if (warned.has(guard)) return
  warned.add(guard)
  reply.log.warn(`fastify-mvc: ${message}`)
}

/** Runs a Fastify hook as Fastify does: the request goes on when it calls `done`, or when its promise resolves. */
function callHook(name: string, hook: RequestHook): Stage {
  function refusalIn(verdict: unknown, dispatch: Dispatch): unknown {
    if (verdict !== false) return answerIn(verdict, dispatch)
    if (dispatch.environment.edition.hasStrictGuards) return false
    const advice = 'To refuse with false, name the function preHandle, or set the option edition: 2'
    return warnOnce(dispatch, hook, `${name}: onRequest gave false, which does not stop a request. ${advice}`)
  }
  return stage({
    name: `onRequest of ${name}`,
    runWithCallback(dispatch, next) {
      const { request, reply } = dispatch
      const { failures } = dispatch.answer
      dispatch.statusBefore = reply.raw.statusCode
      const returned = hook.call(request.server, request, reply, next)
      if (returned === undefined) return undefined
      // A hook that takes `done` decides by calling it, and what it returns on the way means nothing.
      if (!isPromise(returned) && hook.length >= 3) return undefined
      return Promise.resolve(returned).then(verdict => {
        const refusal = refusalIn(verdict, dispatch)
        if (refusal !== undefined) return refuse(dispatch, refusal, failures)
        return isPromise(returned) ? next() : undefined
      })
    }
  })
}

/**
 * A guard that returns the reply may be about to refuse, so the request waits for the response. But `reply.header()`
 * returns the reply too, and only time tells the two apart.
 */
function waitForReply(dispatch: Dispatch, name: string): Promise<unknown> {
  const fix = dispatch.environment.edition.hasStrictGuards
    ? 'return true'
    : 'return nothing: (request, reply) => { reply.header(...) }'
  const warning =
    `fastify-mvc: ${name}: preHandle returned the reply and has not sent it, so the request is waiting. ` +
    `To let it go on, ${fix}`
  if (!dispatch.isAnswered) {
    const timer = setTimeout(() => dispatch.isAnswered || dispatch.reply.log.warn(warning), 1000)
    dispatch.onClose(() => clearTimeout(timer))
  }
  return Promise.resolve(dispatch.reply)
}

function callPreHandle({ name, source, preHandle }: PreparedInterceptor): Stage {
  return stage({
    name: `preHandle of ${name}`,
    run(dispatch) {
      const { request, reply, handler } = dispatch
      dispatch.statusBefore = reply.raw.statusCode
      const verdict = preHandle?.call(source, request, reply, handler)
      return verdict === reply ? waitForReply(dispatch, name) : awaitable(verdict, dispatch)
    }
  })
}

/** Notes that an interceptor has let the request in. A `forward:` can bring it here again. */
function oweAfterCompletion(dispatch: Dispatch, interceptor: PreparedInterceptor): void {
  const { source } = interceptor
  if (source.afterCompletion === undefined) return
  const { request, reply, handler, environment } = dispatch
  if (!environment.edition.completesEachEntry) {
    if (dispatch.entered?.includes(interceptor)) return
    ;(dispatch.entered ??= []).push(interceptor)
  }
  dispatch.onComplete(() => source.afterCompletion?.(request, reply, handler, dispatch.error, dispatch.handled))
}

/**
 * What refuses the request, if `preHandle` has not let it in: an answer, `false`, or `null` for a value that is
 * neither.
 */
function refusalBy({ preHandle }: PreparedInterceptor, verdict: unknown, dispatch: Dispatch): unknown {
  if (preHandle === undefined || verdict === true) return undefined
  if (verdict === false) return false
  return answerIn(verdict, dispatch) ?? (dispatch.environment.edition.hasStrictGuards ? null : undefined)
}

/** Acts on what `preHandle` has given. */
function obeyVerdict(interceptor: PreparedInterceptor): Stage {
  const { name, source } = interceptor
  return stage({
    run(dispatch, verdict: unknown) {
      const refusal = refusalBy(interceptor, verdict, dispatch)
      if (refusal === null) {
        const given =
          verdict === undefined || verdict === null ? String(verdict) : `a value of the type ${typeof verdict}`
        warnOnce(dispatch, source, `${name}: preHandle gave ${given}, so the request is refused. Only true lets one in`)
      }
      if (refusal !== undefined) return refuse(dispatch, refusal)
      oweAfterCompletion(dispatch, interceptor)
      const { timeout, needs } = dispatch.endpoint
      if (dispatch.hasCleanUp || timeout > 0 || needs.cleanUp) dispatch.keepContext()
      return undefined
    },
    cancel(dispatch, verdict: unknown) {
      // A preHandle that says yes after a timeout may have taken something, which its afterCompletion has to give back.
      if (!dispatch.hasTimedOut && !dispatch.isComplete) return
      dispatch.statusBefore = dispatch.reply.statusCode // the timeout has set this status, and not the guard
      if (refusalBy(interceptor, verdict, dispatch) === undefined) oweAfterCompletion(dispatch, interceptor)
    }
  })
}

export function applyPreHandle(interceptor: PreparedInterceptor): Stage[] {
  const { name, source, preHandle } = interceptor
  if ((source.onRequest ?? preHandle ?? source.afterCompletion) === undefined) return []
  return [
    ...(source.onRequest ? [callHook(name, source.onRequest)] : []),
    ...(preHandle ? [callPreHandle(interceptor)] : []),
    obeyVerdict(interceptor)
  ]
}
