import { conjunctsOf, declaredIn, facetsOf, type JsonSchema, nodesOf } from '../json-schema.js'

const isReadOnly = (node: JsonSchema): boolean => node.readOnly === true

/**
 * Takes the fields that a client may not set out of a document, so that they count as undeclared. With `keepsRequired`,
 * those that are required stay, and their names are given.
 */
export function dropReadOnly(root: JsonSchema, keepsRequired = false): string[] {
  const found: [JsonSchema, string][] = []
  for (const node of nodesOf(root)) {
    const conjuncts = conjunctsOf(node)
    for (const [key, property] of declaredIn(conjuncts)) {
      if (facetsOf(property).some(isReadOnly)) for (const conjunct of conjuncts) found.push([conjunct, key])
    }
  }
  const kept = found.flatMap(([node, key]) => (keepsRequired && node.required?.includes(key) ? key : []))
  for (const [node, key] of found.filter(([, key]) => !kept.includes(key))) {
    Reflect.deleteProperty(node.properties ?? {}, key)
    node.required &&= node.required.filter(name => name !== key)
  }
  return kept
}
