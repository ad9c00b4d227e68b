import { cached, compact, toList } from '../../resolvers/support.js'
import { type Capture, captureOf, type Token } from './capture.js'

/** What lies between two slashes of a pattern. `plain` is `{name}` or `*` alone, and `rest` is `**` or `{*name}`. */
export interface Segment {
  readonly kind: 'literal' | 'plain' | 'mixed' | 'rest'
  /** For a literal, in lower case if the router ignores case. */
  readonly text: string
  readonly tokens: readonly Token[]
  readonly names: readonly string[]
  /** Spring's measures of specificity. */
  readonly score: number
  readonly length: number
  readonly capture: Capture
}

const variableName = /^[\p{L}_$][\p{L}\p{N}_$-]*$/u

/** Where the brace that opens at `start` closes. A regular expression may hold braces of its own. */
export function closingBrace(text: string, start: number): number {
  let depth = 0
  for (let index = start; index < text.length; index++) {
    if (text[index] === '\\') index++
    else if (text[index] === '{') depth++
    else if (text[index] === '}' && --depth === 0) return index
  }
  throw new SyntaxError("a '{' is never closed")
}

function checkedName(name: string): string {
  if (variableName.test(name) && name !== '__proto__') return name
  throw new SyntaxError(
    `'${name}' is not a variable name; start with a letter, and put {*name} in a segment of its own`
  )
}

function tokenize(text: string): Token[] {
  const tokens: Token[] = []
  for (let index = 0; index < text.length;) {
    const character = text[index]
    if (character === '}') throw new SyntaxError("a '}' is never opened")
    if (character === '{') {
      const end = closingBrace(text, index)
      const [name = '', regex] = text.slice(index + 1, end).split(/:(.*)/s)
      if (regex === '') throw new SyntaxError(`{${name}:} has no regular expression`)
      tokens.push({ kind: 'variable', name: checkedName(name), regex })
      index = end + 1
    } else if (character === '?' || character === '*') {
      tokens.push({ kind: character })
      index++
    } else {
      const [literal = ''] = text.slice(index).split(/[{}?*]/, 1)
      tokens.push({ kind: 'text', text: literal })
      index += literal.length
    }
  }
  return tokens
}

const noCapture = (): undefined => undefined
const wholeText = (text: string): string[] => [text]

function parse(text: string, ignoresCase: boolean): Segment {
  const rest = /^\{\*([^{}]*)\}$/.exec(text)?.[1]
  if (text === '**' || rest !== undefined) {
    const names = compact(toList(rest).map(checkedName))
    return { kind: 'rest', text, tokens: [], names, score: 0, length: 0, capture: noCapture }
  }
  const tokens = compact(tokenize(text))
  const names = compact(tokens.flatMap(token => (token.kind === 'variable' ? [token.name] : [])))
  if (tokens.every(token => token.kind === 'text')) {
    const key = ignoresCase ? text.toLowerCase() : text
    return { kind: 'literal', text: key, tokens, names, score: 0, length: text.length, capture: noCapture }
  }

  const hasRegex = tokens.some(token => token.kind === 'variable' && token.regex !== undefined)
  const stars = tokens.filter((token, index) => {
    const before = tokens[index - 1]
    return token.kind === '*' && !(before?.kind === 'text' && before.text.endsWith('.'))
  })
  const isWhole = tokens.length === 1 && tokens[0]?.kind !== '?'
  const isPlain = isWhole && !hasRegex
  return {
    kind: isPlain ? 'plain' : 'mixed',
    text,
    tokens,
    names,
    score: names.length + 100 * stars.length,
    length: isWhole ? 1 : names.reduce((length, name) => length - name.length - 1, text.length),
    capture: isPlain ? wholeText : captureOf(tokens, ignoresCase)
  }
}

const parsers = [false, true].map(ignoresCase => cached(text => parse(text, ignoresCase)))

/** Patterns share their common segments, such as `api` and `{id}`. A `*` is known by its place, and so is not shared. */
export function parseSegment(text: string, ignoresCase: boolean): Segment {
  return text.includes('*') ? parse(text, ignoresCase) : (parsers[Number(ignoresCase)]?.(text) as Segment)
}
