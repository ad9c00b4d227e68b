import { conjunctsOf, declaredIn, type JsonSchema, nodesOf } from './json-schema.js'

const isReadOnly = (node: JsonSchema): boolean => node.readOnly === true

/** Takes the fields that a client may not set out of a document, so that they count as undeclared. */
export function dropReadOnly(root: JsonSchema): void {
  const found: [JsonSchema, string][] = []
  for (const node of nodesOf(root)) {
    const conjuncts = conjunctsOf(node)
    for (const [key, property] of declaredIn(conjuncts)) {
      if (conjunctsOf(property).some(isReadOnly)) for (const conjunct of conjuncts) found.push([conjunct, key])
    }
  }
  for (const [node, key] of found) {
    Reflect.deleteProperty(node.properties ?? {}, key)
    node.required &&= node.required.filter(name => name !== key)
  }
}
