import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Readable } from 'node:stream'
import { isClosed } from '../../resolvers/completion.js'
import type { Environment } from '../../resolvers/environment.js'
import { toError } from '../../resolvers/errors.js'
import { Exchange, exchangeIfAny, type MatrixVariables } from '../../resolvers/exchange.js'
import { addVary } from '../../resolvers/http/vary.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { nodeStreamWriter } from '../../resolvers/results/stream.js'
import { isPromise } from '../../resolvers/support.js'
import type { Route } from '../mapping/constraint.js'
import { outcomeOf } from '../mapping/decision.js'
import type { Miss, Options } from '../mapping/lookup.js'
import type { Entry } from '../mapping/mapping.js'
import type { Registration } from '../registration.js'
import { viewNameFromPath } from '../views/view-name.js'
import type { Endpoint } from './endpoint.js'
import { Matched } from './handler-match.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'

const none: readonly never[] = []

type OnError = (dispatch: Dispatch, error: Error) => void

/** What the router has settled for a request on one of our routes. */
export function routed(request: FastifyRequest, route: Route): Matched | Miss | Options {
  const outcome = outcomeOf(request.raw)
  if (outcome === undefined) return new Matched(request, route.entries[0] as Entry)
  return outcome.kind === 'match' ? new Matched(request, outcome, outcome) : outcome
}

/** Names the headers by which a shortcut has chosen the route. */
export function addRouteVary({ vary }: Route, request: FastifyRequest, reply: FastifyReply): void {
  if (vary !== undefined) addVary(reply, vary[request.method] ?? '')
}

export function dispatchIfAny(request: FastifyRequest): Dispatch | undefined {
  return exchangeIfAny(request) as Dispatch | undefined
}

/** One request on one of our routes: its exchange, and where it stands in the lifecycle. */
export class Dispatch extends Exchange {
  /** That of the match or, without one, of the mapping that came nearest. */
  endpoint: Endpoint
  /** The one or the other is set. A `forward:` replaces the match. */
  match: Matched | undefined
  readonly unmatched: Miss | Options | undefined
  /** The interceptors that apply to the match. */
  chain: readonly PreparedInterceptor[] = none
  /** The interceptors that have let the request through and are owed their `afterCompletion`. */
  entered: readonly PreparedInterceptor[] = none
  /** The URLs that the request has been forwarded to. */
  forwards: readonly string[] = none
  /** How the exception handler that has taken over writes its results. */
  recovery: ResultComposite | undefined
  holdsSession = false
  hasTimedOut = false

  constructor(request: FastifyRequest, reply: FastifyReply, route: Route) {
    super(request, reply)
    const settled = routed(request, route)
    this.endpoint = settled.mapping.endpoint
    if (settled instanceof Matched) {
      this.setMatch(settled)
      if (settled.lookup === undefined) addRouteVary(route, request, reply)
    } else {
      this.unmatched = settled
      addVary(reply, settled.vary)
    }
  }

  /** The dispatch of a request, which begins when the first of our hooks, or the handler, needs it. */
  static of(request: FastifyRequest, reply: FastifyReply, route: Route): Dispatch {
    return dispatchIfAny(request) ?? new Dispatch(request, reply, route)
  }

  get registration(): Registration {
    return this.endpoint.registration
  }

  get environment(): Environment {
    return this.registration.environment
  }

  get variables(): Readonly<Record<string, string>> {
    return this.match?.variables ?? {}
  }

  get matrixVariables(): MatrixVariables {
    return this.match?.description.matrixVariables ?? {}
  }

  setMatch(match: Matched): void {
    this.match = match
    this.endpoint = match.mapping.endpoint
    if (match.lookup === undefined) return
    this.request.params = match.variables
    addVary(this.reply, match.lookup.vary)
  }

  defaultViewName(): string {
    return viewNameFromPath(this.match?.segments ?? [])
  }

  writeStream(stream: Readable): void {
    const results = this.recovery ?? this.endpoint.results
    results.applyStatus(this)
    nodeStreamWriter.write(stream, this, results)
  }

  /** Runs a stage. Completion waits for it, and whatever it throws or rejects with goes to `onError`. */
  run(stage: (dispatch: Dispatch) => unknown, onError: OnError = fail): void {
    this.enter()
    try {
      const outcome = stage(this)
      if (isPromise(outcome)) {
        return void Promise.resolve(outcome).then(
          () => this.leave(),
          (thrown: unknown) => this.#leaveWith(thrown, onError)
        )
      }
    } catch (thrown) {
      return this.#leaveWith(thrown, onError)
    }
    this.leave()
  }

  #leaveWith(thrown: unknown, onError: OnError): void {
    try {
      onError(this, toError(thrown))
    } catch (second) {
      abandon(this, toError(second))
    }
    this.leave()
  }
}

/** A handler's `pipeline` into its response stream rejects when the client leaves, and on every HEAD. */
function isCutShort({ responseStream, request, reply }: Dispatch, error: Error): boolean {
  const hasNoReader = request.method === 'HEAD' || isClosed(reply)
  return (
    hasNoReader && responseStream?.destroyed === true && Reflect.get(error, 'code') === 'ERR_STREAM_PREMATURE_CLOSE'
  )
}

/** Logs an error that can no longer be the answer. A response that nothing else will finish is broken off. */
export function abandon(dispatch: Dispatch, error: Error): void {
  const { reply } = dispatch
  if (isCutShort(dispatch, error)) return
  dispatch.guard.error ??= error
  reply.log.error({ err: error }, 'fastify-mvc: an error came after the response had begun')
  if (dispatch.responseStream?.writableEnded === false) dispatch.responseStream.destroy(error)
  else if (dispatch.guard.answer === undefined && !reply.raw.writableEnded) reply.raw.destroy()
}

/** Hands an error to Fastify, which runs the `onError` hooks and then the route's error handler. */
function fail(dispatch: Dispatch, error: Error): void {
  const { reply } = dispatch
  if (dispatch.failures > 0) reply.log.debug({ err: error }, 'fastify-mvc: an earlier error has the answer')
  else if (dispatch.isOver) abandon(dispatch, error)
  else reply.send(error)
}
