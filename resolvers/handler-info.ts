/**
 * The type of `meta`. Merge your own keys into it, and they are checked where they are written and typed where they are read.
 *
 * @example
 * declare module 'fastify-mvc' { interface HandlerMeta { readonly audit?: 'read' | 'write' } }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- users fill it by declaration merging
export interface HandlerMeta {}

/** Any key may be missing, since a controller and its mapping may each give some, or neither any. */
export type Meta = Readonly<Partial<HandlerMeta> & Record<string, unknown>>

/** What interceptors, resolvers and `request.handlerMatch` are told about a handler. */
export interface HandlerInfo {
  /** The mapping's name, such as `PetController.show`. */
  readonly name: string
  readonly controller: string
  readonly member: string
  /** The controller's `meta`, overlaid with the mapping's. */
  readonly meta: Meta
}
