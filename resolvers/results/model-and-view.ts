import type { FastifyReply, FastifyRequest } from 'fastify'
import { shareAcrossCopies } from '../copies.js'
import type { Model } from '../model.js'

/** A page that can be rendered. A view resolver gives one, and a handler may return one. */
export interface View {
  /** Sends the reply, or gives the page's HTML. */
  render(model: Model, request: FastifyRequest, reply: FastifyReply): unknown
}

export function isView(value: unknown): value is View {
  return typeof (value as Partial<View> | null | undefined)?.render === 'function'
}

export const redirectPrefix = 'redirect:'
const forwardPrefix = 'forward:'

/** Whether a value is a view name that leads elsewhere, such as `redirect:/pets` or `forward:/pets`. */
export function isRedirectOrForward(name: unknown): name is `${typeof redirectPrefix | typeof forwardPrefix}${string}` {
  return typeof name === 'string' && (name.startsWith(redirectPrefix) || name.startsWith(forwardPrefix))
}

/**
 * A view, or its name, with values for its model. Without a view, the name comes from the path.
 *
 * @example
 * new ModelAndView('pets/form', { pet }, 422)
 */
export class ModelAndView {
  /** Keeps other objects of the same shape from passing as one. */
  declare readonly '~modelAndView': true
  readonly view: string | View | undefined
  readonly model: Model
  readonly status: number | undefined

  constructor(view?: string | View, model: object = {}, status?: number) {
    this.view = view
    this.model = model instanceof Map ? (Object.fromEntries(model) as Model) : (model as Model)
    this.status = status
  }
}

shareAcrossCopies(ModelAndView, 'ModelAndView', 'Object.fromEntries(model)')
