import type { JsonSchema } from './json-schema.js'
import { writerOf } from './writer/compile.js'
import { type Settings, writeWhole } from './writer/run.js'

const asInput: Settings = { form: 'value', isResult: false }

/**
 * A handler's value as it would arrive: transforms undone, dates as text, and undeclared fields dropped. What is wrong
 * with it stays, for validation to report.
 */
export function encode(schema: JsonSchema, value: unknown): unknown {
  return writeWhole(writerOf(schema), value, asInput)
}
