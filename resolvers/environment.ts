import type { FastifyInstance } from 'fastify'
import type { ArgumentResolver } from './arguments/contract.js'
import type { Converter } from './converters/converter.js'
import type { LocaleResolver } from './http/locale.js'
import type { Limits } from './limits.js'
import type { ReturnValueHandler } from './results/contract.js'
import type { SchemaCompiler } from './schema/compiler.js'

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
