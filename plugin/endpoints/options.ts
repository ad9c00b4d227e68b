import type { LogLevel, RegisterOptions } from 'fastify'
import type { ArgumentResolver } from '../../resolvers/arguments/contract.js'
import type { BindingOptions } from '../../resolvers/binding/options.js'
import type { MessageConverter } from '../../resolvers/converters/converter.js'
import type { Edition } from '../../resolvers/edition.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { FormatParam } from '../../resolvers/http/format-param.js'
import type { LocaleOptions } from '../../resolvers/http/locale.js'
import type { Limits } from '../../resolvers/limits.js'
import type { Messages } from '../../resolvers/messages/message-source.js'
import type { BodyAdvice, ReturnValueHandler } from '../../resolvers/results/contract.js'
import type { AjvOptions } from '../../resolvers/schema/json/ajv.js'
import type { Container } from '../declarations/container.js'
import type { CorsConfig } from '../declarations/cors.js'
import type { InterceptorEntry } from '../declarations/interceptor.js'
import type { ControllerSource } from '../declarations/read.js'
import type { ConditionRequest } from '../mapping/conditions/condition.js'
import type { ApiVersionOptions } from '../mapping/conditions/versioning.js'
import type { FormOptions } from '../mapping/forms.js'
import type { ViewResolver } from '../views/view-resolvers.js'
import type { HandlerAdapter } from './handler-adapters.js'
import type { HandlerMapping } from './handler-mapping-types.js'

/** The options of one registration of the plugin. */
export interface MvcOptions {
  /** `2` turns on the safe defaults, which a new program should have. The default is `1`. */
  readonly edition?: Edition
  /** Put in front of every pattern: those of controllers, interceptors and CORS. */
  readonly prefix?: string
  /** Tells this registration from others, for `app.mvc.register`. */
  readonly name?: string
  /** Definitions, instances or classes, or names in the container. */
  readonly controllers?: readonly ControllerSource[]
  /** Stops start-up, or `app.mvc.register`, for a mapping that has no `authorize`. */
  readonly denyByDefault?: boolean
  readonly interceptors?: readonly InterceptorEntry[]
  /** Exception handlers and model attribute methods for many controllers, in order. */
  readonly advice?: readonly ControllerSource[]
  readonly argumentResolvers?: readonly ArgumentResolver[]
  readonly returnValueHandlers?: readonly ReturnValueHandler[]
  /** They change results after `returns` has filtered them, in order. */
  readonly bodyAdvice?: readonly BodyAdvice[]
  /** They are asked before those for JSON and text. */
  readonly messageConverters?: readonly MessageConverter[]
  readonly viewResolvers?: readonly ViewResolver[]
  /** Handlers by URL, or by a rule of your own. They come after the controllers, unless they set `order`. */
  readonly handlerMappings?: readonly HandlerMapping[]
  readonly handlerAdapters?: readonly HandlerAdapter[]
  /** By pattern. The first that matches a path counts. */
  readonly cors?: Readonly<Record<string, CorsConfig>>
  /** Lets `app.mvc.register` and `unregister` change the mappings while the server listens. */
  readonly dynamic?: boolean
  /**
   * Which errors are answered with problem details, if no exception handler takes them: `'all'`; with `true`, the plugin's
   * refusals and `ResponseStatusError`; with `false`, none. The rest go to the host's error handler.
   */
  readonly problemDetails?: boolean | 'all'
  /** The view that a browser gets for an error that nothing has handled. Its model has `problem`. */
  readonly errorView?: string
  /** Makes a path under the prefix that nothing serves an error like any other, with the code `FST_MVC_NOT_FOUND`. */
  readonly notFound?: boolean
  readonly binding?: BindingOptions
  readonly forms?: FormOptions
  readonly formatParam?: FormatParam
  /** Puts a trusted proxy's `X-Forwarded-Prefix` into redirects and built URLs. It needs Fastify's `trustProxy`. */
  readonly forwardedPrefix?: boolean
  /** Compiles every schema at start-up, and not on first use. */
  readonly precompile?: boolean
  /** Checks each result against `returns`, and answers 500 if it does not fit. For development and tests. */
  readonly validateResponses?: boolean
  /** The default for every mapping, in milliseconds. */
  readonly timeout?: number
  /** The default for every mapping. */
  readonly synchronizeOnSession?: boolean
  /** Milliseconds of silence after which an event stream sends a comment. The default is 15,000, and 0 is never. */
  readonly heartbeat?: number
  readonly limits?: Partial<Limits>
  readonly locale?: LocaleOptions
  /** Texts by locale and key, or a function that finds them: for reasons, `translate()` and a template's `t`. */
  readonly messages?: Messages
  readonly apiVersion?: ApiVersionOptions
  readonly ajv?: AjvOptions
  readonly container?: Container
  /** Names the mappings that have no `name`. */
  readonly mappingName?: (controller: string, member: string) => string
  /** Returning `true` rules a handler out for a request, as a failed condition does. It is synchronous. */
  readonly veto?: (handler: HandlerInfo, request: ConditionRequest) => boolean
  /** Fastify's own options for a plugin. */
  readonly logLevel?: LogLevel
  readonly logSerializers?: NonNullable<RegisterOptions['logSerializers']>
}
