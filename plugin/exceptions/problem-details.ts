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

/** Any error as one that a client may see. Only a refusal in the manner of Fastify or http-errors keeps its message and headers. */
export function asProblem(error: Error, status: number): MvcError | ResponseStatusError {
  if (isProblem(error)) return concealed(error) as typeof error
  const {
    statusCode,
    expose = status < 500 && statusCode === status,
    headers
  } = error as { statusCode?: number; expose?: boolean; headers?: Record<string, string> }
  return expose ? new ResponseStatusError(status, error.message, { headers }) : new ResponseStatusError(status)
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

/** Logs an error that is being answered. Gives it back if it is a fault that nothing has dealt with, and no mere answer. */
export function reportError(error: Error, { log }: FastifyReply, status = statusOf(error)): Error | undefined {
  if (status >= 500) log.error({ err: error }, error.message)
  else log.debug({ code: Reflect.get(error, 'code') as unknown }, error.message)
  return !isProblem(error) || (error instanceof MvcError && status === 500) ? error : undefined
}

export function sendProblem({ request, reply }: Exchange, error: MvcError | ResponseStatusError): void {
  const body = JSON.stringify(detailsOf(error, request))
  reply.code(error.statusCode).type('application/problem+json; charset=utf-8').send(body)
}

/** Answers without an exception handler: with problem details if the error is ours, or through the host's handler. */
export function answerByDefault(exchange: Exchange, thrown: Error): void {
  const error = concealed(thrown)
  const { reply, environment } = exchange
  exchange.cancelFor(error)
  if (!isProblem(error)) return void reply.send(error)
  try {
    // A 405 needs its Allow, whoever writes the body.
    if (error.headers !== undefined) exchange.setResultHeaders(error.headers)
    if (!environment.problemDetails) return void reply.send(error)
    exchange.error = reportError(error, reply)
    sendProblem(exchange, error)
  } catch (cause) {
    const failure = fault('FST_MVC_INVALID_RESULT', `The answer to '${error.message}' cannot be sent`, cause)
    exchange.cancelFor(failure)
    reply.send(failure)
  }
}
