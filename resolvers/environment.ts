import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Binding } from './binding/options.js'
import type { Converter } from './converters/converter.js'
import type { EditionSettings } from './edition.js'
import type { Locales } from './http/locale.js'
import type { Limits } from './limits.js'
import type { Translator } from './messages/translator.js'
import type { Model } from './model.js'
import type { SchemaCompiler } from './schema/compiler.js'

/** The settings of one registration, as arguments and results see them. */
export interface Environment extends Locales {
  readonly app: FastifyInstance
  readonly edition: EditionSettings
  readonly limits: Limits
  readonly binding: Binding
  readonly schemas: SchemaCompiler
  readonly converters: readonly Converter[]
  /** There is none without the option `messages`. */
  readonly translator: ((request: FastifyRequest, reply: FastifyReply) => Translator) | undefined
  /** The functions that every template gets. */
  readonly templateHelpers: (request: FastifyRequest) => Model
  /** The values that `mockMvc` has put in the place of derived arguments and users, by their declarations. */
  readonly overrides: ReadonlyMap<object, unknown>
  readonly validateResponses: boolean
  readonly problemDetails: boolean | 'all'
  readonly forwardedPrefix: boolean
  /** Milliseconds of silence after which an event stream sends a comment; 0 for never. */
  readonly heartbeat: number
  /** How to end each response that would otherwise stay open while the server closes. */
  readonly openStreams: Set<() => void>
  /** The requests that have clean-up to come, which closing the server waits for. */
  readonly unfinished: { count: number }
}
