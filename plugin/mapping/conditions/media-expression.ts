import { declaredMediaType, type MediaType, sortBySpecificity } from '../../../resolvers/http/media-type.js'

/** A media type in `consumes` or `produces`, or with a `!` in front, its negation. */
export interface MediaExpression {
  readonly type: MediaType
  readonly isNegated: boolean
  readonly text: string
}

/** Most specific first, and otherwise as declared. */
export function parseMediaExpressions(texts: readonly string[]): MediaExpression[] {
  const expressions = texts.map((declared): MediaExpression => {
    const isNegated = declared.startsWith('!')
    const type = declaredMediaType(declared.slice(Number(isNegated)))
    return { type, isNegated, text: `${isNegated ? '!' : ''}${String(type)}` }
  })
  return sortBySpecificity([...new Map(expressions.map(one => [one.text, one])).values()], ({ type }) => type)
}

export function typesIn(expressions: readonly MediaExpression[], negated = false): MediaType[] {
  return expressions.filter(({ isNegated }) => isNegated === negated).map(({ type }) => type)
}
