// What the readers of fields have in common.
import type { Limits } from '../limits.js'
import { issue, type Issue, type Path, placed } from '../schema/invalid.js'
import type { Shape } from '../schema/shape/shape.js'
import { layoutOf } from '../schema/shape/text.js'
import type { Field } from './field.js'

export interface ReadOptions {
  readonly limits: Limits
  /** Whether a list that is sent as one value is split at its commas. */
  readonly split: boolean
  /** Whether that holds for a list of free text too, where a comma may be part of an item. */
  readonly splitsFreeText: boolean
  /** In a header, a comma inside quotes does not split a list. */
  readonly isHeader: boolean
  readonly trim: boolean
  /** Whether a field that is not declared is an error. Otherwise it is left out. */
  readonly rejectsUnknown: boolean
  /** Whether an object that lists no fields takes any. */
  readonly hasFreeFormObjects: boolean
  readonly hasFiles: boolean
}

export type Step = Path[number]

/**
 * Converts a field, or the one text of a field, by a shape. Gives `undefined` when it holds nothing, and adds what is
 * wrong to `issues`. It adds to `path` on its way down, and leaves it as it was.
 */
export type FieldReader = (field: Field | string, path: Step[], issues: Issue[]) => unknown

export type ReaderOf = (shape: Shape) => FieldReader

/** Whether there are more issues than an answer lists, after which nothing more is converted. */
export const isSpent = (issues: readonly unknown[], { errors }: Limits): boolean => issues.length > errors

export function refuse(issues: Issue[], path: Path, fault: Issue | string): undefined {
  issues.push(placed(typeof fault === 'string' ? issue('invalid', {}, fault) : fault, [...path]))
  return undefined
}

export function descend(read: FieldReader, step: Step, field: Field | string, path: Step[], issues: Issue[]): unknown {
  path.push(step)
  const value = read(field, path, issues)
  path.pop()
  return value
}

/** What an HTML form means by sending the marker `_name` without `name`: nothing was ticked. */
export function untickedValue(shape: Shape): unknown {
  return layoutOf(shape) === 'list' ? [] : shape.named.includes('boolean') ? false : undefined
}
