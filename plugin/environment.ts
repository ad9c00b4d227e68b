import type { FastifyInstance } from 'fastify'
import { Converter } from '../resolvers/converters/converter.js'
import { jsonConverter } from '../resolvers/converters/json.js'
import { textConverter } from '../resolvers/converters/text.js'
import { editions } from '../resolvers/edition.js'
import type { Environment } from '../resolvers/environment.js'
import { declaring } from '../resolvers/errors.js'
import { exchangeOf } from '../resolvers/exchange.js'
import { localesOf } from '../resolvers/http/locale.js'
import { defaultLimits } from '../resolvers/limits.js'
import { messageSource } from '../resolvers/messages/message-source.js'
import { Translator } from '../resolvers/messages/translator.js'
import { SchemaCompiler } from '../resolvers/schema/compiler.js'
import type { MvcOptions } from './endpoints/options.js'
import { expectedParameters } from './expected-parameters.js'
import { overridesIn } from './overrides.js'
import { urlForWithin } from './registry/uri-builder.js'

/** The part of the options that the two composites work from. */
export function environmentOf(app: FastifyInstance, options: MvcOptions): Environment {
  const { bodyLimit = 1024 * 1024, onProtoPoisoning = 'error', onConstructorPoisoning = 'error' } = app.initialConfig
  const edition = editions[options.edition ?? 1]
  const unknownFields = options.binding?.unknownFields ?? edition.unknownFields
  const limits = { bodySize: bodyLimit, ...defaultLimits, ...options.limits }
  const json = jsonConverter(limits, { protoAction: onProtoPoisoning, constructorAction: onConstructorPoisoning })
  const locales = declaring('locale', () => localesOf(options.locale))
  const { messages } = options
  const source = messages && declaring('messages', () => messageSource(messages, locales.defaultLocale))
  const translator: Environment['translator'] =
    source && ((request, reply) => new Translator(source, () => locales.locale(request, reply)))
  return {
    app,
    edition,
    limits,
    binding: { ...options.binding, unknownFields, isExpected: expectedParameters(options.locale?.param) },
    schemas: new SchemaCompiler({
      shared: id => app.getSchema(id) ?? app.getSchema(`${id}#`),
      ajv: options.ajv ?? {},
      warn: message => app.log.warn(`fastify-mvc: ${message}`),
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
    overrides: overridesIn(options),
    forwardedPrefix: options.forwardedPrefix ?? false,
    problemDetails: options.problemDetails ?? edition.problemDetails,
    validateResponses: options.validateResponses ?? false,
    heartbeat: options.heartbeat ?? 15_000,
    openStreams: new Set(),
    unfinished: { count: 0 }
  }
}
