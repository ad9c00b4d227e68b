// The members of a value whose branch is not known: what any of its branches declares.
import { entryOf, unique } from '../../support.js'
import { anyOf } from './build.js'
import { LazyField } from './containers.js'
import type { Field, ObjectShape, Shape } from './shape.js'
import { partsOf, partsOfKind, someSource } from './walk.js'

/** Whether every object of a shape must have a field, unless its default fills it. */
function isRequired(shape: Shape, name: string): boolean {
  if (shape.kind === 'codec') return isRequired(shape.inner, name)
  if (shape.kind !== 'union' && shape.kind !== 'when') return shape.sources.some(node => node.required?.includes(name))
  const objects = shape.options.filter(({ types }) => types.has('object'))
  return isRequired(shape.common, name) || objects.every(option => isRequired(option, name))
}

function objectsOf(shape: Shape): ObjectShape[] {
  if (shape.kind === 'object') return [shape]
  return shape.kind === 'when' ? objectsOf(shape.common) : partsOf(shape).flatMap(objectsOf)
}

const known = new WeakMap<Shape, ReadonlyMap<string, Field>>()

/**
 * The declared fields, across the branches of unions. One is required only if it is so in them all. A field that only
 * `then` or `else` declares is left out, since nothing would validate it when the other applies.
 */
export function fieldsOf(shape: Shape): ReadonlyMap<string, Field> {
  if (shape.kind === 'object') return shape.fields
  return entryOf(known, shape, () => {
    const objects = objectsOf(shape)
    const names = unique(objects.flatMap(({ fields }) => [...fields.keys()]))
    const shapesOf = (name: string): Shape[] => unique(objects.flatMap(({ fields }) => fields.get(name)?.shape ?? []))
    return new Map(names.map(name => [name, new LazyField(() => anyOf(shapesOf(name)), isRequired(shape, name))]))
  })
}

/** Whether any branch lists a field as required, with a default or without. */
export const isRequiredBy = (shape: Shape, name: string): boolean =>
  someSource(shape, ({ required }) => required?.includes(name) === true)

/** The shape of the item at an index or of the member with a key, if any branch provides for it. */
export function shapeAt(shape: Shape, step: string | number): Shape | undefined {
  if (shape.kind === 'object' && typeof step === 'string') return shape.member(step)?.shape
  const found =
    typeof step === 'number'
      ? partsOfKind(shape, 'list').flatMap(({ prefix, rest }) => prefix[step] ?? rest ?? [])
      : partsOfKind(shape, 'object').flatMap(object => object.member(step)?.shape ?? [])
  return found.length < 2 ? found[0] : anyOf(unique(found))
}

/** The shape of the item at each place of a tuple, and last that of every item after them. */
export function itemShapes(shape: Shape): (Shape | undefined)[] {
  const places = Math.max(0, ...partsOfKind(shape, 'list').map(({ prefix }) => prefix.length))
  return Array.from({ length: places + 1 }, (_, index) => shapeAt(shape, index))
}

/** Whether a result must have a field. It goes without one that is write-only, or that may be `undefined`. */
export const isRequiredInResult = ({ shape, presence, access }: Field): boolean =>
  presence === 'required' && access !== 'writeOnly' && shape.kind !== 'never' && !shape.mayBeAbsent
