import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Readable } from 'node:stream'
import { toError } from '../../resolvers/errors.js'
import { Exchange, type HasExchange, kExchange, type MatrixVariables } from '../../resolvers/exchange.js'
import { addVary } from '../../resolvers/http/vary.js'
import { nodeStreamWriter } from '../../resolvers/results/stream.js'
import { isPromise } from '../../resolvers/support.js'
import { outcomeOf, type Route } from '../mapping/constraint.js'
import type { Miss, Options } from '../mapping/lookup.js'
import type { Entry } from '../mapping/mapping.js'
import type { Registration } from '../registration.js'
import { viewNameFromPath } from '../views/view-name.js'
import type { Endpoint } from './endpoint.js'
import { Matched } from './handler-match.js'
import type { PreparedInterceptor } from './interceptor.js'

const none: readonly never[] = []

/** What the router has settled for a request on one of our routes. */
export function routed(request: FastifyRequest, route: Route): Matched | Miss | Options {
  const outcome = outcomeOf(request.raw)
  if (outcome === undefined) return new Matched(request, route.entries[0] as Entry)
  return outcome.kind === 'match' ? new Matched(request, outcome, outcome) : outcome
}

/** One request on one of our routes: its exchange, and where it stands in the lifecycle. */
export class Dispatch extends Exchange {
  readonly registration: Registration
  /** The one or the other is set. A `forward:` replaces the match. */
  match: Matched | undefined
  readonly unmatched: Miss | Options | undefined
  /** The interceptors that apply to the match. */
  chain: readonly PreparedInterceptor[] = none
  /** The interceptors that have let the request through and are owed their `afterCompletion`. */
  entered: readonly PreparedInterceptor[] = none
  /** The URLs that the request has been forwarded to. */
  forwards: readonly string[] = none
  holdsSession = false
  hasTimedOut = false

  constructor(request: FastifyRequest, reply: FastifyReply, route: Route) {
    super(request, reply)
    const settled = routed(request, route)
    this.registration = settled.mapping.endpoint.registration
    if (settled instanceof Matched) this.setMatch(settled)
    else {
      this.unmatched = settled
      if (settled.vary !== '') addVary(reply, settled.vary)
    }
  }

  /** The dispatch of a request, which begins when the first of our hooks, or the handler, needs it. */
  static of(request: FastifyRequest, reply: FastifyReply, route: Route): Dispatch {
    return (request as HasExchange<Dispatch>)[kExchange] ?? new Dispatch(request, reply, route)
  }

  /** Only for a request that has a match. */
  get endpoint(): Endpoint {
    return (this.match as Matched).mapping.endpoint
  }

  get variables(): Readonly<Record<string, string>> {
    return this.match?.variables ?? {}
  }

  get matrixVariables(): MatrixVariables {
    return this.match?.description.matrixVariables ?? {}
  }

  setMatch(match: Matched): void {
    this.match = match
    if (match.lookup === undefined) return
    this.request.params = match.variables
    if (match.lookup.vary !== '') addVary(this.reply, match.lookup.vary)
  }

  defaultViewName(): string {
    return viewNameFromPath(this.match?.segments ?? [])
  }

  writeStream(stream: Readable): void {
    const { results } = this.endpoint
    results.applyStatus(this)
    nodeStreamWriter.write(stream, this, results)
  }

  /** Runs a stage. Completion waits for it, and whatever it throws or rejects with goes to `onError`. */
  run(stage: (dispatch: Dispatch) => unknown, onError: (dispatch: Dispatch, thrown: unknown) => void = fail): void {
    this.enter()
    let outcome: unknown
    try {
      outcome = stage(this)
    } catch (thrown) {
      onError(this, thrown)
    }
    if (!isPromise(outcome)) return this.leave()
    Promise.resolve(outcome)
      .catch((thrown: unknown) => onError(this, thrown))
      .catch((thrown: unknown) => abandon(this, toError(thrown)))
      .finally(() => this.leave())
  }
}

/** Logs an error that can no longer be the answer. A response that it leaves half written is broken off. */
export function abandon(dispatch: Dispatch, error: Error): void {
  const { reply } = dispatch
  dispatch.error ??= error
  reply.log.error({ err: error }, 'fastify-mvc: an error came after the response had begun')
  if (dispatch.responseStream?.writableEnded === false) dispatch.responseStream.destroy(error)
  else if (!dispatch.isSent && !reply.sent) reply.raw.destroy()
}

/** Hands an error to Fastify, which runs the `onError` hooks and then the route's error handler. */
export function fail(dispatch: Dispatch, thrown: unknown): void {
  const error = toError(thrown)
  if (dispatch.failures > 0)
    return dispatch.reply.log.debug({ err: error }, 'fastify-mvc: an earlier error has the answer')
  if (dispatch.isOver) return abandon(dispatch, error)
  dispatch.error = error
  dispatch.reply.send(error)
}
