import type { FastifyReply, FastifyRequest } from 'fastify'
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

/** The status of any error, as Fastify reads it. */
export function statusOf(error: unknown, otherwise?: number): number {
  const { statusCode, status } = error as { statusCode?: unknown; status?: unknown }
  const isError = (one: unknown): one is number => typeof one === 'number' && one >= 400 && one <= 599
  return [statusCode, status, otherwise].find(isError) ?? 500
}

/**
 * Any error as one that a client may see. A refusal in the manner of Fastify or http-errors keeps its message and headers.
 * Under `problemDetails: 'all'`, any error with a 4xx of its own does, with its code, and no other.
 */
export function asProblem(error: Error, status: number, { environment }: Exchange): MvcError | ResponseStatusError {
  if (isProblem(error)) return concealed(error) as typeof error
  const { statusCode, expose, headers, code } = error as {
    statusCode?: number
    expose?: boolean
    headers?: Record<string, string>
    code?: unknown
  }
  if (environment.problemDetails !== 'all') {
    const isShown = expose ?? (status < 500 && statusCode === status)
    return isShown ? new ResponseStatusError(status, error.message, { headers }) : new ResponseStatusError(status)
  }
  if (statusOf(error) >= 500 || expose === false) return new ResponseStatusError(status)
  return new ResponseStatusError(status, error.message, { headers, ...(typeof code === 'string' && { code }) })
}

export function detailsOf(error: MvcError | ResponseStatusError, { originalUrl }: FastifyRequest): ProblemDetails {
  const { statusCode: status, code, message: detail } = error
  const own = error instanceof ResponseStatusError ? error : undefined
  const end = originalUrl.search(/[?#]/)
  const problem: ProblemDetails & { errors?: MvcError['errors'] } = {
    type: own?.type ?? 'about:blank',
    title: own?.title ?? STATUS_CODES[status] ?? 'Error',
    status,
    detail,
    instance: end === -1 ? originalUrl : originalUrl.slice(0, end),
    code
  }
  if (own?.properties !== undefined) return { ...own.properties, ...problem }
  if (error instanceof MvcError && error.errors) problem.errors = error.errors
  return problem
}

export function logError(error: Error, { log }: FastifyReply, status: number): void {
  if (status >= 500) log.error({ err: error }, error.message)
  // Only a hook's status makes this a refusal. It may be a wrong password, or a database that is down.
  else if (statusOf(error) >= 500) log.info({ err: error }, error.message)
  else log.debug({ code: Reflect.get(error, 'code') as unknown }, error.message)
}

/** Notes an error that problem details or the error page answer. A refusal is then handled, and a fault is not. */
export function noteError(error: Error, status: number, exchange: Exchange): void {
  const isRefusal = isProblem(error)
    ? !(error instanceof MvcError && status === 500)
    : statusOf(error) < 500 && exchange.environment.problemDetails === 'all'
  if (isRefusal) exchange.noteHandled(error)
  else exchange.noteUnhandled(error, status)
}

const problemType = 'application/problem+json; charset=utf-8'

export function sendProblem({ request, reply }: Exchange, error: MvcError | ResponseStatusError): void {
  const body = JSON.stringify(detailsOf(error, request))
  reply.code(error.statusCode).type(problemType).send(body)
}

/** Writes problem details around the host's hooks. One that has failed would fail for any answer, and show its error. */
export function writeProblem({ request, reply }: Exchange, problem: MvcError | ResponseStatusError): void {
  reply.hijack().raw.writeHead(problem.statusCode, { 'content-type': problemType })
  reply.raw.end(JSON.stringify(detailsOf(problem, request)))
}

/**
 * Answers without an exception handler: with problem details, or through the host's error handler. `hookStatus` is the
 * status that a hook has set for an error that has none of its own.
 */
export function answerByDefault(exchange: Exchange, thrown: Error, hookStatus?: number): void {
  const error = concealed(thrown)
  const { reply } = exchange
  const { problemDetails } = exchange.environment
  const status = statusOf(error, hookStatus)
  const leaveToHost = (failure: Error): void => {
    exchange.noteUnhandled(failure, statusOf(failure, reply.statusCode))
    reply.send(failure)
  }
  exchange.cancelFor(error)
  if (!isProblem(error) && problemDetails !== 'all') return leaveToHost(error)
  try {
    const problem = asProblem(error, status, exchange)
    // A 405 needs its Allow, whoever writes the body.
    if (problem.headers !== undefined) exchange.setResultHeaders(problem.headers)
    if (!problemDetails) return leaveToHost(error)
    logError(error, reply, status)
    noteError(error, status, exchange)
    sendProblem(exchange, problem)
  } catch (cause) {
    const failure = fault('FST_MVC_INVALID_RESULT', `The answer to '${error.message}' cannot be sent`, cause)
    exchange.cancelFor(failure)
    leaveToHost(failure)
  }
}
