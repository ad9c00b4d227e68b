// `{ type: 'object' }` declares no field, so a result under it is `{}`. That is seldom meant.
import { entryOf, toList } from '../../support.js'
import { type JsonSchema, someSchema } from '../json-schema.js'
import type { Shape } from '../shape/shape.js'
import { partsOfKind, settledParts, shapesBelow } from '../shape/walk.js'

/** Spares most schemas the building of all their shapes at start-up. */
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

/** Whether a schema has such an object, at any depth. */
export const hasEmptyObject = (schema: Prepared): boolean => entryOf(known, schema, search)
