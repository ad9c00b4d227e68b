import { Invalid, issue, placed } from '../schema/invalid.js'
import { authorsOf, ownReason } from '../schema/read/mismatch.js'
import type { FileShape, Shape } from '../schema/shape/shape.js'
import { partsOfKind } from '../schema/shape/walk.js'
import type { Field } from './field.js'

export const sentTwice = new Invalid('must be sent only once')
export const notFile = new Invalid('must be a file, with a file name')

/** The files that a value may be. The length of a text in another branch says nothing of them. */
function filesIn(shape: Shape): FileShape[] {
  return shape.kind === 'union' ? shape.branches.flatMap(filesIn) : partsOfKind(shape, 'file')
}

/** What is wrong with a size in bytes, if anything. */
export function checkSize(size: number, shape: Shape, most = Infinity): Invalid | undefined {
  const files = filesIn(shape)
  if (size <= most && files.some(({ minBytes, maxBytes }) => size >= minBytes && size <= maxBytes)) return undefined
  const min = Math.min(...files.map(({ minBytes }) => minBytes))
  const max = Math.min(most, Math.max(...files.map(({ maxBytes }) => maxBytes)))
  const [code, limit] = size < min ? ['minByteLength', min] : ['maxByteLength', max]
  return new Invalid([placed(issue(code, { limit }), [], ownReason(authorsOf(shape), code))])
}

/** The one file of a field, an `Invalid`, or nothing if its input was left empty. */
export function fileOf({ files = [], values }: Field, shape: Shape): unknown {
  const [file, another] = files
  if (file === undefined) return values.some(text => text !== '') ? notFile : undefined
  return another === undefined ? (checkSize(file.size, shape, file.limit) ?? file) : sentTwice
}
