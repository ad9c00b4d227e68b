import { toError } from '../../resolvers/errors.js'
import type { Advice, PreparedExceptionHandler } from '../exceptions/advice.js'
import { answerByDefault, isProblem } from '../exceptions/problem-details.js'
import { abandon } from '../exceptions/send-error.js'
import type { Dispatch, Stage } from './dispatch.js'
import { invoke } from './handler-stages.js'
import { toResult, writeResult } from './result-stages.js'
import { runStages, start } from './runner.js'

function statusOf(error: unknown): number {
  const { statusCode } = error as { statusCode?: unknown }
  return typeof statusCode === 'number' && statusCode >= 400 && statusCode <= 599 ? statusCode : 500
}

/** The way of a request after an error. No `postHandle` runs. */
function recoveryStages({ method, results, pageResults }: PreparedExceptionHandler, error: unknown): Stage[] {
  const prepare = (dispatch: Dispatch): void => {
    dispatch.results = dispatch.outcome.kind === 'match' && dispatch.endpoint.isPage ? pageResults : results
    dispatch.resetModel()
    if (isProblem(error)) dispatch.setResultHeaders(error.headers ?? {})
    dispatch.setStatus(dispatch.results.returns.status ?? statusOf(error))
  }
  return [{ run: prepare }, ...invoke(method, { error }), toResult, ...writeResult]
}

/** The controller's exception handlers come first, and then each advice in its order. */
function exceptionHandlerFor({ outcome, endpoint }: Dispatch, error: Error): ReturnType<Advice['exceptionHandlerFor']> {
  const advice =
    outcome.kind === 'match' ? endpoint.advice : endpoint.registration.advice.filter(one => one.appliesTo())
  for (const one of advice) {
    const found = one.exceptionHandlerFor(error)
    if (found !== undefined) return found
  }
  return undefined
}

const markHandled: Stage = { run: dispatch => void (dispatch.error = undefined), followsAnswer: true }

/** The route's error handler. Fastify calls it once; an error in the answer that it gives goes to the host's. */
export function handleError(dispatch: Dispatch, thrown: unknown): void {
  const error = toError(thrown)
  if (dispatch.reply.raw.headersSent) {
    dispatch.answer = undefined
    return abandon(dispatch, error)
  }
  // After completion, what an exception handler might use has been released, and nobody is left to read its answer.
  const found = dispatch.isComplete ? undefined : exceptionHandlerFor(dispatch, error)
  if (found === undefined) return answerByDefault(dispatch, error)

  dispatch.cancelFor(error)
  const stages = recoveryStages(...found)
  void start(dispatch, [{ run: () => runStages(dispatch, stages) }, markHandled])
}
