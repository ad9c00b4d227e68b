import type { Needs } from '../../resolvers/arguments/contract.js'
import { invalidDeclaration } from '../../resolvers/errors.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { Limits } from '../../resolvers/limits.js'
import { hasPlugin, requirePlugin } from '../../resolvers/plugins.js'
import { ResultComposite } from '../../resolvers/results/composite.js'
import { isDelay, toList } from '../../resolvers/support.js'
import { corsPolicy } from '../cors/policy.js'
import { type CorsRule, corsRulesFor } from '../cors/processor.js'
import type { MappingMember } from '../declarations/members.js'
import { type OpenApiOptions, reservedRouteOptions, type RouteOptions } from '../declarations/options.js'
import type { Declaration } from '../declarations/read.js'
import { type Advice, type ModelMethod, viewsOf } from '../exceptions/advice.js'
import { InterceptorChain } from '../interceptors/chain.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import type { Conditions } from '../mapping/conditions/index.js'
import type { PathPattern } from '../mapping/pattern.js'
import type { Registration } from '../registration.js'
import { Invocable } from './invocable.js'

/** What the mappings of one controller share. */
export interface ControllerParts {
  readonly registration: Registration
  readonly declaration: Declaration
  readonly interceptors: readonly PreparedInterceptor[]
  /** The controller's own members first, and then the advice that applies to it. */
  readonly advice: readonly Advice[]
  /** Whether it stands for a handler mapping, whose handlers are not members of a controller. */
  readonly isHandlerMapping: boolean
}

export interface MemberParts {
  readonly member: MappingMember
  readonly handler: HandlerInfo
  readonly patterns: readonly PathPattern[]
  readonly twins: readonly PathPattern[]
  readonly conditions: Conditions
}

/** Hooks add up, `config` merges, and otherwise the member's option wins. */
function combineRouteOptions(
  controller: RouteOptions | undefined,
  member: RouteOptions | undefined
): RouteOptions | undefined {
  if (controller === undefined && member === undefined) return undefined
  const combined: Record<string, unknown> = { ...controller, ...member }
  for (const key of Object.keys(combined) as (keyof RouteOptions)[]) {
    if ((reservedRouteOptions as readonly string[]).includes(key)) {
      throw invalidDeclaration(`route.${key} belongs to the plugin; use conditions and exception handlers instead`)
    }
    if (/^(on|pre)[A-Z]/.test(key))
      combined[key] = [...toList<unknown>(controller?.[key]), ...toList<unknown>(member?.[key])]
    else if (key === 'config') combined[key] = { ...controller?.config, ...member?.config }
  }
  return combined
}

function checkTimeout(timeout: number): number {
  if (isDelay(timeout)) return timeout
  throw invalidDeclaration(`timeout must be a whole number of milliseconds, not ${timeout}`)
}

/** Everything that serving one mapping takes, worked out at start-up. */
export class Endpoint {
  readonly registration: Registration
  readonly handler: HandlerInfo
  readonly member: MappingMember
  readonly invocable: Invocable
  readonly results: ResultComposite
  readonly isPage: boolean
  readonly isHandlerMapping: boolean
  readonly chain: InterceptorChain
  readonly cors: readonly CorsRule[]
  readonly advice: readonly Advice[]
  readonly modelMethods: readonly ModelMethod[]
  readonly sessionAttributes: readonly string[]
  readonly takesFlash: boolean
  readonly locksSession: boolean
  readonly needs: Needs
  /** Whether anything has to happen before the handler's arguments are resolved. */
  readonly needsModel: boolean
  /** Whether interceptors or CORS depend on the path, and not on the pattern alone. */
  readonly needsPath: boolean
  /** Whether data that the handler returns can be written at once, since nothing else has a say in it. */
  readonly isDataWritable: boolean
  readonly timeout: number
  readonly limits: Limits
  readonly route: RouteOptions | undefined
  readonly openapi: OpenApiOptions

  constructor(controller: ControllerParts, { member, handler, patterns, twins, conditions }: MemberParts) {
    const { registration, declaration, advice } = controller
    const { environment, options: global } = registration
    const { app, limits } = environment
    const shared = declaration.options
    const { options } = member
    const { methods } = conditions.method
    const views = viewsOf(declaration.kind, options)
    const corsConfigs = [shared.cors, options.cors].filter(config => config !== undefined)

    this.registration = registration
    this.handler = handler
    this.member = member
    this.isPage = views === 'always'
    this.isHandlerMapping = controller.isHandlerMapping
    this.advice = advice
    this.needs = Object.assign({}, ...advice.map(({ needs }) => needs)) as Needs
    this.invocable = new Invocable(member, declaration.provider, {
      environment,
      handler,
      needs: this.needs,
      variables: patterns.map(({ variables }) => variables),
      methods,
      consumes: conditions.consumes.types.map(({ essence }) => essence)
    })
    this.results = new ResultComposite({ ...options, handler, produces: conditions.produces.types, views }, environment)
    this.chain = new InterceptorChain(controller.interceptors, patterns, twins, conditions.method)
    this.cors = corsRulesFor(
      registration.cors,
      patterns,
      corsConfigs.length > 0 ? corsPolicy(corsConfigs, methods) : undefined
    )
    this.needsPath = this.chain.needsPath || this.cors.some(({ pattern }) => pattern !== undefined)
    this.modelMethods = [...advice.slice(1), ...advice.slice(0, 1)].flatMap(({ modelMethods }) => modelMethods)
    this.sessionAttributes = shared.sessionAttributes ?? []
    this.takesFlash = (this.isPage || this.needs.model === true) && hasPlugin(app, '@fastify/session')
    this.locksSession =
      options.synchronizeOnSession ?? shared.synchronizeOnSession ?? global.synchronizeOnSession ?? false
    this.needsModel = this.takesFlash || this.sessionAttributes.length > 0 || this.modelMethods.length > 0
    this.isDataWritable = this.results.takesData && !this.chain.hasPostHandle && this.sessionAttributes.length === 0
    this.timeout = checkTimeout(options.timeout ?? shared.timeout ?? global.timeout ?? 0)
    this.route = combineRouteOptions(shared.route, options.route)
    this.limits = this.route?.bodyLimit === undefined ? limits : { ...limits, bodySize: this.route.bodyLimit }
    this.openapi = { ...shared.openapi, ...options.openapi }

    if (this.locksSession || this.sessionAttributes.length > 0) requirePlugin(app, '@fastify/session')
    if (this.isPage) registration.views.require()
    if (this.needs.stream && this.needs.body)
      throw invalidDeclaration('the body can be a stream or a value, but not both')
  }
}
