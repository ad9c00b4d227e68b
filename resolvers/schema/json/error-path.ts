// Ajv escapes a record's key for a JSON Pointer at every error and every reference below that key, which a key of a
// megabyte makes ruinous. So schemas with records are compiled with `jsPropertySyntax`, which escapes nothing.
import { unescapeStep } from '../invalid.js'
import type { JsonSchema } from '../json-schema.js'

export const hasKeysOfClient = (node: JsonSchema): boolean =>
  [node.additionalProperties, node.unevaluatedProperties, node.patternProperties].some(one => typeof one === 'object')

/** The steps of an `instancePath` in either syntax. Only the value can tell where an unescaped key ends. */
export function stepsOfPath(path: string, value: unknown): string[] {
  if (path === '' || path.startsWith('/')) return path.split('/').slice(1).map(unescapeStep)
  let [step, length] = ['', 0]
  for (const key of Object.keys(value ?? {})) {
    const spelling = [`['${key}']`, `[${JSON.stringify(key)}]`, `[${key}]`, `.${key}`].find(one => path.startsWith(one))
    if (spelling !== undefined && spelling.length > length) [step, length] = [key, spelling.length]
  }
  return length === 0 ? [] : [step, ...stepsOfPath(path.slice(length), Reflect.get(Object(value), step))]
}
