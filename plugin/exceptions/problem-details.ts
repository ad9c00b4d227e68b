import { STATUS_CODES } from 'node:http'
import { concealed, fault, MvcError } from '../../resolvers/errors.js'
import type { Exchange } from '../../resolvers/exchange.js'
import { ResponseStatusError } from '../../resolvers/response-status-error.js'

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

export const isProblem = (error: unknown): error is MvcError | ResponseStatusError =>
  error instanceof MvcError || error instanceof ResponseStatusError

function sendProblem(exchange: Exchange, error: MvcError | ResponseStatusError): void {
  const { request, reply } = exchange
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
  exchange.error = error instanceof MvcError && status === 500 ? error : undefined
  if (status >= 500) reply.log.error({ err: error }, detail)
  else reply.log.debug({ code }, detail)
  reply.code(status).type('application/problem+json; charset=utf-8').send(body)
}

/** Answers without an exception handler: with problem details if the error is ours, or through the host's handler. */
export function answerByDefault(exchange: Exchange, thrown: Error): void {
  const error = concealed(thrown)
  const { reply, environment } = exchange
  exchange.cancelFor(error)
  if (!isProblem(error)) return void reply.send(error)
  try {
    // A 405 needs its Allow, whoever writes the body.
    exchange.setResultHeaders(error.headers ?? {})
    if (!environment.problemDetails) reply.send(error)
    else sendProblem(exchange, error)
  } catch (cause) {
    const failure = fault('FST_MVC_INVALID_RESULT', `The answer to '${error.message}' cannot be sent`, cause)
    exchange.cancelFor(failure)
    reply.send(failure)
  }
}
