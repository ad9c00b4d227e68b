import { isError } from '../../resolvers/errors.js'
import { isClosed } from '../../resolvers/http/closing.js'
import { isPromise } from '../../resolvers/support.js'
import { Cancelled } from '../exceptions/late-error.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { releaseAtCompletion, resultStage, toResult } from './result-stages.js'
import { awaitable, Failure, runStages, stageNames } from './runner.js'

/** Wraps the handler's value, so that `undefined` differs from a cancelled run, and the reply is not awaited. */
const box = stage({ run: (_, value: unknown) => ({ value }), cancel: toResult.cancel, followsAnswer: true })

/** What `proceed()` rejects with when an error or a guard has answered in the handler's place. */
const overtaken = ({ error }: Dispatch): Error =>
  error ?? new Cancelled('The request has been answered without the handler')

/** Throws if the handler has answered by itself with a failure, or has been overtaken by one, or its client has left. */
function checkOwnAnswer(dispatch: Dispatch, failures: number): void {
  const { answer, reply } = dispatch
  if (answer.failures !== failures) throw overtaken(dispatch)
  if (!answer.isGiven) return
  if (answer.status >= 400) throw new Cancelled(`The handler has answered with the status ${answer.status}`)
  if (isClosed(reply) && !reply.raw.headersSent) throw new Cancelled('The client has left')
}

/** The `proceed()` of `aroundHandle`. It rejects unless the handler has given a value, so that nothing else is cached. */
async function runWrapped(dispatch: Dispatch, stages: readonly Stage[], failures: number): Promise<unknown> {
  dispatch.enter()
  try {
    const outcome = (await runStages(dispatch, [...stages, box], failures)) as Failure | { value: unknown } | undefined
    if (outcome instanceof Failure) throw outcome.error
    if (outcome === undefined) throw overtaken(dispatch)
    if (isError(outcome.value)) throw outcome.value
    releaseAtCompletion(dispatch, outcome.value)
    if (outcome.value !== dispatch.reply) return (checkOwnAnswer(dispatch, failures), outcome.value)
    await dispatch.reply // the handler will send it
    return checkOwnAnswer(dispatch, failures)
  } finally {
    dispatch.leave()
  }
}

export function applyAroundHandle(inner: Stage[], { name, source }: PreparedInterceptor): Stage[] {
  if (source.aroundHandle === undefined) return inner
  const run = (dispatch: Dispatch): unknown => {
    const { request, reply, handler } = dispatch
    const { failures } = dispatch.answer
    let outcome: Promise<unknown> | undefined
    let state: 'running' | 'committing' | 'done' = 'running'
    const beginCommit = (): void => {
      if (state !== 'running') return
      state = 'committing'
      dispatch.pauseClocks()
    }
    const finish = (): void => {
      if (state === 'committing') dispatch.resumeClocks()
      state = 'done'
    }
    const proceed = (): Promise<unknown> => {
      // A cache may answer with a stale value and never await `proceed()`, so a later failure of the handler is logged.
      const logIfLate = (err: unknown): unknown =>
        dispatch.answer.failures === failures &&
        dispatch.isAnswered &&
        !(err instanceof Cancelled) &&
        reply.log.error({ err }, `fastify-mvc: ${name}: the handler failed after the answer had been given`)
      if (outcome === undefined) (outcome = runWrapped(dispatch, inner, failures)).then(beginCommit, logIfLate)
      return outcome
    }
    const given = awaitable(source.aroundHandle?.(request, reply, handler, proceed), dispatch)
    if (given instanceof Promise) given.then(finish, finish)
    else finish()
    return given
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
