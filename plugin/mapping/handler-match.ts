import type { MatrixVariables } from '../../resolvers/exchange.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { Entry } from './mapping.js'
import type { RequestPath } from './request-path.js'
import type { RoutingRequest } from './routing-request.js'

/** How a request met its handler. */
export interface HandlerMatch {
  readonly handler: HandlerInfo
  /** The pattern that matched, with the prefix. */
  readonly pattern: string
  /** Decoded. */
  readonly variables: Readonly<Record<string, string>>
  /** By the path variable whose segment holds them. */
  readonly matrixVariables: MatrixVariables
  /** The decoded path after the prefix. For a URL handler with a pattern, the part from its first wildcard on. */
  readonly pathWithinMapping: string
  /** The types in `produces` that the client accepts. */
  readonly producibleMediaTypes: readonly string[]
}

/** `start` is the index of the first segment after the prefix. */
export function describeMatch(
  { mapping, pattern }: Entry,
  request: RoutingRequest,
  start: number,
  isHandlerMapping: boolean
): HandlerMatch {
  const { segments } = request
  const wildcard = isHandlerMapping
    ? pattern.segments.findIndex(({ kind }, index) => index >= start && kind !== 'literal')
    : -1
  return {
    handler: mapping.handler,
    pattern: pattern.text,
    variables: pattern.variablesIn(request.path as RequestPath),
    matrixVariables: pattern.matrixIn(request.path as RequestPath),
    pathWithinMapping: wildcard === -1 ? `/${segments.slice(start).join('/')}` : segments.slice(wildcard).join('/'),
    producibleMediaTypes: mapping.conditions.produces.producible(request)
  }
}
