// `{ type: 'object' }` declares no field. Under edition 2 a result sends all its fields. Otherwise it sends `{}`, which
// is seldom meant, so start-up looks for such objects and warns.
import { entryOf, toList } from '../../support.js'
import { type JsonSchema, someSchema } from '../json-schema.js'
import { shapeOf } from '../shape/build.js'
import type { ObjectShape, Shape } from '../shape/shape.js'
import { partsOfKind, settledParts, shapesBelow } from '../shape/walk.js'

const namesNoField = (node: JsonSchema): boolean =>
  partsOfKind(shapeOf(node), 'object').every(({ others }) => others === 'bare')

/** Whether an object declares no field, not even in a branch or a `then` of its own that this value does not take. */
export const isFreeForm = ({ others, sources }: ObjectShape): boolean =>
  others === 'bare' && sources.filter(node => node.type ?? node.if).every(namesNoField)

/** A quick test of the raw schema, so that start-up need not build the shapes of most results. */
const mayBeEmpty = ({ type, properties, additionalProperties }: JsonSchema): boolean =>
  (properties ?? additionalProperties) === undefined && toList(type).includes('object')

function isEmpty(shape: Shape): boolean {
  if (shape.kind === 'union' && shape.common.kind === 'any') return shape.options.some(isEmpty)
  const objects = partsOfKind(shape, 'object')
  return objects.length > 0 && objects.every(({ others, values }) => others === 'bare' && values === undefined)
}

type Prepared = { readonly root: JsonSchema; readonly shape: Shape }

function search(schema: Prepared): boolean {
  const seen = new Set(someSchema(schema.root, mayBeEmpty) ? [schema.shape] : [])
  for (const member of seen) {
    if (isEmpty(member)) return true
    for (const below of settledParts(member).flatMap(shapesBelow)) seen.add(below)
  }
  return false
}

const known = new WeakMap<Prepared, boolean>()

/** Whether a schema has an object that declares no field, at any depth. */
export const hasEmptyObject = (schema: Prepared): boolean => entryOf(known, schema, search)
