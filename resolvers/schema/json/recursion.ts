import { type JsonSchema, kTarget, sameValueSchemas, subschemasOf } from '../json-schema.js'
import { requiredOf } from './required.js'
import { shapeOf } from '../shape/build.js'

/** The nodes of a document that describe values of any depth, because a cycle of references lies at or below them. */
export function recursiveNodes(root: JsonSchema): ReadonlySet<JsonSchema> {
  // A node counts as recursive during its own visit. Reaching it again then marks every node on the cycle.
  const recursive = new Set<JsonSchema>()
  const seen = new Set<JsonSchema>()
  function visit(node: JsonSchema): boolean {
    if (seen.has(node)) return recursive.has(node)
    seen.add(node)
    recursive.add(node)
    const below = [node[kTarget] ?? [], subschemasOf(node)].flat()
    if (!below.map(visit).includes(true)) recursive.delete(node)
    return recursive.has(node)
  }
  visit(root)
  return recursive
}

/** A way by which validation goes from a value down into its members, and may go on from there without end. */
interface Descent {
  readonly from: 'object' | 'array'
  /** The one member that it leads to. Without a key, it may lead to any. */
  readonly key?: string
  /** The tags that an object must have before this way is taken. */
  readonly tags?: ReadonlyMap<string, readonly unknown[]>
}

function tagsOf(node: JsonSchema): Map<string, readonly unknown[]> {
  const tags = new Map<string, readonly unknown[]>()
  for (const name of requiredOf(node)) {
    const { values } = shapeOf(node.properties?.[name] ?? {})
    if (values !== undefined && !values.some(value => value instanceof Object)) tags.set(name, values)
  }
  return tags
}

function ownDescents(node: JsonSchema, recursive: ReadonlySet<unknown>): Descent[] {
  const { properties = {}, patternProperties = {}, items } = node
  const keysOf = (schemas: object): string[] =>
    Object.entries(schemas).flatMap(([key, schema]) => (recursive.has(schema) ? [key] : []))
  const toAny = (from: Descent['from'], ...schemas: unknown[]): Descent[] => keysOf(schemas).map(() => ({ from }))
  const tags = tagsOf(node)
  return [
    // Ajv checks the tags first, except before a numeric key, which JavaScript always lists first.
    ...keysOf(properties).map((key): Descent => ({ from: 'object', key, tags: /^\d+$/.test(key) ? undefined : tags })),
    ...keysOf(Array.isArray(items) ? items : []).map((key): Descent => ({ from: 'array', key })),
    ...toAny('object', node.additionalProperties, node.unevaluatedProperties, ...Object.values(patternProperties)),
    ...toAny('array', items, node.additionalItems, node.unevaluatedItems, node.contains),
    // `uniqueItems` reads every item to its full depth, so it counts as a descent too.
    ...toAny('array', node.uniqueItems === true && node)
  ]
}

function mayMeet(a: Descent, b: Descent): boolean {
  if (a.from !== b.from || (a.key !== undefined && b.key !== undefined && a.key !== b.key)) return false
  return [...(a.tags ?? [])].every(([name, values]) => b.tags?.get(name)?.some(tag => values.includes(tag)) ?? true)
}

/**
 * Whether validation may go down into the same member twice, and so double its work at each level of a value. The
 * branches of a union with no tag do. A tree does not, nor a union whose branches differ in their type or by a tag.
 */
export function descendsTwice(recursive: ReadonlySet<JsonSchema>): boolean {
  const descentsOf = (node: JsonSchema): Descent[] =>
    recursive.has(node) ? [...ownDescents(node, recursive), ...sameValueSchemas(node).flatMap(descentsOf)] : []
  return [...recursive].some(node => {
    const ways = ownDescents(node, recursive).length + sameValueSchemas(node).filter(next => recursive.has(next)).length
    // A node that leads to only one other, such as a reference, is covered by the check of that other.
    const descents = ways > 1 ? descentsOf(node) : []
    return descents.some((a, index) => descents.some((b, other) => other < index && mayMeet(a, b)))
  })
}
