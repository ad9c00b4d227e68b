import type { HandlerInfo } from '../handler-info.js'
import type { Produces } from '../http/media-type.js'

/** What a handler has declared about its results. */
export interface ResultDeclaration {
  readonly handler: HandlerInfo
  readonly returns?: unknown
  readonly status?: number | undefined
  readonly produces?: Produces | undefined
  /** What names a view: any result of a `controller`, only a string, or only a `ModelAndView`. */
  readonly views: 'always' | 'strings' | 'explicit'
  /** The name in the model for a page handler's result. */
  readonly modelName?: string | undefined
  /** Whether it is an exception handler's. */
  readonly isRecovery?: boolean
}
