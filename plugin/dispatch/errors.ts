import { STATUS_CODES } from 'node:http'
import { concealed, fault, MvcError, toError } from '../../resolvers/errors.js'
import { ResponseStatusError } from '../../resolvers/response-status-error.js'
import { setStatus } from '../../resolvers/results/composite.js'
import { sendContent } from '../../resolvers/results/converted.js'
import { andThen } from '../../resolvers/support.js'
import type { Advice, PreparedExceptionHandler } from '../exceptions/advice.js'
import { abandon, type Dispatch } from './dispatch.js'
import { writeValue } from './handle.js'

/** An error response as RFC 9457 describes it. */
export interface ProblemDetails {
  readonly type: string
  readonly title: string
  readonly status: number
  readonly detail: string
  /** The path of the request. */
  readonly instance: string
  readonly code: string
  readonly errors?: MvcError['errors']
}

const isProblem = (error: unknown): error is MvcError | ResponseStatusError =>
  error instanceof MvcError || error instanceof ResponseStatusError

function sendProblem(dispatch: Dispatch, error: MvcError | ResponseStatusError): void {
  const { request, reply } = dispatch
  const { statusCode: status, code, message: detail } = error
  const own = error instanceof ResponseStatusError ? error : undefined
  const problem: ProblemDetails = {
    ...own?.properties,
    type: own?.type ?? 'about:blank',
    title: own?.title ?? STATUS_CODES[status] ?? 'Error',
    status,
    detail,
    instance: request.originalUrl.split(/[?#]/, 1)[0] as string,
    code,
    ...(error instanceof MvcError && error.errors && { errors: error.errors })
  }
  const body = JSON.stringify(problem)
  // The plugin's own 500 is a fault that nothing has dealt with. Any other problem is an answer.
  dispatch.guard.error = error instanceof MvcError && status === 500 ? error : undefined
  if (status >= 500) reply.log.error({ err: error }, detail)
  else reply.log.debug({ code }, detail)
  reply.code(status)
  sendContent(dispatch, 'application/problem+json; charset=utf-8', body)
}

/** Gives the next word to an error: work that is under way is void, and so is the answer that it had begun. */
function takeOver(dispatch: Dispatch, error: Error): void {
  dispatch.guard.recordFailure(error)
  dispatch.guard.answer = undefined
  dispatch.forgetResult()
  for (const name of ['content-type', 'content-length']) dispatch.reply.removeHeader(name)
}

/** Answers without an exception handler: with problem details if the error is ours, or through the host's handler. */
export function answerByDefault(dispatch: Dispatch, thrown: Error): void {
  const error = concealed(thrown)
  const { reply, registration } = dispatch
  takeOver(dispatch, error)
  if (!isProblem(error)) return void reply.send(error)
  try {
    // A 405 needs its Allow, whoever writes the body.
    dispatch.setResultHeaders(error.headers ?? {})
    if (registration.options.problemDetails === false) reply.send(error)
    else sendProblem(dispatch, error)
  } catch (cause) {
    const failure = fault('FST_MVC_INVALID_RESULT', `The answer to '${error.message}' cannot be sent`, cause)
    takeOver(dispatch, failure)
    reply.send(failure)
  }
}

function statusOf(error: unknown): number {
  const { statusCode } = error as { statusCode?: unknown }
  return typeof statusCode === 'number' && statusCode >= 400 && statusCode <= 599 ? statusCode : 500
}

function recover(
  dispatch: Dispatch,
  { invocable, results, pageResults }: PreparedExceptionHandler,
  error: unknown
): unknown {
  const output = (dispatch.recovery = dispatch.match?.mapping.endpoint.isPage ? pageResults : results)
  const { failures } = dispatch
  dispatch.resetModel()
  if (isProblem(error)) dispatch.setResultHeaders(error.headers ?? {})
  setStatus(dispatch, output.returns.status ?? statusOf(error))
  return andThen(writeValue(dispatch, output, failures, invocable.invoke(dispatch, { error })), () => {
    if (dispatch.failures === failures) dispatch.guard.error = undefined
  })
}

/** The controller's exception handlers come first, and then each advice in its order. */
function exceptionHandlerFor(
  { match, registration }: Dispatch,
  error: Error
): ReturnType<Advice['exceptionHandlerFor']> {
  for (const advice of match?.mapping.endpoint.advice ?? registration.advice.filter(one => one.appliesTo())) {
    const found = advice.exceptionHandlerFor(error)
    if (found !== undefined) return found
  }
  return undefined
}

/** The route's error handler. Fastify calls it once; an error in the answer that it gives goes to the host's. */
export function handleError(dispatch: Dispatch, thrown: unknown): void {
  const error = toError(thrown)
  const { reply } = dispatch
  if (reply.raw.headersSent) {
    dispatch.guard.answer = undefined
    return abandon(dispatch, error)
  }
  // After completion, what an exception handler might use has been released, and nobody is left to read its answer.
  const found = dispatch.isComplete ? undefined : exceptionHandlerFor(dispatch, error)
  if (found === undefined) return answerByDefault(dispatch, error)

  takeOver(dispatch, error)
  const { failures } = dispatch
  dispatch.run(
    () => recover(dispatch, ...found),
    (_, next) => {
      if (!dispatch.mayAnswer(failures)) return abandon(dispatch, next)
      if (next !== error && !(next instanceof ResponseStatusError)) {
        reply.log.error({ err: error }, 'fastify-mvc: the exception handler for this error failed')
      }
      answerByDefault(dispatch, next)
    }
  )
}
