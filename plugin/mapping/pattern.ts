import { MvcError } from '../../resolvers/errors.js'
import type { MatrixVariables } from '../../resolvers/exchange.js'
import { compact } from '../../resolvers/support.js'
import { placeRuns } from './gaps.js'
import { parseMatrix } from './matrix.js'
import { type RequestPath, type RouterOptions, tidySegments } from './request-path.js'
import { closingBrace, parseSegment, type Segment } from './segment.js'

function splitOutsideBraces(text: string): string[] {
  const parts: string[] = []
  let start = 1
  for (let index = 1; index <= text.length; index++) {
    if (text[index] === '{') index = closingBrace(text, index)
    else if (index === text.length || text[index] === '/') {
      parts.push(text.slice(start, index))
      start = index + 1
    }
  }
  return parts
}

/**
 * An Ant-style path pattern, as Spring's `PathPattern` reads it.
 * Routers and glob libraries have other syntaxes, and give no scores to rank patterns by.
 */
export class PathPattern {
  readonly text: string
  readonly segments: readonly Segment[]
  readonly variables: readonly string[]
  readonly isLiteral: boolean
  readonly hasRest: boolean
  readonly score: number
  readonly length: number
  /** The segments, split at each `**`, if there is one. */
  readonly #runs: readonly (readonly Segment[])[] | undefined

  /** `text` begins with a slash. */
  constructor(text: string, router: RouterOptions) {
    this.text = text
    try {
      // The router trims one more slash from the route that the pattern becomes.
      const parts = splitOutsideBraces(router.ignoreTrailingSlash ? text.replace(/\/+$/, '/') : text)
      this.segments = tidySegments(parts, router).map(part => parseSegment(part, !router.caseSensitive))
      this.variables = compact(this.segments.flatMap(segment => segment.names))
      const repeated = this.variables.find((name, index) => this.variables.indexOf(name) !== index)
      if (repeated !== undefined) throw new SyntaxError(`{${repeated}} appears twice`)
    } catch (error) {
      throw new MvcError('FST_MVC_INVALID_PATTERN', `the pattern '${text}' is not valid: ${(error as Error).message}`)
    }
    const runs: Segment[][] = [[]]
    for (const segment of this.segments) {
      if (segment.kind === 'rest') runs.push([])
      else runs.at(-1)?.push(segment)
    }
    this.hasRest = runs.length > 1
    this.#runs = this.hasRest ? runs : undefined
    this.isLiteral = this.segments.every(segment => segment.kind === 'literal')
    this.score = this.segments.reduce((sum, segment) => sum + segment.score, 0)
    this.length = this.segments.reduce((sum, segment) => sum + segment.length + 1, 0)
  }

  /** The same for two patterns that differ only in what the router ignores, such as case or a trailing slash. */
  get key(): string {
    return this.segments.map(({ text }) => text).join('/')
  }

  matches(path: RequestPath): boolean {
    return this.#place(path) !== undefined
  }

  /** The variables of a path that matches. */
  variablesIn(path: RequestPath): Record<string, string> {
    const variables: Record<string, string> = {}
    for (const [{ kind, names, capture }, from, to] of this.variables.length === 0 ? [] : this.#spans(path)) {
      const texts = path.segments.slice(from, to)
      const values = kind === 'rest' ? [texts.map(text => `/${text}`).join('')] : capture(texts[0] as string)
      names.forEach((name, index) => (variables[name] = values?.[index] as string))
    }
    return variables
  }

  /** The matrix variables of a path that matches, under the last variable of their segment. */
  matrixIn(path: RequestPath): MatrixVariables {
    const matrix: Record<string, Record<string, string[]>> = {}
    for (const [{ names }, from, to] of this.#spans(path)) {
      const owner = names.at(-1)
      const values = parseMatrix(path.raw.slice(from, to))
      if (owner !== undefined && Object.keys(values).length > 0) matrix[owner] = values
    }
    return matrix
  }

  /** Each segment of the pattern, with the range of the path's segments that it stands for. */
  #spans(path: RequestPath): [Segment, number, number][] {
    const starts = this.#place(path) ?? []
    let run = 0
    let position = 0
    return this.segments.map(segment => {
      const from = position
      position = segment.kind === 'rest' ? (starts[++run] as number) : position + 1
      return [segment, from, position]
    })
  }

  #place({ segments, keys }: RequestPath): number[] | undefined {
    return placeRuns(this.#runs ?? [this.segments], segments.length, (segment, position) => {
      if (segment.kind === 'literal') return segment.text === keys[position]
      const text = segments[position] as string
      if (text === '' && !this.matchesEmpty(segment)) return false
      return segment.kind === 'plain' || segment.capture(text) !== undefined
    })
  }

  /** Only a wildcard at the very end matches an empty segment, as `/a/*` does `/a/`. */
  matchesEmpty(segment: Segment): boolean {
    return segment === this.segments.at(-1) && segment.tokens.every(token => token.kind === '*')
  }
}

/** Negative when `a` is the more specific. */
export function comparePatterns(a: PathPattern, b: PathPattern): number {
  if (a.hasRest !== b.hasRest) return a.hasRest ? 1 : -1
  return (a.hasRest ? b.length - a.length : 0) || a.score - b.score || b.length - a.length
}

/** Joins the parts of a pattern with single slashes. Empty parts add nothing. */
export function joinPaths(...parts: readonly string[]): string {
  return parts.reduce(
    (joined, part) => (part === '' ? joined : `${joined.replace(/\/$/, '')}/${part.replace(/^\//, '')}`),
    ''
  )
}
