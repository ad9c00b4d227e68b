import type { Entry } from './mapping.js'
import { comparePatterns } from './pattern.js'
import { isOwnSkeleton } from './skeleton.js'
import type { MappingTable } from './table.js'

/** The conditions that run none of the user's code, and that have no say once their mapping has won. */
const simpleChecks = ['params', 'headers', 'consumes', 'produces', 'host']

/** Whether the router's own reading of a URL gives all that serving the entry takes. */
function isRouterEnough({ mapping: { checks, conditions, endpoint }, pattern }: Entry): boolean {
  return (
    checks.every(([name]) => simpleChecks.includes(name)) &&
    conditions.version.versioning === undefined &&
    !endpoint.needsPath &&
    (pattern.isLiteral || endpoint.registration.server.router.caseSensitive) &&
    isOwnSkeleton(pattern)
  )
}

/** Whether an entry whose pattern overlaps could change the answer, or its `Vary`. */
function isRival({ mapping, pattern }: Entry, other: Entry, method: string): boolean {
  const { order, conditions } = other.mapping
  if (order < mapping.order) return true // even its near miss is an answer
  if (!conditions.method.accepts(method)) return false
  const loses = order > mapping.order || (method !== 'HEAD' && comparePatterns(pattern, other.pattern) < 0)
  return !loses || mapping.vary !== ''
}

/** Whether an entry wins every request that reaches its route and passes its conditions, so that no look-up is needed. */
export function isUnrivalled(entry: Entry, method: string, table: MappingTable): boolean {
  if (method === 'OPTIONS' || !isRouterEnough(entry)) return false
  let isRegistered = false
  for (const other of table.overlapping(entry.pattern)) {
    if (other === entry) isRegistered = true
    else if (isRival(entry, other, method)) return false
  }
  return isRegistered
}
