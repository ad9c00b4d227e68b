import { isError } from '../../resolvers/errors.js'
import { ModelAndView } from '../../resolvers/results/model-and-view.js'
import { ResponseEntity } from '../../resolvers/results/response-entity.js'
import { isPromise } from '../../resolvers/support.js'
import type { RequestHook } from '../declarations/interceptor.js'
import { Cancelled } from '../exceptions/late-error.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { releaseAtCompletion, resultStage, toResult, writeResult } from './result-stages.js'
import { awaitable, Failure, runStages, stageNames } from './runner.js'

/** Runs a Fastify hook as Fastify does: the request goes on when it calls `done`, or when its promise resolves. */
function callHook(name: string, hook: RequestHook): Stage {
  return stage({
    name: `onRequest of ${name}`,
    runWithCallback({ request, reply }, next) {
      const returned = hook.call(request.server, request, reply, next)
      if (!isPromise(returned)) return undefined
      return Promise.resolve(returned).then(value => next(isError(value) && value))
    }
  })
}

/**
 * A guard that returns the reply may be about to refuse, so the request waits for the response. But `reply.header()`
 * returns the reply too, and only time tells the two apart.
 */
function waitForReply(dispatch: Dispatch, name: string): Promise<unknown> {
  const warning =
    `fastify-mvc: ${name}: preHandle returned the reply and has not sent it, so the request is waiting. ` +
    'To let it go on, return nothing: (request, reply) => { reply.header(...) }'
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
      const verdict = preHandle?.call(source, dispatch.request, dispatch.reply, dispatch.handler)
      return verdict === dispatch.reply ? waitForReply(dispatch, name) : awaitable(verdict, dispatch)
    }
  })
}

/** Notes that an interceptor has let the request in. A `forward:` can bring it here again, and it is owed only once. */
function oweAfterCompletion(dispatch: Dispatch, interceptor: PreparedInterceptor): void {
  const { source } = interceptor
  if (source.afterCompletion === undefined || dispatch.entered?.includes(interceptor)) return
  const { request, reply, handler } = dispatch
  if (dispatch.entered === undefined) dispatch.entered = [interceptor]
  else dispatch.entered.push(interceptor)
  dispatch.onComplete(() => source.afterCompletion?.(request, reply, handler, dispatch.error))
}

const isRefusal = (verdict: unknown): boolean =>
  verdict === false || isError(verdict) || verdict instanceof ResponseEntity || verdict instanceof ModelAndView

/** Nothing follows a refusal, since this waits for the response. */
function refuse(dispatch: Dispatch, verdict: unknown): unknown {
  const { reply } = dispatch
  if (isError(verdict)) return new Failure(verdict)
  if (verdict === false) return Promise.resolve(reply.code(reply.statusCode === 200 ? 403 : reply.statusCode).send())
  return runStages(dispatch, [stage({ run: () => verdict }), toResult, ...writeResult, waitForResponse])
}

const waitForResponse = stage({ run: ({ reply }) => Promise.resolve(reply) })

/** Acts on what `preHandle` has given. */
function obeyVerdict(interceptor: PreparedInterceptor): Stage {
  return stage({
    run(dispatch, verdict: unknown) {
      if (isRefusal(verdict)) return refuse(dispatch, verdict)
      oweAfterCompletion(dispatch, interceptor)
      if (dispatch.hasCleanUp || dispatch.endpoint.timeout > 0) dispatch.keepContext()
      return undefined
    },
    cancel(dispatch, verdict: unknown) {
      // One that says yes too late has still begun whatever its afterCompletion ends.
      if ((dispatch.hasTimedOut || dispatch.isComplete) && !isRefusal(verdict))
        oweAfterCompletion(dispatch, interceptor)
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

const box = stage({ run: (_, value: unknown) => ({ value }), cancel: toResult.cancel, followsAnswer: true })

/** Runs the stages that `aroundHandle` wraps. Unless the handler has given a value, nothing is to be committed or cached. */
async function runWrapped(dispatch: Dispatch, stages: readonly Stage[], failures: number): Promise<unknown> {
  dispatch.enter()
  try {
    const outcome = (await runStages(dispatch, [...stages, box], failures)) as Failure | { value: unknown } | undefined
    if (outcome instanceof Failure) throw outcome.error
    if (outcome === undefined)
      throw dispatch.error ?? new Cancelled('The request has been answered without the handler')
    if (isError(outcome.value)) throw outcome.value
    releaseAtCompletion(dispatch, outcome.value)
    return outcome.value
  } finally {
    dispatch.leave()
  }
}

export function applyAroundHandle(inner: Stage[], { name, source }: PreparedInterceptor): Stage[] {
  if (source.aroundHandle === undefined) return inner
  const run = (dispatch: Dispatch): unknown => {
    const { request, reply, handler, failures } = dispatch
    let outcome: Promise<unknown> | undefined
    const proceed = (): Promise<unknown> => {
      // It may never be awaited, as when a cache answers with what it has and refreshes that.
      const logIfLate = (err: unknown): unknown =>
        dispatch.failures === failures &&
        dispatch.isAnswered &&
        !(err instanceof Cancelled) &&
        reply.log.error({ err }, `fastify-mvc: ${name}: the handler failed after the answer had been given`)
      if (outcome === undefined) (outcome = runWrapped(dispatch, inner, failures)).catch(logIfLate)
      return outcome
    }
    return awaitable(source.aroundHandle?.(request, reply, handler, proceed), dispatch)
  }
  return [stage({ name: `aroundHandle of ${name} (${stageNames(inner).join(', ')})`, run })]
}

export function applyPostHandle({ name, source }: PreparedInterceptor): Stage[] {
  if (source.postHandle === undefined) return []
  return [
    resultStage(`postHandle of ${name}`, (dispatch, result) => {
      releaseAtCompletion(dispatch, result.body)
      const outcome = source.postHandle?.(dispatch.request, dispatch.reply, dispatch.handler, result)
      // `reply.header()` returns the reply, which as a promise waits for the response that is waiting for this.
      return outcome !== dispatch.reply && isPromise(outcome) ? Promise.resolve(outcome).then(() => result) : result
    })
  ]
}
