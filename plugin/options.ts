import type { FastifyInstance, LogLevel, RegisterOptions } from 'fastify'
import type { ArgumentResolver } from '../resolvers/arguments/contract.js'
import { badChoiceIn, type BindingOptions } from '../resolvers/binding/options.js'
import { Converter, type MessageConverter } from '../resolvers/converters/converter.js'
import { jsonConverter } from '../resolvers/converters/json.js'
import { textConverter } from '../resolvers/converters/text.js'
import type { Environment } from '../resolvers/environment.js'
import { declaring, MvcError } from '../resolvers/errors.js'
import { exchangeOf } from '../resolvers/exchange.js'
import type { HandlerInfo } from '../resolvers/handler-info.js'
import type { FormatParam } from '../resolvers/http/format-param.js'
import { type LocaleOptions, localesOf } from '../resolvers/http/locale.js'
import { defaultLimits, type Limits } from '../resolvers/limits.js'
import { type Messages, messageSource } from '../resolvers/messages/message-source.js'
import { Translator } from '../resolvers/messages/translator.js'
import { checkKeys } from '../resolvers/options.js'
import type { BodyAdvice, ReturnValueHandler } from '../resolvers/results/contract.js'
import type { AjvOptions } from '../resolvers/schema/ajv.js'
import { SchemaCompiler } from '../resolvers/schema/compiler.js'
import { isDelay } from '../resolvers/support.js'
import type { Container } from './declarations/container.js'
import type { CorsConfig } from './declarations/cors.js'
import type { InterceptorEntry } from './declarations/interceptor.js'
import type { ControllerSource } from './declarations/read.js'
import type { HandlerAdapter } from './endpoints/handler-adapters.js'
import type { HandlerMapping } from './endpoints/handler-mappings.js'
import { expectedParameters } from './expected-parameters.js'
import type { ConditionRequest } from './mapping/conditions/condition.js'
import type { ApiVersionOptions } from './mapping/conditions/versioning.js'
import type { FormOptions } from './mapping/forms.js'
import { urlForWithin } from './registry/uri-builder.js'
import type { ViewResolver } from './views/view-resolvers.js'

/** The options of one registration of the plugin. */
export interface MvcOptions {
  /** Put in front of every pattern: those of controllers, interceptors and CORS. */
  readonly prefix?: string
  /** Tells this registration from others, for `app.mvc.register`. */
  readonly name?: string
  /** Definitions, instances or classes, or names in the container. */
  readonly controllers?: readonly ControllerSource[]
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
  /** `false` leaves the plugin's refusals, and `ResponseStatusError`, to the host's error handler. */
  readonly problemDetails?: boolean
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

/** Each option, with its type, or for a list, the methods that its items must have. */
const expected: Readonly<Record<keyof MvcOptions, string | readonly string[]>> = {
  prefix: 'string',
  name: 'string',
  controllers: [],
  interceptors: [],
  advice: [],
  argumentResolvers: ['supports', 'prepare'],
  returnValueHandlers: ['matches', 'handle'],
  bodyAdvice: ['beforeWrite'],
  messageConverters: [],
  viewResolvers: ['resolveViewName'],
  handlerMappings: [],
  handlerAdapters: ['supports', 'adapt'],
  cors: 'object',
  dynamic: 'boolean',
  problemDetails: 'boolean',
  errorView: 'string',
  notFound: 'boolean',
  binding: 'object',
  forms: 'object',
  formatParam: 'object',
  forwardedPrefix: 'boolean',
  precompile: 'boolean',
  validateResponses: 'boolean',
  timeout: 'number',
  synchronizeOnSession: 'boolean',
  heartbeat: 'number',
  limits: 'object',
  locale: 'object',
  messages: 'object or function',
  apiVersion: 'object',
  ajv: 'object',
  container: 'function',
  mappingName: 'function',
  veto: 'function',
  logLevel: 'string',
  logSerializers: 'object'
}

const nestedKeys = {
  limits: ['bodySize', ...Object.keys(defaultLimits)],
  locale: ['supported', 'default', 'cookie', 'param', 'resolve'],
  apiVersion: [
    'header',
    'query',
    'pathSegment',
    'mediaTypeParameter',
    'default',
    'required',
    'supported',
    'deprecated',
    'parse'
  ],
  binding: ['unknownFields', 'split', 'trim', 'matrixContent'],
  forms: ['params', 'methodField'],
  formatParam: ['name', 'types'],
  ajv: ['formats', 'keywords']
}

const invalid = (message: string): MvcError => new MvcError('FST_MVC_INVALID_OPTION', message)

export function checkOptions(options: MvcOptions): void {
  checkKeys(options, Object.keys(expected), 'FST_MVC_INVALID_OPTION')
  for (const [name, kind] of Object.entries(expected)) {
    const value: unknown = options[name as keyof MvcOptions]
    if (value === undefined) continue
    if (typeof kind === 'string') {
      if (!kind.split(' or ').includes(typeof value) || value === null || Array.isArray(value))
        throw invalid(`${name} must be of the type ${kind}`)
      continue
    }
    if (!Array.isArray(value)) throw invalid(`${name} must be a list`)
    const index = value.findIndex(
      (item: Record<string, unknown> | undefined) => !item || kind.some(method => typeof item[method] !== 'function')
    )
    if (index !== -1)
      throw invalid(`${name}[${index}] ${kind.length > 0 ? `needs the methods ${kind.join(' and ')}` : 'is missing'}`)
  }
  for (const [name, keys] of Object.entries(nestedKeys)) {
    declaring(name, () => checkKeys(options[name as keyof typeof nestedKeys] ?? {}, keys, 'FST_MVC_INVALID_OPTION'))
  }
  const badChoice = badChoiceIn(options.binding ?? {})
  if (badChoice !== undefined) throw invalid(`binding.${badChoice}`)
  const { params = false, methodField = '_method' } = options.forms ?? {}
  if (typeof params !== 'boolean' || typeof methodField !== 'string' || methodField === '') {
    throw invalid("forms: write it as { params: true, methodField: '_method' }")
  }
  for (const name of ['timeout', 'heartbeat'] as const) {
    if (!isDelay(options[name] ?? 0))
      throw invalid(`${name} must be a whole number of milliseconds, not ${options[name]}`)
  }
  for (const [name, limit] of Object.entries(options.limits ?? {})) {
    if (!Number.isInteger(limit) || limit < 1) throw invalid(`limits.${name} must be a whole number above 0`)
  }
}

/** The part of the options that the two composites work from. */
export function environmentOf(app: FastifyInstance, options: MvcOptions): Environment {
  const { bodyLimit = 1024 * 1024, onProtoPoisoning = 'error', onConstructorPoisoning = 'error' } = app.initialConfig
  const limits = { bodySize: bodyLimit, ...defaultLimits, ...options.limits }
  const json = jsonConverter(limits, { protoAction: onProtoPoisoning, constructorAction: onConstructorPoisoning })
  const locales = declaring('locale', () => localesOf(options.locale))
  const { messages, forms, formatParam, locale, apiVersion } = options
  const isExpected = expectedParameters([
    forms?.methodField,
    formatParam && (formatParam.name ?? 'format'),
    locale?.param,
    apiVersion?.query
  ])
  const source = messages && declaring('messages', () => messageSource(messages, locales.defaultLocale))
  const translator: Environment['translator'] =
    source && ((request, reply) => new Translator(source, () => locales.locale(request, reply)))
  return {
    app,
    limits,
    binding: { ...options.binding, isExpected },
    schemas: new SchemaCompiler({
      shared: id => app.getSchema(id) ?? app.getSchema(`${id}#`),
      ajv: options.ajv ?? {},
      precompile: options.precompile ?? false,
      // One more than may be shown, so that a response can say that there were more.
      maxIssues: limits.errors + 1
    }),
    converters: [...(options.messageConverters ?? []), json, textConverter].map(source =>
      declaring('messageConverters', () => new Converter(source))
    ),
    ...locales,
    translator,
    templateHelpers: request => ({
      urlFor: urlForWithin(request),
      ...(translator && { t: translator(request, exchangeOf(request).reply).text })
    }),
    forwardedPrefix: options.forwardedPrefix ?? false,
    problemDetails: options.problemDetails ?? true,
    validateResponses: options.validateResponses ?? false,
    heartbeat: options.heartbeat ?? 15_000,
    openStreams: new Set(),
    unfinished: { count: 0 }
  }
}
