import { type JsonSchema, kTarget, kWithheld, nodesOf, someSchema } from '../json-schema.js'
import { shapeOf } from '../shape/build.js'
import { forgetShapes } from '../shape/clauses.js'
import { partsOfKind, someSource } from '../shape/walk.js'

const isReadOnly = (node: JsonSchema): boolean => node.readOnly === true

function readOnlyFields(node: JsonSchema): string[] {
  const fields = shapeOf(node).sources.flatMap(({ properties = {} }) => Object.entries(properties))
  return fields.flatMap(([key, field]) => (someSource(shapeOf(field), isReadOnly) ? key : []))
}

const copyOf = (node: JsonSchema): JsonSchema => ({
  ...node,
  ...(node.properties && { properties: { ...node.properties } }),
  ...(node.allOf && { allOf: node.allOf.map(copyOf) })
})

/** Gives a node its own copy of each definition in which `keys` are writable, as they must stay for its other users. */
function unshare(node: JsonSchema, keys: readonly string[]): void {
  const target = node[kTarget]
  const hasWritable = (definition: JsonSchema, key: string): boolean =>
    shapeOf(definition).sources.some(({ properties = {} }) => Object.hasOwn(properties, key)) &&
    !readOnlyFields(definition).includes(key)
  if (target !== undefined && keys.some(key => hasWritable(target, key))) {
    node.allOf = [copyOf(target), ...(node.allOf ?? [])]
    delete node.$ref
    delete node[kTarget]
  }
  for (const part of node.allOf ?? []) unshare(part, keys)
}

/**
 * Takes the fields that a client may not set out of a document, so that they count as undeclared. With `keepsRequired`,
 * those that are required stay, and their names are given.
 */
export function dropReadOnly(root: JsonSchema, keepsRequired = false): string[] {
  if (!someSchema(root, isReadOnly)) return []
  for (const node of [...nodesOf(root)]) unshare(node, readOnlyFields(node))
  forgetShapes(root)
  const found = [...nodesOf(root)].flatMap(owner => {
    const shape = shapeOf(owner)
    const isOpen = partsOfKind(shape, 'object').some(({ rest, patterns }) => rest !== undefined || patterns.length > 0)
    return readOnlyFields(owner).flatMap(key => shape.sources.map(node => ({ node, key, isOpen })))
  })
  const kept = found.flatMap(({ node, key }) => (keepsRequired && node.required?.includes(key) ? key : []))
  forgetShapes(root)
  for (const { node, key, isOpen } of found.filter(({ key }) => !kept.includes(key))) {
    if (isOpen && Object.hasOwn(node.properties ?? {}, key)) node[kWithheld] = [...(node[kWithheld] ?? []), key]
    Reflect.deleteProperty(node.properties ?? {}, key)
    node.required &&= node.required.filter(name => name !== key)
  }
  return kept
}
