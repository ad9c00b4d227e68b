// Ways through a Shape that do not multiply its choices.
import { entryOf } from '../../support.js'
import type { JsonSchema } from '../json-schema.js'
import type { SettledShape, Shape } from './shape.js'

/** The shapes that one is made of, which all describe the same value. A settled shape has none. */
export function partsOf(shape: Shape): readonly Shape[] {
  if (shape.kind === 'union' || shape.kind === 'when') return [shape.common, ...shape.options]
  return shape.kind === 'codec' ? [shape.inner] : []
}

/** Whether a shape, or any part of it, passes a test. */
export function somePart(shape: Shape, test: (part: Shape) => boolean): boolean {
  return test(shape) || partsOf(shape).some(part => somePart(part, test))
}

/** Whether any node that may describe the value passes a test, if only in one branch. */
export const someSource = (shape: Shape, test: (node: JsonSchema) => boolean): boolean =>
  somePart(shape, ({ sources }) => sources.some(test))

/** What holds for a value whichever branch it takes. */
export function commonOf(shape: Shape): SettledShape {
  const [common] = partsOf(shape)
  return common === undefined ? (shape as SettledShape) : commonOf(common)
}

/** The parts that are not made of others. */
export function settledParts(shape: Shape): SettledShape[] {
  const parts = partsOf(shape)
  return parts.length === 0 ? [shape as SettledShape] : parts.flatMap(settledParts)
}

/** The parts of one kind, such as every object that a value may be. Each has only what it says itself. */
export function partsOfKind<Kind extends SettledShape['kind']>(shape: Shape, kind: Kind): (Shape & { kind: Kind })[] {
  return settledParts(shape).filter((part): part is SettledShape & { kind: Kind } => part.kind === kind)
}

/** Whether the handler's value is made by a transform as a whole. A date counts. */
export const isTransformed = (shape: Shape): boolean =>
  somePart(shape, part => part.kind === 'codec' || (part.kind === 'date' && part.codec !== undefined))

const knownBelow = new WeakMap<Shape, readonly Shape[]>()

/** The parts of a shape, or the shapes of its members. */
export function shapesBelow(shape: Shape): readonly Shape[] {
  return entryOf(knownBelow, shape, () => {
    if (shape.kind === 'list') return [...shape.prefix, ...(shape.rest ? [shape.rest] : [])]
    if (shape.kind !== 'object') return partsOf(shape)
    return [
      ...[...shape.fields.values()].map(field => field.shape),
      ...shape.patterns,
      ...(shape.rest ? [shape.rest] : [])
    ]
  })
}

/** Makes a search for a shape that passes `test`, at any depth. It remembers its answer for each shape. */
export function searchFor(test: (shape: Shape) => boolean): (shape: Shape) => boolean {
  const known = new WeakMap<Shape, boolean>()
  function search(root: Shape): boolean {
    const seen = new Set([root])
    for (const shape of seen) {
      if (known.get(shape) ?? test(shape)) return true
      if (!known.has(shape)) for (const below of shapesBelow(shape)) seen.add(below)
    }
    for (const shape of seen) known.set(shape, false)
    return false
  }
  return shape => entryOf(known, shape, search)
}

/** Whether a transform makes a value, or any part of it. */
export const hasTransforms = searchFor(isTransformed)

/** Whether a value may be a file, or hold one at any depth. */
export const hasFiles = searchFor(({ kind }) => kind === 'file')

/** Whether a value can only be bytes. A union of a file and `null` is not. */
export const isBinary = (shape: Shape): boolean =>
  shape.clauses.some(({ kind, node }) => kind === 'keywords' && node.format === 'binary')
