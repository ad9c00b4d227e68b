import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Readable } from 'node:stream'
import type { Needs } from '../../resolvers/arguments/contract.js'
import type { MvcError } from '../../resolvers/errors.js'
import { Exchange, type MatrixVariables, type RouteSettings } from '../../resolvers/exchange.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { Formats } from '../../resolvers/http/format-param.js'
import { hasNoBody } from '../../resolvers/http/status.js'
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
  /** The name that `explain` shows. A stage that only finishes the work of the one before it has no name. */
  readonly name?: string
  /** Does the stage's work, with the value that the previous stage returned. The runner awaits a promise. */
  readonly run?: (dispatch: Dispatch, input: never) => unknown
  /**
   * Replaces `run` for a callback-style hook. The request goes on when `next` is called, or fails if that gets an
   * error.
   */
  readonly runWithCallback?: (dispatch: Dispatch, next: (error?: unknown) => void) => Promise<unknown> | undefined
  /** Runs in place of `run` if the request has ended during the previous stage, to release the value of that stage. */
  readonly cancel?: (dispatch: Dispatch, input: never) => unknown
  /** Whether the stage still runs after the handler has sent a reply of its own. */
  readonly followsAnswer?: boolean
}

/** Creates a stage with every property present, so that V8 sees one object shape in the runner's loop. */
export function stage({ name, run, runWithCallback, cancel, followsAnswer }: Stage): Stage {
  return { name, run, runWithCallback, cancel, followsAnswer }
}

/** One `register()` of the plugin: what its mappings share. */
export interface Registration extends Composites {
  /** The prefix of the context that the plugin was registered in, and then its own, as a pattern. */
  readonly prefix: string
  /** The number of path segments in `prefix`. */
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
  /**
   * The cached list of stages. It is set by the first request, and only if the interceptors do not depend on the
   * request.
   */
  fixedStages: readonly Stage[] | undefined
  /** The stages for one request, with the interceptors that apply to its path and method. */
  stagesFor(request: RoutingRequest, pattern: PathPattern): readonly Stage[]
}

const none: readonly never[] = []

/** One request on one of our routes: its exchange, and where it stands on its way. */
export class Dispatch extends Exchange {
  /** How the handler was chosen, or why none was. A `forward:` replaces it. */
  outcome: Outcome<Endpoint>
  /** The endpoint of the chosen mapping or, for a miss such as a 405, of the mapping that came nearest. */
  endpoint: Endpoint
  /** How results are written: the endpoint's way, or that of the exception handler that has taken over. */
  results: ResultComposite

  stages: readonly Stage[] = none
  /**
   * The index of the stage that Fastify's next hook, or its handler, resumes with. It is `undefined` while stages run.
   */
  position: number | undefined = 0
  /**
   * The stage at which the running Fastify hook stops, and the `done` by which it then returns the request to Fastify.
   */
  pause: Stage | undefined
  done: (() => void) | undefined

  /**
   * Takes errors that occur while an earlier one is being answered, since Fastify calls the route's error handler only
   * once.
   */
  onError: ((dispatch: Dispatch, error: Error) => void) | undefined

  /** The problem to write straight to the socket if the host's `onSend` hooks fail for the error page. */
  lastResort: MvcError | ResponseStatusError | undefined

  /** The status before a guard or the `postHandle` callbacks ran. Comparing with it shows whether they have set one. */
  statusBefore = 0
  /** The interceptors that have let the request through, and are owed their `afterCompletion`. */
  entered: PreparedInterceptor[] | undefined
  /** The URLs that the request has been forwarded to. */
  forwards: readonly string[] = none
  /** The interceptors whose `aroundResponse` is at work. */
  wrapping: readonly PreparedInterceptor[] = none
  /** The timers of the `timeout` option: the mapping's, and that of each target of a `forward:`. */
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

  /** Points the request at the outcome's mapping: its endpoint, path variables and stages. */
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

  /**
   * The reply's status until the handler starts, and then `undefined`. @fastify/auth sets its 401 there, and not on its
   * error.
   */
  get hookStatus(): number | undefined {
    return this.position === undefined && this.done === undefined ? undefined : this.reply.statusCode
  }

  get handler(): HandlerInfo {
    return this.outcome.mapping.handler
  }

  /**
   * The parsed path, query and headers that mappings are chosen by. They are parsed here if the router did not need
   * them.
   */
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

  /** Sends a request's first error to Fastify, which runs the route's error handler, and a later one to `onError`. */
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
    if (!hasNoBody(this.reply.statusCode)) return void nodeStreamWriter.write(stream, this, this.results)
    // For a status with no body, `send` would destroy the stream, and so fail the handler that is writing to it.
    stream.resume()
    this.reply.send()
  }
}

export function handlerMatchOf(outcome: Outcome<Endpoint>, request: RoutingRequest): HandlerMatch | undefined {
  const { registration, isHandlerMapping } = outcome.mapping.endpoint
  return outcome.kind === 'match'
    ? describeMatch(outcome, request, registration.prefixLength, isHandlerMapping)
    : undefined
}
