// How a value is spelt where there is only text, as in a query, a form or a header.
import { anything } from './build.js'
import { itemShapes } from './fields.js'
import type { ListShape, SettledShape, Shape } from './shape.js'
import { partsOfKind, settledParts } from './walk.js'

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

const formatsWithoutCommas = /^(?:(?:iso-)?(?:date|time|date-time)|duration|email|hostname|ipv[46]|uuid|byte)$/

/** The pieces of a pattern: an escape, a class, a count such as `{1,3}`, or one character. */
const patternPiece = /\\.|\[(?:\\.|[^\]\\])*\]|\{\d+,\d*\}|./gs

/** Whether a pattern covers the whole text, and has no piece that may match a comma. */
function excludesCommas(pattern: string): boolean {
  let depth = 0
  const isSafe = (piece: string): boolean => {
    depth += Number(piece === '(') - Number(piece === ')')
    if (piece === '|') return depth > 0
    if (!/^[,.\\[]/.test(piece)) return true
    // A character that is given by its code, or that may need the flag `u`, is not examined.
    return !/\\[xupP]|[^ -~]/.test(piece) && !new RegExp(piece).test(',')
  }
  const pieces: string[] = pattern.match(patternPiece) ?? []
  return pieces[0] === '^' && pieces.at(-1) === '$' && pieces.every(isSafe)
}

/** Whether a value may be text with a comma in it. Listed values do not count, since they can be recognised. */
function mayHoldComma(shape: Shape): boolean {
  if (shape.kind === 'codec') return mayHoldComma(shape.inner)
  if (shape.kind === 'union' || shape.kind === 'when') {
    return mayHoldComma(shape.common) && shape.options.some(mayHoldComma)
  }
  const isText = shape.kind === 'any' || (shape.kind === 'scalar' && shape.named.includes('string'))
  if (!isText || shape.values !== undefined || formatsWithoutCommas.test(shape.format ?? '')) return false
  return !shape.sources.some(({ pattern }) => typeof pattern === 'string' && excludesCommas(pattern))
}

/** Whether a list has a fixed number of places, two or more. Split in the wrong place, it has the wrong length. */
const isTuple = ({ prefix, rest = anything, sources }: ListShape): boolean =>
  prefix.length > 1 && rest === anything && !sources.some(({ minItems }) => (minItems as number) < prefix.length)

/** Whether splitting a list at its commas could cut an item in two, unnoticed. */
export const mayLoseCommas = (list: Shape): boolean =>
  !partsOfKind(list, 'list').every(isTuple) &&
  itemShapes(list).some((item, at) => (item === undefined ? at === 0 : mayHoldComma(item)))
