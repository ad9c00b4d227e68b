import type { IncomingHttpHeaders } from 'node:http'
import type { Accept } from '../../../resolvers/http/accept.js'
import { unique } from '../../../resolvers/support.js'

/** What is known of a request while its handler is being chosen. No hook has run, and the body is unread. */
export interface ConditionRequest {
  readonly method: string
  readonly url: string
  readonly headers: IncomingHttpHeaders
  /** Decoded, with the prefix, and without matrix content. */
  readonly pathname: string
  readonly query: Readonly<Record<string, string | string[] | undefined>>
}

/** What the built-in conditions know besides. */
export interface ParsedRequest extends ConditionRequest {
  readonly isPreflight: boolean
  /** The query, and the fields of a form if that has been read. */
  readonly params: ConditionRequest['query']
  readonly accept: Accept
  readonly path: { readonly segments: readonly string[] } | undefined
}

/**
 * A condition on a request. It runs inside the router, so it is synchronous, and a throw is answered with 500.
 *
 * @example
 * const tenant = (name: string): RequestCondition => ({
 *   description: `tenant=${name}`,
 *   vary: 'X-Tenant',
 *   matches: ({ headers }) => headers['x-tenant'] === name
 * })
 */
export interface RequestCondition {
  /** Shown in tables and explanations. Two conditions with one description are taken to be the same. */
  readonly description: string
  /** The request headers that it reads, as a `Vary` value. */
  readonly vary?: string
  matches(request: ConditionRequest): boolean
  /** Negative if this condition should win over `other`, when both match. The default is a tie. */
  compare?(other: this, request: ConditionRequest): number
  /** Called on a controller's condition with a member's. The default is that both must match. */
  combine?(member: this): RequestCondition
}

/** A description that does not depend on the order of a list. */
export function describeAll(items: Iterable<string>): string {
  return unique(items).sort().join(', ')
}

export function firstValue(value: string | readonly string[] | undefined): string | undefined {
  return typeof value === 'object' ? value[0] : value
}
