import { STATUS_CODES } from 'node:http'
import { MvcError, toError } from '../../resolvers/errors.js'
import { ResponseStatusError } from '../../resolvers/response-status-error.js'
import { setStatus } from '../../resolvers/results/composite.js'
import { sendContent } from '../../resolvers/results/converted.js'
import { andThen } from '../../resolvers/support.js'
import type { PreparedExceptionHandler } from './advice.js'
import { abandon, type Dispatch, fail } from './dispatch.js'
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
    instance: request.originalUrl.split('?', 1)[0] as string,
    code,
    ...(error instanceof MvcError && error.errors && { errors: error.errors })
  }
  const body = JSON.stringify(problem)
  // The plugin's own 500 is a fault that nothing has dealt with. Any other problem is an answer.
  dispatch.error = error instanceof MvcError && status === 500 ? error : undefined
  if (status >= 500) reply.log.error({ err: error }, detail)
  else reply.log.debug({ code }, detail)
  dispatch.setResultHeaders(error.headers ?? {})
  reply.code(status)
  sendContent(dispatch, 'application/problem+json; charset=utf-8', body)
}

/** Gives the next word to an error, and voids all work that is under way. */
function takeOver(dispatch: Dispatch, error: Error): void {
  dispatch.failures++
  dispatch.error = error
  dispatch.isSent = false
  dispatch.forgetResult()
  for (const name of ['content-type', 'content-length']) dispatch.reply.removeHeader(name)
}

/** Without an exception handler: problem details for the errors that are ours, and the host's error handler for the rest. */
function answerByDefault(dispatch: Dispatch, error: Error): void {
  const isOurs = error instanceof MvcError || error instanceof ResponseStatusError
  if (!isOurs || dispatch.registration.options.problemDetails === false) return void dispatch.reply.send(error)
  try {
    sendProblem(dispatch, error)
  } catch (thrown) {
    takeOver(dispatch, toError(thrown))
    dispatch.reply.send(dispatch.error)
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
  const output = dispatch.match?.mapping.endpoint.isPage ? pageResults : results
  const { failures } = dispatch
  dispatch.resetModel()
  if (error instanceof MvcError || error instanceof ResponseStatusError) dispatch.setResultHeaders(error.headers ?? {})
  setStatus(dispatch, output.returns.status ?? statusOf(error))
  return andThen(writeValue(dispatch, output, invocable.invoke(dispatch, { error })), () => {
    if (dispatch.failures === failures) dispatch.error = undefined
  })
}

/** The route's error handler: the controller's exception handlers, then those of the advice, then the default. */
export function handleError(dispatch: Dispatch, thrown: unknown): void {
  const error = toError(thrown)
  const { reply, match, registration } = dispatch
  if (reply.raw.headersSent) return abandon(dispatch, error)
  takeOver(dispatch, error)
  const { failures } = dispatch
  const advice = dispatch.isComplete
    ? []
    : (match?.mapping.endpoint.advice ?? registration.advice.filter(one => one.appliesTo()))
  const found = advice.map(one => one.exceptionHandlerFor(error)).find(Boolean)
  if (found === undefined) return answerByDefault(dispatch, error)

  dispatch.run(
    () => recover(dispatch, ...found),
    (_, second) => {
      const next = toError(second)
      if (dispatch.isOver || dispatch.failures !== failures) return abandon(dispatch, next)
      if (next !== error && !(next instanceof ResponseStatusError)) {
        reply.log.error({ err: error }, 'fastify-mvc: the exception handler for this error failed')
      }
      takeOver(dispatch, next)
      answerByDefault(dispatch, next)
    }
  )
}

/** Ends a request whose time is up, even if it is an exception handler that is taking it. */
export function timeOut(dispatch: Dispatch, error: MvcError): void {
  if (dispatch.isOver) return
  dispatch.hasTimedOut = true
  dispatch.run(() => {
    if (dispatch.failures === 0) fail(dispatch, error)
    else {
      takeOver(dispatch, error)
      answerByDefault(dispatch, error)
    }
    dispatch.abort(error)
  })
}
