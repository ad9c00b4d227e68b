import { ownReason } from '../schema/read/mismatch.js'
import { Invalid, issue, placed } from '../schema/invalid.js'
import { facetsOf, type JsonSchema } from '../schema/json-schema.js'
import type { Field } from './field.js'

export const sentTwice = new Invalid('must be sent only once')
export const notFile = new Invalid('must be a file, with a file name')

/** What is wrong with a size in bytes, if anything. */
export function checkSize(size: number, schema: JsonSchema, most = Infinity): Invalid | undefined {
  const facets = facetsOf(schema)
  const bounds = (side: string): number[] =>
    facets.flatMap(facet => (facet[`${side}ByteLength`] ?? facet[`${side}Length`] ?? []) as number)
  const [min, max] = [Math.max(0, ...bounds('min')), Math.min(most, ...bounds('max'))]
  if (size >= min && size <= max) return undefined
  const [code, limit] = size < min ? ['minByteLength', min] : ['maxByteLength', max]
  return new Invalid([placed(issue(code, { limit }), [], ownReason(facets, code))])
}

/** The one file of a field, an `Invalid`, or nothing if its input was left empty. */
export function fileOf({ files = [], values }: Field, schema: JsonSchema): unknown {
  const [file, another] = files
  if (file === undefined) return values.some(text => text !== '') ? notFile : undefined
  return another === undefined ? (checkSize(file.size, schema, file.limit) ?? file) : sentTwice
}
