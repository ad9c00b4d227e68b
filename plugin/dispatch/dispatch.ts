import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Readable } from 'node:stream'
import type { Needs } from '../../resolvers/arguments/contract.js'
import type { MvcError } from '../../resolvers/errors.js'
import { Exchange, type MatrixVariables, type RouteSettings } from '../../resolvers/exchange.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { Formats } from '../../resolvers/http/format-param.js'
import { addVary } from '../../resolvers/http/vary.js'
import type { ResponseStatusError } from '../../resolvers/response-status-error.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { nodeStreamWriter } from '../../resolvers/results/stream.js'
import type { Access } from '../access/access.js'
import type { CorsRule } from '../cors/processor.js'
import type { Composites, HandlerMethod } from '../declarations/handler-method.js'
import type { MappingMember } from '../declarations/members.js'
import type { OpenApiOptions, RouteOptions } from '../declarations/options.js'
import type { Advice } from '../exceptions/advice.js'
import type { InterceptorChain } from '../interceptors/chain.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import type { Versioning } from '../mapping/conditions/versioning.js'
import type { FormOptions } from '../mapping/forms.js'
import { describeMatch, type HandlerMatch } from '../mapping/handler-match.js'
import type { Outcome } from '../mapping/lookup.js'
import type { PathPattern } from '../mapping/pattern.js'
import type { RequestPath, RouterOptions } from '../mapping/request-path.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import type { MappingTable } from '../mapping/table.js'
import { viewNameFromPath } from '../views/view-name.js'
import type { ViewResolvers } from '../views/view-resolvers.js'
import type { Clock } from './clock.js'

/** One step on a request's way. */
export interface Stage {
  /** Shown by `explain`. A stage that only finishes the one before it has none. */
  readonly name?: string
  /** Gets what the stage before has given. The runner waits if this gives a promise. */
  readonly run?: (dispatch: Dispatch, input: never) => unknown
  /** In place of `run`, for a stage that goes on by calling `next`, with an error if it has failed. */
  readonly runWithCallback?: (dispatch: Dispatch, next: (error?: unknown) => void) => Promise<unknown> | undefined
  /** Gets the input in place of `run`, if the request has ended while the stage before was at work. */
  readonly cancel?: (dispatch: Dispatch, input: never) => unknown
  /** Whether it runs even though the handler has sent a reply of its own. */
  readonly followsAnswer?: boolean
}

/** Gives every stage the same shape, which keeps the runner's loop quick. */
export function stage({ name, run, runWithCallback, cancel, followsAnswer }: Stage): Stage {
  return { name, run, runWithCallback, cancel, followsAnswer }
}

/** One `register()` of the plugin: what its mappings share. */
export interface Registration extends Composites {
  /** The prefix of the context that the plugin was registered in, and then its own, as a pattern. */
  readonly prefix: string
  /** The number of segments in it. */
  readonly prefixLength: number
  readonly router: RouterOptions
  /** The mappings of the whole server. */
  readonly table: MappingTable<Endpoint>
  readonly advice: readonly Advice[]
  readonly cors: readonly Required<CorsRule>[]
  readonly views: ViewResolvers
  /** The page for errors that nothing has handled, and how it is written. */
  readonly errorPage: { readonly view: string; readonly results: ResultComposite } | undefined
  readonly forms: FormOptions | undefined
  readonly formats: Formats | undefined
  readonly versioning: Versioning | undefined
  readonly isTraced: boolean
}

/** What a mapping maps to: a handler, and all that serving it takes. */
export interface Endpoint {
  readonly registration: Registration
  readonly member: MappingMember
  readonly method: HandlerMethod
  readonly access: Access
  readonly results: ResultComposite
  readonly needs: Needs
  readonly isPage: boolean
  /** Whether it belongs to a handler mapping, and not to a controller. */
  readonly isHandlerMapping: boolean
  readonly chain: InterceptorChain
  readonly cors: readonly CorsRule[]
  /** The controller's own members first, and then the advice that applies to it. */
  readonly advice: readonly Advice[]
  readonly sessionAttributes: readonly string[]
  readonly locksSession: boolean
  readonly timeout: number
  readonly route: RouteOptions | undefined
  readonly openapi: OpenApiOptions
  /** Its stages, once a request has needed them, if all its interceptors apply to every request. */
  fixedStages: readonly Stage[] | undefined
  /** Its stages under the interceptors that apply to a request. */
  stagesFor(request: RoutingRequest, pattern: PathPattern): readonly Stage[]
}

const none: readonly never[] = []

/** One request on one of our routes: its exchange, and where it stands on its way. */
export class Dispatch extends Exchange {
  /** How the handler was chosen, or why none was. A `forward:` replaces it. */
  outcome: Outcome<Endpoint>
  /** That of the match or, without one, of the mapping that came nearest. */
  endpoint: Endpoint
  /** How results are written: the endpoint's way, or that of the exception handler that has taken over. */
  results: ResultComposite

  stages: readonly Stage[] = none
  /** The stage to go on with when Fastify next hands the request over. There is none until a pause is reached. */
  position: number | undefined = 0
  /** The stage at which the hook that is running gives the request back to Fastify, and that hook's callback. */
  pause: Stage | undefined
  done: (() => void) | undefined

  /** Where an error goes once Fastify has called the route's error handler, which it does only once. */
  onError: ((dispatch: Dispatch, error: Error) => void) | undefined

  /** What is written around the host's hooks if those fail for the error page. */
  lastResort: MvcError | ResponseStatusError | undefined

  /** The status before the guard that is running, or before any `postHandle`: a change in it is their word. */
  statusBefore = 0
  /** The interceptors that have let the request through, and are owed their `afterCompletion`. */
  entered: PreparedInterceptor[] | undefined
  /** The URLs that the request has been forwarded to. */
  forwards: readonly string[] = none
  /** The interceptors whose `aroundResponse` is at work. */
  wrapping: readonly PreparedInterceptor[] = none
  /** The clock of its `timeout`, and that of each target of a `forward:`. */
  clocks: readonly Clock[] = none
  holdsSession = false
  hasTimedOut = false

  #routing: RoutingRequest | undefined
  #handlerMatch: HandlerMatch | undefined

  constructor(request: FastifyRequest, reply: FastifyReply, outcome: Outcome<Endpoint>, route: RouteSettings) {
    const { endpoint } = outcome.mapping
    super(request, reply, endpoint.registration.environment, route)
    this.outcome = outcome
    this.endpoint = endpoint
    this.results = endpoint.results
    this.follow(outcome)
  }

  /** Sets the request on the way to the outcome's handler. */
  follow(outcome: Outcome<Endpoint>): void {
    const { endpoint } = outcome.mapping
    this.outcome = outcome
    this.endpoint = endpoint
    this.results = endpoint.results
    this.#routing = outcome.request
    this.#handlerMatch = this.derived = undefined
    addVary(this.reply, outcome.vary)
    if (outcome.kind !== 'match') return
    const { pattern, request } = outcome
    if (request !== undefined) this.request.params = pattern.variablesIn(request.path as RequestPath)
    this.stages = endpoint.fixedStages ?? endpoint.stagesFor(this.routing, pattern)
  }

  /** The advice that applies, after the controller's own members if a mapping has been chosen. */
  get advice(): readonly Advice[] {
    const { advice, registration } = this.endpoint
    return this.outcome.kind === 'match' ? advice : registration.advice.filter(one => one.appliesTo())
  }

  /** The reply's status, for as long as only hooks and guards have run. @fastify/auth sets one there, and not on its error. */
  get hookStatus(): number | undefined {
    return this.position === undefined && this.done === undefined ? undefined : this.reply.statusCode
  }

  get handler(): HandlerInfo {
    return this.outcome.mapping.handler
  }

  /** The request as the look-up read it, or would have. */
  get routing(): RoutingRequest {
    return (this.#routing ??= new RoutingRequest(this.request.raw, this.endpoint.registration.router))
  }

  get handlerMatch(): HandlerMatch | undefined {
    return (this.#handlerMatch ??= handlerMatchOf(this.outcome, this.routing))
  }

  get matrixVariables(): MatrixVariables {
    return this.handlerMatch?.matrixVariables ?? {}
  }

  varyAsPage(): void {
    this.results.negotiator.declared(this)
    this.environment.locale(this.request, this.reply)
    for (const headers of this.endpoint.registration.views.vary) addVary(this.reply, headers)
  }

  defaultViewName(): string {
    const segments = this.outcome.kind === 'match' ? this.routing.segments : []
    return viewNameFromPath(segments.slice(this.endpoint.registration.prefixLength))
  }

  /** The first error goes to Fastify, which runs the `onError` hooks and then the route's error handler. */
  sendError(error: Error): void {
    if (this.onError === undefined) this.reply.send(error)
    else this.onError(this, error)
  }

  pauseClocks(): void {
    for (const clock of this.clocks) clock.pause()
  }

  resumeClocks(): void {
    for (const clock of this.clocks) clock.resume()
  }

  writeStream(stream: Readable): void {
    this.results.applyStatus(this)
    void nodeStreamWriter.write(stream, this, this.results)
  }
}

export function handlerMatchOf(outcome: Outcome<Endpoint>, request: RoutingRequest): HandlerMatch | undefined {
  const { registration, isHandlerMapping } = outcome.mapping.endpoint
  return outcome.kind === 'match'
    ? describeMatch(outcome, request, registration.prefixLength, isHandlerMapping)
    : undefined
}
