import type { Parameter } from '../../resolvers/arguments/contract.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import { describeAccess } from '../access/access.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { type ConditionOptions, describeConditions } from '../mapping/conditions/index.js'
import type { Mapping } from '../mapping/mapping.js'

/** A read-only view of one mapping. */
export interface MappingInfo {
  readonly name: string
  readonly handler: HandlerInfo
  /** As declared. None means any. */
  readonly methods: readonly string[]
  /** With the prefix. */
  readonly patterns: readonly string[]
  /** The conditions that it has besides the method, as text. */
  readonly conditions: Readonly<Partial<Record<Exclude<keyof ConditionOptions, 'method'>, string>>>
  /** Who may call it, in words, such as `hasAuthority(pets:write)`. It is absent if the mapping has no rule. */
  readonly rules?: readonly string[]
  /** The names of the interceptors that can apply to it. */
  readonly interceptors: readonly string[]
}

// Indexing a tuple keeps the name, which users cannot import, out of their declaration files.
/** A mapping as `app.mvc.mappings()` lists it. */
export type ListedMapping = [
  MappingInfo & {
    /** Each of `args`: its key, the function that declared it, and its name in the request. It is not enumerable. */
    readonly arguments: readonly Pick<Parameter, 'key' | 'kind' | 'name'>[]
  }
][0]

export function infoOf({ handler, conditions, entries, endpoint }: Mapping<Endpoint>): MappingInfo {
  const described = describeConditions(conditions)
  delete described.method
  const rules = Object.freeze(describeAccess(endpoint.access))
  return {
    name: handler.name,
    handler,
    methods: Object.freeze([...conditions.method.methods]),
    patterns: Object.freeze(entries.map(({ pattern }) => pattern.text)),
    conditions: Object.freeze(described),
    ...(rules.length > 0 && { rules }),
    interceptors: Object.freeze(endpoint.chain.interceptors.map(({ name }) => name))
  }
}

export function listed(mapping: Mapping<Endpoint>): ListedMapping {
  const parameters = mapping.endpoint.method.arguments.parameters.filter(({ parameter }) => !parameter.owner.isInput)
  const value = Object.freeze(parameters.map(({ parameter: { key, kind, name } }) => ({ key, kind, name })))
  return Object.freeze(Object.defineProperty(infoOf(mapping), 'arguments', { value })) as ListedMapping
}

export function printTable(mappings: readonly MappingInfo[]): string {
  const hasRules = mappings.some(({ rules }) => rules !== undefined)
  const heading = ['Method', 'Pattern', 'Conditions', 'Handler', ...(hasRules ? ['Rules'] : []), 'Interceptors']
  const rows = mappings.flatMap(({ methods, patterns, conditions, handler, rules, interceptors }) =>
    patterns.map(pattern => [
      methods.join(', ') || '*',
      pattern,
      Object.entries(conditions)
        .map(([name, text]) => `${name}: ${text}`)
        .join('; '),
      `${handler.controller}.${handler.member}`,
      ...(hasRules ? [rules?.join(', ') ?? 'none'] : []),
      interceptors.join(', ')
    ])
  )
  const table = [heading, ...rows]
  const widths = heading.map((_, column) => table.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0))
  return table
    .map(row =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd()
    )
    .join('\n')
}
