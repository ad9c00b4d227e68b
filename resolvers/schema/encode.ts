import type { Shape } from './shape/shape.js'
import { writerOf } from './write/compile.js'
import { type Settings, writeWhole } from './write/run.js'

/** Such a value goes to no client, so an object that declares no field keeps its content in every edition. */
const asInput: Settings = { form: 'value', isResult: false, hasFreeFormObjects: true }

/**
 * A handler's value as it would arrive: transforms undone, dates as text, and undeclared fields dropped. What is wrong
 * with it stays, for validation to report.
 */
export function encode(shape: Shape, value: unknown): unknown {
  return writeWhole(writerOf(shape), value, asInput)
}
