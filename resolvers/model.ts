import type { ArgumentError } from './errors.js'

/** The values that a view renders, by name. */
export type Model = Record<string, unknown>

/** The model of one request, and what its handler has said about the next. */
export class ModelState {
  readonly values: Model = {}
  /** Values for the template and the query of a redirect. */
  readonly redirect = new Map<string, unknown>()
  readonly flash = new Map<string, unknown>()
  /** The binding result of each attribute whose errors go to the handler. */
  readonly bindings = new Map<string, { readonly errors: readonly ArgumentError[] }>()
  /** Values that came from the session, and so are JSON whatever their schema makes of them. */
  readonly restored = new Set<unknown>()
  /** How to turn a bound attribute back into JSON, for the session. */
  readonly encoders = new Map<string, (value: unknown) => unknown>()
  isSessionComplete = false

  /** A value of the attribute `name`, with the transforms undone that binding has applied to it. */
  keptForm(name: string, value: unknown): unknown {
    return this.encoders.get(name)?.(value) ?? value
  }
}
