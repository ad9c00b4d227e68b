import type { RouteOptions as FastifyRouteOptions, RouteShorthandOptions } from 'fastify'
import type { ArgsDeclaration, SecurityRequirements } from '../../resolvers/arguments/argument.js'
import type { Rule } from '../../resolvers/arguments/rule.js'
import type { ErrorClass } from '../../resolvers/errors.js'
import type { Meta } from '../../resolvers/handler-info.js'
import type { Schema } from '../../resolvers/schema/infer.js'
import type { ConditionOptions } from '../mapping/conditions/index.js'
import type { CorsConfig } from './cors.js'
import type { InterceptorEntry } from './interceptor.js'

export type { ArgsDeclaration, ErrorClass }

/** Fastify's route options, without those that the plugin sets or that would bypass its ranking. */
export type RouteOptions = Omit<
  Omit<RouteShorthandOptions, 'websocket'> & WebSocketOptions,
  (typeof reservedRouteOptions)[number]
>
export const reservedRouteOptions = [
  'constraints',
  'handler',
  'errorHandler',
  'exposeHeadRoute',
  'prefixTrailingSlash'
] as const

/** `wsHandler` is there once the types of @fastify/websocket have added it to Fastify's. */
type WebSocketOptions = Pick<FastifyRouteOptions, 'wsHandler' & keyof FastifyRouteOptions> & {
  readonly websocket?: false | 'Write wsHandler: (socket, request) => ... in place of websocket: true'
}

/** Additions to a mapping's OpenAPI operation. */
export interface OpenApiOptions {
  readonly operationId?: string
  readonly summary?: string
  readonly description?: string
  readonly tags?: readonly string[]
  readonly security?: SecurityRequirements
  readonly deprecated?: boolean
  readonly hidden?: boolean
  /** OpenAPI's response objects, by status, by a range such as `4XX`, or as `default`. */
  readonly responses?: Readonly<Record<string, Readonly<Record<string, unknown>>>>
  readonly [extension: `x-${string}`]: unknown
}

// The compiler prints the sentence when it is given anything else. Indexing a tuple keeps it from printing this name.
type OnlyRule = [Rule & { readonly '~fix'?: 'Make a rule with policy(args, test)' }][0]

/** What a controller can say for all its members, and a member for itself. */
export interface SharedOptions extends ConditionOptions {
  /** For a controller, its name. For a mapping, the whole name, in place of one such as `PetController.show`. */
  readonly name?: string
  /** Who may call. All rules apply, those of the controller too, unless a mapping has `permitAll`. */
  readonly authorize?: OnlyRule | readonly OnlyRule[]
  readonly cors?: CorsConfig
  /** Milliseconds until the response must have begun, or the request gets 503. 0 for no limit. */
  readonly timeout?: number
  /** Anything, for interceptors to read as `handler.meta`. */
  readonly meta?: Meta
  readonly route?: RouteOptions
  /** Lets one request of a session run at a time in this process, so that none loses another's update. */
  readonly synchronizeOnSession?: boolean
  readonly openapi?: OpenApiOptions
}

/** What a handler needs and gives. */
export interface HandlerOptions {
  readonly args?: ArgsDeclaration
  /** The schema of a successful result, or schemas by status. */
  readonly returns?: Schema
  readonly status?: number
  /** In a `controller`, makes the result a body. Declaring `returns` does the same. */
  readonly responseBody?: boolean
  /** In a `controller`, puts the result in the model under this name. The view's name then comes from the path. */
  readonly modelName?: string
}

/** When a handler applies, what it needs and what it gives. */
export interface MappingOptions extends SharedOptions, HandlerOptions {
  /** The errors that it may throw, of those that advice handles. OpenAPI lists the answers to them. */
  readonly throws?: readonly ErrorClass[]
}

/** What a controller says for all its members. */
export interface ControllerOptions extends SharedOptions {
  /** Every member gets them, unless it has an argument of the same key. */
  readonly args?: ArgsDeclaration
  /** They run after those of the plugin. Their patterns, too, are relative to the prefix. */
  readonly interceptors?: readonly InterceptorEntry[]
  /** The names of model attributes to keep in the session until a handler calls `setComplete`. */
  readonly sessionAttributes?: readonly string[]
}

export interface AdviceOptions {
  readonly name?: string
  /** Chooses the controllers that it applies to, by name. The default is all, and requests that reach none. */
  readonly controllers?: readonly string[]
}

export interface ExceptionHandlerOptions extends HandlerOptions, Pick<ConditionOptions, 'produces'> {}

export interface ModelAttributeMethodOptions {
  /** The name in the model. The default is the member's key. */
  readonly name?: string
  readonly args?: ArgsDeclaration
}

const shared = [
  ...['method', 'params', 'headers', 'consumes', 'produces', 'host', 'version', 'condition'],
  ...['name', 'authorize', 'cors', 'timeout', 'meta', 'route', 'synchronizeOnSession', 'openapi']
]
const handler = ['args', 'returns', 'status', 'responseBody', 'modelName']

export const knownOptions = {
  mapping: [...shared, ...handler, 'throws'],
  exceptionHandler: [...handler, 'produces'],
  modelAttributeMethod: ['name', 'args'],
  controller: [...shared, 'args', 'interceptors', 'sessionAttributes'],
  advice: ['name', 'controllers'],
  openapi: ['operationId', 'summary', 'description', 'tags', 'security', 'deprecated', 'hidden', 'responses']
}
