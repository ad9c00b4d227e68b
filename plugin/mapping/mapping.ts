import type { HandlerInfo } from '../../resolvers/handler-info.js'
import { mergeVary } from '../../resolvers/http/vary.js'
import { compact } from '../../resolvers/support.js'
import { conditionNames, type Conditions } from './conditions/index.js'
import type { PathPattern } from './pattern.js'
import type { RoutingRequest } from './routing-request.js'

export interface Check {
  readonly description: string
  matches(request: RoutingRequest): boolean
}

/** One pattern of one mapping: the unit that the table and the router hold. */
export interface Entry<E = unknown> {
  readonly mapping: Mapping<E>
  readonly pattern: PathPattern
}

interface MappingParts<E> {
  readonly handler: HandlerInfo
  readonly patterns: readonly PathPattern[]
  readonly conditions: Conditions
  readonly endpoint: E
  /** Which handler mapping it belongs to. Lower ones are asked first; controllers are 0. */
  readonly order: number
  /** Further checks, which can rule the mapping out but do not rank it. */
  readonly checks: Readonly<Record<string, Check>>
  /** Whether its pattern only stands in for a custom handler mapping, and so makes no path ours. */
  readonly isStandIn: boolean
}

/** When a handler applies. What it maps to, its `endpoint`, is no concern of this folder. */
export class Mapping<E = unknown> {
  readonly handler: HandlerInfo
  readonly entries: readonly Entry<E>[]
  readonly conditions: Conditions
  readonly endpoint: E
  readonly order: number
  readonly isStandIn: boolean
  /** Everything but the method that a request has to pass, by name. */
  readonly checks: readonly (readonly [string, Check])[]
  /** The request headers that those read. */
  readonly vary: string
  /** False for a mapping that was added at run time, which its registration's fallback route serves. */
  hasRoutes = false

  constructor({ handler, patterns, conditions, endpoint, order, checks, isStandIn }: MappingParts<E>) {
    this.handler = handler
    this.entries = patterns.map(pattern => ({ mapping: this, pattern }))
    this.conditions = conditions
    this.endpoint = endpoint
    this.order = order
    this.isStandIn = isStandIn
    const declared = conditionNames.filter(name => name !== 'method' && conditions[name].description !== '')
    this.checks = compact([...declared.map(name => [name, conditions[name]] as const), ...Object.entries(checks)])
    this.vary = conditionNames.map(name => (conditions[name] as { vary?: string }).vary ?? '').reduce(mergeVary, '')
  }

  /** The name of the first check, after the method, that the request fails. */
  failedCheck(request: RoutingRequest): string | undefined {
    for (const check of this.checks) if (!check[1].matches(request)) return check[0]
    return undefined
  }

  toString(): string {
    return `${this.handler.controller}.${this.handler.member}`
  }
}
