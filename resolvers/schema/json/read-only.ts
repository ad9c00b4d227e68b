import { type JsonSchema, nodesOf, someSchema } from '../json-schema.js'
import { shapeOf } from '../shape/build.js'
import { forgetShapes } from '../shape/clauses.js'
import { someSource } from '../shape/walk.js'

const isReadOnly = (node: JsonSchema): boolean => node.readOnly === true

/**
 * Takes the fields that a client may not set out of a document, so that they count as undeclared. With `keepsRequired`,
 * those that are required stay, and their names are given.
 */
export function dropReadOnly(root: JsonSchema, keepsRequired = false): string[] {
  if (!someSchema(root, isReadOnly)) return []
  const found: [JsonSchema, string][] = []
  for (const node of nodesOf(root)) {
    const { sources } = shapeOf(node)
    for (const [key, property] of sources.flatMap(({ properties = {} }) => Object.entries(properties))) {
      if (someSource(shapeOf(property), isReadOnly)) for (const source of sources) found.push([source, key])
    }
  }
  const kept = found.flatMap(([node, key]) => (keepsRequired && node.required?.includes(key) ? key : []))
  forgetShapes(root)
  for (const [node, key] of found.filter(([, key]) => !kept.includes(key))) {
    Reflect.deleteProperty(node.properties ?? {}, key)
    node.required &&= node.required.filter(name => name !== key)
  }
  return kept
}
