// The tag of a union says which branch a form means, and so how its other fields are converted.
import { allOf, anyOf } from '../schema/shape/build.js'
import { fieldsOf } from '../schema/shape/fields.js'
import type { Shape } from '../schema/shape/shape.js'
import { somePart } from '../schema/shape/walk.js'

export const hasTags = (shape: Shape): boolean => somePart(shape, part => part.kind === 'union' && part.tags.length > 0)

/** The shape without the branches that an object's tags rule out. A value that no branch lists rules out none. */
export function narrowed(shape: Shape, valueOf: (name: string, field: Shape) => unknown): Shape {
  if (shape.kind === 'codec') return narrowed(shape.inner, valueOf)
  if (shape.kind === 'when') return narrowed(shape.common, valueOf)
  if (shape.kind !== 'union') return shape
  let left = shape.options.map((_, index) => index)
  for (const { name, byBranch } of shape.tags) {
    const tag = valueOf(name, fieldsOf(shape).get(name)?.shape as Shape)
    if (left.some(at => byBranch[at]?.includes(tag))) left = left.filter(at => byBranch[at]?.includes(tag) ?? true)
  }
  if (left.length === 1) return narrowed(shape.branches[left[0] as number] as Shape, valueOf)
  const common = narrowed(shape.common, valueOf)
  const options = left.map(at => narrowed(shape.options[at] as Shape, valueOf))
  const isSame = common === shape.common && shape.options.every((option, at) => option === options[at])
  return isSame ? shape : allOf([common, anyOf(options)])
}
