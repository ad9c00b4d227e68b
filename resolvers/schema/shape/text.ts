// How a value is spelt where there is only text, as in a query, a form or a header.
import type { SettledShape, Shape } from './shape.js'
import { settledParts } from './walk.js'

/** A list wins over an object, and an object over a scalar, where a union has several. */
export function layoutOf({ named }: Shape): 'list' | 'object' | 'scalar' {
  return named.includes('array') ? 'list' : named.includes('object') ? 'object' : 'scalar'
}

/** The `format` keywords of a part. Unlike its `format`, they leave `contentEncoding` out. */
export const formatsOf = ({ sources }: SettledShape): string[] => sources.flatMap(({ format }) => format ?? [])

/** Whether any text, even none, is a value. Other schemas take their text trimmed, and mostly an empty one as absent. */
export function isFreeText(shape: Shape): boolean {
  const isFree = (part: SettledShape): boolean =>
    part.named.length === 0 ||
    (part.kind !== 'date' && part.values === undefined && formatsOf(part).every(format => format === 'password'))
  return shape.named.every(type => type === 'string' || type === 'null') && settledParts(shape).every(isFree)
}
