import { keptValue } from '../../resolvers/arguments/kept.js'
import { toError } from '../../resolvers/errors.js'
import { replaceMethod } from '../../resolvers/internals/replace-method.js'
import { ResponseStatusError } from '../../resolvers/response-status-error.js'
import type { PreparedExceptionHandler } from '../exceptions/advice.js'
import { exceptionHandlerFor } from '../exceptions/choose-handler.js'
import { abandon, breakOff } from '../exceptions/late-error.js'
import { answerByDefault, isProblem, statusOf } from '../exceptions/problem-details.js'
import { type Dispatch, stage } from './dispatch.js'
import { answerUnhandled } from './error-page.js'
import { invoke } from './handler-stages.js'
import { toResult, writeResult } from './result-stages.js'
import { runStages, start } from './runner.js'

/** Calls an exception handler and writes its result. As in Spring, no `postHandle` runs for that. */
function runExceptionHandler(
  dispatch: Dispatch,
  { method, kept, results, pageResults }: PreparedExceptionHandler,
  error: unknown
): unknown {
  dispatch.results = dispatch.outcome.kind === 'match' && dispatch.endpoint.isPage ? pageResults : results
  dispatch.resetModel()
  if (isProblem(error)) dispatch.setResultHeaders(error.headers ?? {})
  const { statusCode } = error as { statusCode?: unknown }
  dispatch.setStatus(dispatch.results.returns.status ?? statusOf({ statusCode }, dispatch.hookStatus))
  const more = { error }
  for (const [key, argument] of kept)
    Object.defineProperty(more, key, { get: () => keptValue(key, argument, dispatch) })
  return runStages(dispatch, [...invoke(method, more), toResult, ...writeResult])
}

/** The route's error handler: an exception handler, or else the error page, problem details or the host's handler. */
export function handleError(dispatch: Dispatch, thrown: unknown): void {
  const error = toError(thrown)
  if (dispatch.answer.mayBeCommitted) return breakOff(dispatch, error)
  dispatch.answer.abandonHolds(error)
  if (dispatch.reply.raw.headersSent) {
    dispatch.answer.retract()
    return abandon(dispatch, error)
  }
  // After completion, what an exception handler might use has been released, and nobody is left to read its answer.
  if (dispatch.isComplete) return answerByDefault(dispatch, error, dispatch.hookStatus)
  const found = exceptionHandlerFor(dispatch.advice, error, dispatch)
  if (found === undefined) return answerUnhandled(dispatch, error)

  dispatch.cancelFor(error)
  replaceMethod(dispatch, 'onError', (_, next) => {
    if (next !== error && !(next instanceof ResponseStatusError)) {
      dispatch.reply.log.error({ err: error }, 'fastify-mvc: the exception handler for this error failed')
    }
    answerUnhandled(dispatch, next)
  })
  const markHandled = stage({ run: () => dispatch.noteHandled(error), followsAnswer: true })
  void start(dispatch, [stage({ run: () => runExceptionHandler(dispatch, ...found) }), markHandled])
}
