import type { Shape } from './shape/shape.js'
import { writerOf } from './write/compile.js'
import { writeWhole } from './write/run.js'

/**
 * A handler's value as it would arrive: transforms undone, dates as text, and undeclared fields dropped. What is wrong
 * with it stays, for validation to report. An object that declares no field keeps its content if `hasFreeFormObjects`.
 */
export function encode(shape: Shape, value: unknown, hasFreeFormObjects = true): unknown {
  return writeWhole(writerOf(shape), value, { form: 'value', isResult: false, hasFreeFormObjects })
}
