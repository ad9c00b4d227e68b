import { describeConditions } from './conditions/index.js'
import type { Entry, Mapping } from './mapping.js'
import type { Segment } from './segment.js'
import type { MappingTable } from './table.js'

/** A segment without the names of its variables, which make no difference to what it matches. */
function shapeOf({ kind, text, tokens }: Segment): unknown {
  if (kind === 'literal' || kind === 'rest') return kind === 'rest' ? '**' : text
  return tokens.map(token => (token.kind === 'variable' ? [token.regex] : token))
}

/** One key for each method. Two entries that have a key in common take the same requests, and rank alike. */
function keysOf({ mapping, pattern }: Entry): string[] {
  const { method = '', ...conditions } = describeConditions(mapping.conditions)
  const rest = JSON.stringify([mapping.order, conditions, pattern.segments.map(shapeOf)])
  return mapping.isStandIn ? [] : method.split(', ').map(one => `${one} ${rest}`)
}

/** Finds where some new mappings are certain to tie. Only entries on the same node of the table are looked at. */
export function certainTies(table: MappingTable, added: readonly Mapping[]): string[] {
  const isNew = new Set(added)
  const warnings = new Set<string>()
  for (const entries of new Set(added.flatMap(mapping => mapping.entries.map(entry => table.neighboursOf(entry))))) {
    const seen = new Map<string, Mapping>()
    for (const entry of entries.length > 1 ? entries : []) {
      const { mapping, pattern } = entry
      for (const key of keysOf(entry)) {
        const twin = seen.get(key) ?? mapping
        if (twin !== mapping && isNew.has(mapping)) {
          warnings.add(
            `${String(twin)} and ${String(mapping)} match ${pattern.text} equally well, so a request that fits both gets a 500`
          )
        }
        seen.set(key, mapping)
      }
    }
  }
  return [...warnings]
}
