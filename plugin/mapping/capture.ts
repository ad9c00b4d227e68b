import { messageOf } from '../../resolvers/errors.js'
import { Automaton, boundsOf, lexemesOf } from './automaton.js'

/** A piece of a segment. A variable or a `*` stands for any text; `?` for one character. */
export type Token =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: '?' | '*' }
  | { readonly kind: 'variable'; readonly name: string; readonly regex: string | undefined }

/** The values of a segment's variables, or nothing if the text does not match. */
export type Capture = (text: string) => readonly string[] | undefined

/** A `*`, or a variable without an expression: it takes any text. */
const isGap = (token: Token): boolean => token.kind === '*' || (token.kind === 'variable' && token.regex === undefined)

/** What lies between two gaps of a segment, with the gap before it. */
interface Run {
  readonly gap: Token | undefined
  readonly tokens: Token[]
}

/** Unicode mode where the expression allows it: it refuses some that are common, such as `[\w-.]`. */
function compile(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, `${flags}u`)
  } catch {
    try {
      return new RegExp(source, flags)
    } catch (error) {
      throw new SyntaxError(`a regular expression is not valid: ${messageOf(error).split(': ').at(-1)}`)
    }
  }
}

function sourceOf(token: Token, index: number): string {
  if (token.kind === 'text') return token.text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
  return token.kind === 'variable' ? `(?<_${index}>${token.regex})` : '.'
}

interface Placed {
  readonly start: number
  readonly end: number
  readonly values: readonly string[]
}

/** Finds a run as far right in some text as it fits. The first run must begin the text, and the last must end it. */
function finderOf({ gap, tokens }: Run, isLast: boolean, flags: string): (text: string) => Placed | undefined {
  const source = tokens.map(sourceOf).join('')
  const regex = compile(`^(${gap === undefined ? '' : '.*'})${source}${isLast ? '$' : ''}`, flags)
  const groups = tokens.flatMap((token, index) => (token.kind === 'variable' ? [`_${index}`] : []))
  // Read backwards, a text that ends wrongly fails once, and not from every start. A back-reference cannot be read so.
  const isReadBack = gap !== undefined && isLast && groups.length > 0 && !lexemesOf(source).includes('\\k')
  const ending = isReadBack && compile(`(?<=${source})`, `${flags}y`)

  return text => {
    if (ending) ending.lastIndex = text.length
    const match = !ending || ending.test(text) ? regex.exec(text) : null
    if (match === null) return undefined
    const values = groups.map(group => match.groups?.[group] ?? '')
    return { start: (match[1] as string).length, end: match[0].length, values }
  }
}

/**
 * Gives what one greedy expression for the whole segment would capture. That expression would try every way to share
 * the text among the gaps, so each run is placed on its own instead, from the right, and none is tried twice.
 */
function captureByRuns(tokens: readonly Token[], flags: string): Capture {
  const runs: Run[] = [{ gap: undefined, tokens: [] }]
  for (const token of tokens) {
    if (isGap(token)) runs.push({ gap: token, tokens: [] })
    else runs.at(-1)?.tokens.push(token)
  }
  const fromRight = runs
    .map((run, index) => ({
      find: finderOf(run, index === runs.length - 1, flags),
      precedesVariable: runs[index + 1]?.gap?.kind === 'variable'
    }))
    .reverse()

  return text => {
    const values: string[] = []
    let rest = text
    for (const { find, precedesVariable } of fromRight) {
      const placed = find(rest)
      if (placed === undefined) return undefined
      if (precedesVariable) values.unshift(rest.slice(placed.end))
      values.unshift(...placed.values)
      rest = rest.slice(0, placed.start)
    }
    return values
  }
}

function captureByAutomaton(tokens: readonly Token[], flags: string): Capture {
  const automaton = new Automaton(
    tokens.map((token, index) => ({
      regex: compile(
        token.kind === 'variable' ? (token.regex ?? '.*') : isGap(token) ? '.*' : sourceOf(token, index),
        flags
      ),
      isCaptured: token.kind === 'variable'
    }))
  )
  return text => automaton.capture(text)
}

/** Runs are quicker, unless their expressions can take much of the text, or take it in many ways, from each start. */
function captureShared(tokens: readonly Token[], flags: string): Capture {
  const lexemes = tokens.flatMap(token => (token.kind === 'variable' ? lexemesOf(token.regex ?? '') : []))
  if (lexemes.some(text => /^\\[1-9]/.test(text))) {
    throw new SyntaxError('groups lose their numbers in a shared segment; write (?<name>...) and \\k<name>')
  }
  const openParts = tokens.filter(({ kind }) => kind === 'variable' || kind === '*')
  const leeways = lexemes.map(text => boundsOf(text) ?? ([1, 1] as const)).map(([least, most]) => most - least)
  const mayReread = openParts.length > 1 && (leeways.includes(Infinity) || leeways.filter(Boolean).length > 1)
  return mayReread && !lexemes.includes('\\k') ? captureByAutomaton(tokens, flags) : captureByRuns(tokens, flags)
}

/** Alone in its segment, an expression gets no group before it, so that its own groups keep their numbers. */
function captureWhole(expression: string, flags: string): Capture {
  const regex = compile(`^(?:${expression})$`, flags)
  return text => (regex.test(text) ? [text] : undefined)
}

/** The matcher of a segment that is neither a literal nor a lone `{name}` or `*`. */
export function captureOf(tokens: readonly Token[], ignoresCase: boolean): Capture {
  const [first, second] = tokens
  const flags = ignoresCase ? 'si' : 's'
  const capture =
    first?.kind === 'variable' && second === undefined
      ? captureWhole(first.regex ?? '.*', flags)
      : captureShared(tokens, flags)
  // Every spelling that the router takes for a literal must match what the literal matches, or an interceptor could be
  // walked around. The router compares in lower case, which joins a few more letters than the `i` flag does.
  if (!ignoresCase) return capture
  return text => capture(text) ?? (/[\u0080-\uffff]/.test(text) ? capture(text.toLowerCase()) : undefined)
}
