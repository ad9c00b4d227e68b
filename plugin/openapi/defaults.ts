// A client may fill in the defaults that a document lists. In a partial update, they would overwrite what is stored.
import { type JsonSchema, kTarget, mapSubschemas, someSchema } from '../../resolvers/schema/json-schema.js'
import { requiredOf } from '../../resolvers/schema/json/required.js'

const changed = new WeakSet<JsonSchema>()

/** Whether a node has lost defaults, and so cannot share the component of the schema that it was copied from. */
export const hasLostDefaults = (node: JsonSchema): boolean => changed.has(node)

const hasDefaults = (schema: JsonSchema): boolean => someSchema(schema, node => node.default !== undefined)

/** A schema as an argument with `defaults: false` reads it. */
export function withoutDefaults(root: JsonSchema): JsonSchema {
  const copies = new Map<JsonSchema, JsonSchema>()

  function copyOf(node: JsonSchema): JsonSchema {
    if (!hasDefaults(node)) return node
    const known = copies.get(node)
    if (known !== undefined) return known
    const copy = { ...node }
    copies.set(node, copy)
    changed.add(copy)
    mapSubschemas(node, copyOf, copy)
    // The default of the whole still stands in for a value that is absent.
    if (node !== root) delete copy.default
    const required = requiredOf(node)
    if (required.length > 0) copy.required = required
    else delete copy.required
    if (node[kTarget] !== undefined) copy[kTarget] = copyOf(node[kTarget])
    return copy
  }

  return copyOf(root)
}
