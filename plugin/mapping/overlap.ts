import type { PathPattern } from './pattern.js'
import type { Segment } from './segment.js'

/** The text of a literal as it was declared. */
const spelling = ({ tokens: [token] }: Segment): string => (token?.kind === 'text' ? token.text : '')

function admits(pattern: PathPattern, segment: Segment, literal: Segment): boolean {
  if (segment.kind === 'literal') return segment.text === literal.text
  if (literal.text === '') return pattern.matchesEmpty(segment)
  return segment.capture(spelling(literal)) !== undefined
}

/** Whether some path might match both. It errs only towards `true`. */
export function mayOverlap(a: PathPattern, b: PathPattern): boolean {
  const meet = (x: Segment, y: Segment): boolean =>
    y.kind === 'literal' ? admits(a, x, y) : x.kind === 'literal' ? admits(b, y, x) : true
  const agreeFrom = (position: (index: number) => number): boolean => {
    for (let index = 0; ; index++) {
      const [x, y] = [a.segments.at(position(index)), b.segments.at(position(index))]
      if (x?.kind === 'rest' || y?.kind === 'rest') return true
      if (x === undefined || y === undefined) return x === y
      if (!meet(x, y)) return false
    }
  }
  return agreeFrom(index => index) && agreeFrom(index => -1 - index)
}

/** Whether every path that matches `inner` matches `outer`. It errs only towards `false`. */
export function covers(outer: PathPattern, inner: PathPattern): boolean {
  for (const [index, segment] of outer.segments.entries()) {
    if (segment.kind === 'rest') return index === outer.segments.length - 1
    const other = inner.segments[index]
    if (other === undefined || other.kind === 'rest') return false
    if (other.kind === 'literal') {
      if (!admits(outer, segment, other)) return false
    } else if (segment.kind !== 'plain' || (inner.matchesEmpty(other) && !outer.matchesEmpty(segment))) return false
  }
  return outer.segments.length === inner.segments.length
}
