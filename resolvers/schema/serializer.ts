import type { SchemaDocument } from './normalize.js'
import { writerOf } from './writer/compile.js'
import { type Settings, writeWhole } from './writer/run.js'

export type Serializer = (value: unknown, settings?: Settings) => string

const asText: Settings = { form: 'text', isResult: true }

/** Compiles the function that writes a result as JSON. */
export function createSerializer({ root }: SchemaDocument): Serializer {
  const writer = writerOf(root).compiled()
  return (value, settings = asText) => writeWhole(writer, value, settings) as string
}
