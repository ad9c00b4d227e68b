/** What interceptors, resolvers and `request.handlerMatch` are told about a handler. */
export interface HandlerInfo {
  /** The mapping's name, such as `PC#show`. */
  readonly name: string
  readonly controller: string
  readonly member: string
  /** The controller's `meta`, overlaid with the mapping's. */
  readonly meta: Readonly<Record<string, unknown>>
}
