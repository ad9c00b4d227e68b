import { isCarriedInPath } from '../../resolvers/http/url.js'
import type { PathPattern } from '../mapping/pattern.js'
import type { Segment } from '../mapping/segment.js'

/** The router compares a literal with its reserved characters unescaped, so they stay as they are. */
const encodeLiteral = (text: string): string => encodeURI(text).replace(/[#?;]/g, encodeURIComponent)

/** Whether values for its variables are all that a pattern needs to give a path. */
export function isExpandable({ segments }: PathPattern): boolean {
  return segments.every(({ tokens }) => tokens.every(({ kind }) => kind === 'text' || kind === 'variable'))
}

/** The encoded segments for one segment of a pattern, or nothing if no URL can carry its values. */
function expandSegment(
  { kind, names, tokens }: Segment,
  variables: Readonly<Record<string, string>>
): string[] | undefined {
  if (kind === 'rest') {
    const parts = (variables[names[0] ?? ''] ?? '').split('/').slice(1)
    return parts.every(part => part === '' || isCarriedInPath(part)) ? parts.map(encodeURIComponent) : undefined
  }
  const text = tokens
    .map(token =>
      token.kind === 'text'
        ? encodeLiteral(token.text)
        : token.kind === 'variable'
          ? encodeURIComponent(variables[token.name] ?? '')
          : ''
    )
    .join('')
  return kind === 'literal' || isCarriedInPath(text) ? [text] : undefined
}

/** The path for a pattern. `matrix` is encoded matrix content, by the variable whose segment it goes on. */
export function expandPattern(
  pattern: PathPattern,
  variables: Readonly<Record<string, string>>,
  matrix: Readonly<Record<string, string>>
): string | undefined {
  let path = ''
  for (const segment of pattern.segments) {
    const texts = expandSegment(segment, variables)
    if (texts === undefined) return undefined
    path += texts.map(text => `/${text}`).join('') + segment.names.map(name => matrix[name] ?? '').join('')
  }
  return path.startsWith('//') ? undefined : path || '/' // two slashes would name a host
}
