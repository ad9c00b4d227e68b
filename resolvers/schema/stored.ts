// A value in a session is converted as a result is. Unlike a result it keeps its undeclared members, which another
// step of a form may declare, and its faults, which validation reports when it is read.
import { isObject, isPlainObject, unique } from '../support.js'
import { instantAs } from './dates.js'
import { fieldsOf, shapeAt } from './shape/fields.js'
import type { Shape } from './shape/shape.js'
import { isContainer } from './shape/types.js'
import { partsOfKind, settledParts, someSource } from './shape/walk.js'
import { textFormatsOf } from './write/compile.js'
import { plainOf, type Slot, writeOther } from './write/convert.js'
import { writeWhole } from './write/run.js'

function storedScalar(shape: Shape, value: unknown): unknown {
  // A branch that takes anything has no say in the format.
  const formats = unique(
    settledParts(shape).flatMap(part => (part.named.includes('string') ? textFormatsOf(part) : []))
  )
  const format = formats.length === 1 ? formats[0] : undefined
  const slot: Slot = { types: shape.types, place: 'required', format }
  // A store that keeps JSON has turned each `Date` into a timestamp, which is cut back to a day here.
  const given = typeof value === 'string' && value.endsWith('Z') && format === 'date' ? instantAs(value, format) : value
  try {
    return writeWhole({ write: one => writeOther(slot, one) }, given, { form: 'value', isResult: true }) ?? value
  } catch {
    return value
  }
}

function storedMembers(shape: Shape, value: object): object {
  const fields = fieldsOf(shape)
  const keepsNull = (key: string): boolean =>
    (fields.get(key)?.shape.types.has('null') ?? true) ||
    someSource(shape, node => node.required?.includes(key) === true)
  // A field that only `then` or `else` declares is left as it is, since that side may not apply.
  const isConditional = (key: string): boolean => partsOfKind(shape, 'object').some(part => part.fields.has(key))
  const shapeFor = (key: string): Shape | undefined =>
    fields.get(key)?.shape ?? (isConditional(key) ? undefined : shapeAt(shape, key))
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key, member]) => member !== null || keepsNull(key))
      .map(([key, member]) => [key, asStored(shapeFor(key), member)])
  )
}

/** Converts a value for a session, or from one. Its transforms must have been undone already. */
export function asStored(shape: Shape | undefined, value: unknown): unknown {
  if (shape === undefined || shape.clauses.length === 0) return value
  const plain = isContainer(shape.types) && !Buffer.isBuffer(value) ? plainOf(value) : undefined
  if (Array.isArray(plain)) return plain.map((item, index) => asStored(shapeAt(shape, index), item))
  const hasMembers = isPlainObject(plain) || (isObject(plain) && Object.keys(plain).length > 0)
  return hasMembers ? storedMembers(shape, plain) : storedScalar(shape, value)
}
