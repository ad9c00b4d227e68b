import type { SchemaDocument } from './normalize.js'
import { writerOf } from './writer/compile.js'
import { type Settings, writeWhole } from './writer/run.js'

const asText: Settings = { form: 'text', isResult: true }

/** Compiles the function that writes a result as JSON. */
export function createSerializer({ root }: SchemaDocument): (value: unknown) => string {
  const writer = writerOf(root).compiled()
  return value => writeWhole(writer, value, asText) as string
}
