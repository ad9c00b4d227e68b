import type { FastifyInstance } from 'fastify'
import type { ArgumentResolver } from './arguments/contract.js'
import type { Converter } from './converters/converter.js'
import { MvcError } from './errors.js'
import type { LocaleResolver } from './http/locale.js'
import type { Limits } from './limits.js'
import type { ReturnValueHandler } from './results/contract.js'
import type { SchemaCompiler } from './schema/compiler.js'

/** What interceptors, resolvers and `request.handlerMatch` are told about a handler. */
export interface HandlerInfo {
  /** The mapping's name, such as `PC#show`. */
  readonly name: string
  readonly controller: string
  readonly member: string
  /** The controller's `meta`, overlaid with the mapping's. */
  readonly meta: Readonly<Record<string, unknown>>
}

/** The settings of one registration, as both composites see them. */
export interface Environment {
  readonly app: FastifyInstance
  readonly limits: Limits
  readonly schemas: SchemaCompiler
  readonly converters: readonly Converter[]
  readonly argumentResolvers: readonly ArgumentResolver[]
  readonly returnValueHandlers: readonly ReturnValueHandler[]
  readonly locale: LocaleResolver
  readonly validateResponses: boolean
  /** Milliseconds of silence after which an event stream sends a comment; 0 for never. */
  readonly heartbeat: number
  /** How to end each response that would otherwise stay open while the server closes. */
  readonly openStreams: Set<() => void>
  /** The requests that have clean-up to come, which closing the server waits for. */
  readonly unfinished: { count: number }
}

const plugins = {
  '@fastify/multipart': { decorator: 'parts', line: 'await app.register(fastifyMultipart)' },
  '@fastify/session': {
    decorator: 'session',
    line: 'await app.register(fastifyCookie); await app.register(fastifySession, { secret })'
  }
}

export function hasPlugin(app: FastifyInstance, name: keyof typeof plugins): boolean {
  return app.hasRequestDecorator(plugins[name].decorator)
}

export function requirePlugin(app: FastifyInstance, name: keyof typeof plugins, alternative = ''): void {
  if (hasPlugin(app, name)) return
  const message = `this needs ${name}. Add before fastify-mvc: ${plugins[name].line}${alternative && `. ${alternative}`}`
  throw new MvcError('FST_MVC_MISSING_PLUGIN', message)
}
