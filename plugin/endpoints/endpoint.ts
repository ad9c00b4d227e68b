import { checkBareInput, type ResolvedParameter } from '../../resolvers/arguments/composite.js'
import type { ArgumentOwner, Needs } from '../../resolvers/arguments/contract.js'
import { declaring, invalidDeclaration } from '../../resolvers/errors.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import { requirePlugin, requireSessionLock } from '../../resolvers/plugins.js'
import { ResultComposite } from '../../resolvers/results/composite.js'
import { compact, entryOf, isDelay, toList } from '../../resolvers/support.js'
import { accessOf } from '../access/access.js'
import { rulesOf } from '../access/inheritance.js'
import { corsPolicy } from '../cors/policy.js'
import { corsRulesFor } from '../cors/processor.js'
import { generationOf } from '../declarations/generation.js'
import { handlerMethodOf } from '../declarations/handler-method.js'
import { isHookOption } from '../declarations/inherited-options.js'
import type { MappingMember } from '../declarations/members.js'
import { type OpenApiOptions, reservedRouteOptions, type RouteOptions } from '../declarations/options.js'
import type { Declaration } from '../declarations/read.js'
import type { Endpoint, Stage } from '../dispatch/dispatch.js'
import { stagesOf } from '../dispatch/stages.js'
import { type Advice, modelMethodsOf, viewsOf } from '../exceptions/advice.js'
import { InterceptorChain } from '../interceptors/chain.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import type { Conditions } from '../mapping/conditions/index.js'
import type { Check } from '../mapping/mapping.js'
import type { PathPattern } from '../mapping/pattern.js'
import type { RoutingRequest } from '../mapping/routing-request.js'
import type { Registrar } from './registrar.js'

/** Where the mappings of a handler mapping stand among the others. */
export interface Placement {
  readonly order: number
  /** For a custom handler mapping, the check that asks it. */
  readonly getHandler?: Check
}

/** What the mappings of one controller share. */
export interface ControllerParts {
  readonly registrar: Registrar
  readonly declaration: Declaration
  readonly interceptors: readonly PreparedInterceptor[]
  /** The controller's own members first, and then the advice that applies to it. */
  readonly advice: readonly Advice[]
  /** Only there if the controller stands for a handler mapping. */
  readonly placement: Placement | undefined
}

interface MemberParts {
  readonly member: MappingMember
  readonly handler: HandlerInfo
  readonly patterns: readonly PathPattern[]
  readonly twins: readonly PathPattern[]
  readonly conditions: Conditions
}

// Endpoints share these empty values, which keeps each one small.
const none: readonly never[] = []
const nothing = {}
let emptyChain: InterceptorChain | undefined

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
    if (isHookOption(key)) combined[key] = [...toList<unknown>(controller?.[key]), ...toList<unknown>(member?.[key])]
    else if (key === 'config') combined[key] = { ...controller?.config, ...member?.config }
  }
  // @fastify/websocket would take the route's handler, which is the plugin's, for that of the socket.
  if (combined.websocket)
    throw invalidDeclaration('route.websocket cannot serve a socket here; write route: { wsHandler } in its place')
  return combined
}

/** The arguments of the model attribute methods. Only now that they serve a mapping are its path variables known. */
function modelParameters(advice: readonly Advice[], { variables }: ArgumentOwner): ResolvedParameter[] {
  return modelMethodsOf(advice).flatMap(({ name, method: { arguments: composite } }) => {
    for (const { parameter } of composite.parameters.filter(one => one.isBareInput))
      declaring(`the model attribute ${name}`, () => checkBareInput(parameter.key, variables))
    return composite.parameters
  })
}

function combineOpenApi(controller: OpenApiOptions | undefined, member: OpenApiOptions | undefined): OpenApiOptions {
  if (!(controller ?? member)) return nothing
  return { ...controller, ...member, responses: { ...controller?.responses, ...member?.responses } }
}

function checkTimeout(timeout: number): number {
  if (isDelay(timeout)) return timeout
  throw invalidDeclaration(`timeout must be a whole number of milliseconds, not ${timeout}`)
}

/** For the endpoints whose interceptors depend on the request: their stages, by the interceptors that apply. */
const varyingStages = new WeakMap<Endpoint, Map<string, readonly Stage[]>>()

/** Makes each list of stages once. Most mappings have one, since all their interceptors apply to every request. */
function stagesFor(this: Endpoint, request: RoutingRequest, pattern: PathPattern): readonly Stage[] {
  const { chain } = this
  if (chain.isFixed) return (this.fixedStages ??= stagesOf(this, chain.interceptors))
  const interceptors = chain.select(request, pattern)
  const key =
    interceptors.length === chain.interceptors.length
      ? '*'
      : interceptors.map(one => chain.interceptors.indexOf(one)).join()
  const lists = entryOf(varyingStages, this, () => new Map())
  return entryOf(lists, key, () => stagesOf(this, interceptors))
}

/** Works out at start-up all that serving one mapping takes. */
export function endpointOf(
  controller: ControllerParts,
  { member, handler, patterns, twins, conditions }: MemberParts
): Endpoint {
  const { registrar, declaration, advice } = controller
  const { registration, options: global } = registrar
  const { environment, argumentResolvers } = registration
  const shared = declaration.options
  const { options } = member
  const { methods } = conditions.method
  const views = viewsOf(declaration.kind, options)
  const corsConfigs = [shared.cors, options.cors].filter(config => config !== undefined)
  const needs = Object.assign({}, ...advice.map(one => one.needs)) as Needs
  const chain = new InterceptorChain(controller.interceptors, patterns, twins, conditions.method)
  const owner: ArgumentOwner = {
    environment,
    argumentResolvers,
    handler,
    needs,
    variables: patterns.map(({ variables }) => variables),
    methods,
    consumes: conditions.consumes.types.map(({ essence }) => essence)
  }
  const method = handlerMethodOf(member, declaration.provider, owner)
  const rules = rulesOf(member.generations ?? [generationOf(shared, [options])], warning =>
    registrar.warn(`${handler.controller}.${handler.member}: ${warning}`)
  )

  const endpoint: Endpoint = {
    registration,
    member,
    method,
    access: accessOf(rules, [...method.arguments.parameters, ...modelParameters(advice, owner)], owner),
    results: new ResultComposite(
      { ...options, handler, produces: conditions.produces.types, views },
      environment,
      registration
    ),
    needs: Object.keys(needs).length === 0 ? nothing : needs,
    isPage: views === 'always',
    isHandlerMapping: controller.placement !== undefined,
    chain: chain.interceptors.length > 0 ? chain : (emptyChain ??= chain),
    cors: compact(
      corsRulesFor(registration.cors, patterns, corsConfigs.length > 0 ? corsPolicy(corsConfigs, methods) : undefined)
    ),
    advice,
    sessionAttributes: shared.sessionAttributes ?? none,
    locksSession: options.synchronizeOnSession ?? shared.synchronizeOnSession ?? global.synchronizeOnSession ?? false,
    timeout: checkTimeout(options.timeout ?? shared.timeout ?? global.timeout ?? 0),
    route: combineRouteOptions(shared.route, options.route),
    openapi: combineOpenApi(shared.openapi, options.openapi),
    fixedStages: undefined,
    stagesFor
  }

  if (endpoint.locksSession) requireSessionLock(environment.app)
  if (endpoint.sessionAttributes.length > 0) requirePlugin(environment.app, '@fastify/session')
  if (endpoint.route && 'wsHandler' in endpoint.route) requirePlugin(environment.app, '@fastify/websocket')
  if (endpoint.isPage) registration.views.require()
  if (needs.stream && needs.body) throw invalidDeclaration('the body can be a stream or a value, but not both')
  return endpoint
}
