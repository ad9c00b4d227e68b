// A field that only an `if` names is sent too, since a client needs it to tell whether `then` or `else` applies.
import type { JsonSchema } from '../json-schema.js'
import { anything, shapeOf } from '../shape/build.js'
import { accessOf } from '../shape/containers.js'
import { fieldsOf, shapeAt } from '../shape/fields.js'
import type { ObjectShape, Shape } from '../shape/shape.js'
import { partsOfKind } from '../shape/walk.js'

const known = new WeakMap<Shape, JsonSchema>()

/** A schema that names the same fields as a condition, and demands nothing of them: a valid value may fail an `if`. */
function namesOnly(condition: Shape): JsonSchema {
  let node = known.get(condition)
  if (node !== undefined) return node
  known.set(condition, (node = { writeOnly: accessOf(condition) === 'writeOnly' }))
  const fields = fieldsOf(condition)
  const names = [...fields.keys(), ...partsOfKind(condition, 'object').flatMap(({ required }) => [...required])]
  const item = shapeAt(condition, 0)
  if (names.length > 0)
    node.properties = Object.fromEntries(names.map(name => [name, namesOnly(fields.get(name)?.shape ?? anything)]))
  else if (item !== undefined) node.items = namesOnly(item)
  return node
}

/** The fields of an object that an `if` names, and that no `properties`, `then` or `else` declares. */
export function testedFields({ sources, mentioned }: ObjectShape): Map<string, Shape> {
  const conditional = sources.filter(node => node.if !== undefined)
  const sides = conditional.flatMap(node => [node.then ?? [], node.else ?? []].flat()).map(shapeOf)
  const tested = new Map<string, Shape>()
  for (const node of conditional) {
    const condition = node.if as JsonSchema
    const fields = fieldsOf(shapeOf(condition))
    for (const key of [...fields.keys(), ...(condition.required ?? [])]) {
      if (!mentioned.has(key) || sides.some(side => fieldsOf(side).has(key))) continue
      tested.set(key, shapeOf(namesOnly(fields.get(key)?.shape ?? anything)))
    }
  }
  return tested
}
