// Ajv knows nothing of defaults, which are filled after it has validated. These keep it from demanding such a field.
import { type JsonSchema, kName, kResult, kTarget, nodesOf, someSchema } from '../json-schema.js'
import { shapeOf } from '../shape/build.js'
import { forgetShapes } from '../shape/clauses.js'
import { accessOf } from '../shape/containers.js'
import { isRequiredInResult, shapeAt } from '../shape/fields.js'
import type { Shape } from '../shape/shape.js'
import { commonOf } from '../shape/walk.js'

const hasOwnDefault = ({ properties = {} }: JsonSchema, key: string): boolean =>
  Object.hasOwn(properties, key) && shapeOf(properties[key] as JsonSchema).fallback !== undefined

/** The fields that validation must find: not those that get a default, nor those that a result goes without. */
export function requiredOf(node: JsonSchema): string[] {
  const isSent = (key: string): boolean => {
    const shape = shapeAt(Array.isArray(node.type) ? shapeOf(node) : commonOf(shapeOf(node)), key)
    return shape === undefined || isRequiredInResult({ shape, presence: 'required', access: accessOf(shape) })
  }
  return (node.required ?? []).filter(key => !hasOwnDefault(node, key) && (!node[kResult] || isSent(key)))
}

/**
 * `node`, or a copy of it that does not require the fields to which `whole` gives a default. A definition is copied
 * too, since it may be used elsewhere with no such default.
 */
function relaxed(node: JsonSchema, whole: Shape, trail: readonly JsonSchema[]): JsonSchema {
  const object = commonOf(whole)
  if (object.kind !== 'object' || trail.includes(node)) return node
  let isChanged = false
  function visit(part: JsonSchema, shape = whole): JsonSchema {
    const copy = relaxed(part, shape, [...trail, node])
    isChanged ||= copy !== part
    return copy
  }
  function visitField([key, field]: [string, JsonSchema]): [string, JsonSchema] {
    const shape = object.kind === 'object' ? object.fields.get(key)?.shape : undefined
    return [key, shape === undefined || shape === shapeOf(field) ? field : visit(field, shape)]
  }
  const copy: JsonSchema = { ...node, [kName]: trail.length === 0 ? node[kName] : undefined }
  const { required, properties, [kTarget]: target } = node
  if (required)
    copy.required = required.filter(key => object.fields.get(key)?.presence !== 'defaulted' || hasOwnDefault(node, key))
  if (properties) copy.properties = Object.fromEntries(Object.entries(properties).map(visitField))
  // A `oneOf` is left alone: with less required, a value could fit two of its branches.
  for (const keyword of ['allOf', 'anyOf'] as const)
    if (node[keyword]) copy[keyword] = node[keyword].map(part => visit(part))
  for (const keyword of ['then', 'else'] as const) if (node[keyword]) copy[keyword] = visit(node[keyword])
  const inlined = target && visit(target)
  if (inlined !== undefined && inlined !== target) {
    copy.allOf = [inlined, ...(copy.allOf ?? [])]
    delete copy.$ref
    delete copy[kTarget]
  }
  return isChanged || copy.required?.length !== required?.length ? copy : node
}

const count = (part: unknown): number => (part === undefined ? 0 : 1)

/** Whether several parts of a node describe its value. A plain union or reference has one. */
const isCombination = ({ allOf, $ref, anyOf, if: condition, properties, required }: JsonSchema): boolean =>
  (allOf?.length ?? 0) + count($ref) + count(anyOf) + count(condition) + count(properties ?? required) > 1

/** Lets a default in one part of an intersection stand in for a field that another part requires. */
export function shareDefaults(root: JsonSchema): void {
  const combined = [...nodesOf(root)].filter(isCombination)
  if (combined.length === 0 || !someSchema(root, node => node.default !== undefined)) return
  const changes = combined.map(node => [node, relaxed(node, shapeOf(node), [])] as const).filter(([a, b]) => a !== b)
  if (changes.length > 0) forgetShapes(root)
  for (const [node, copy] of changes) {
    delete node.$ref
    delete node[kTarget]
    Object.assign(node, copy)
  }
}
