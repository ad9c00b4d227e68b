import { unescape } from 'node:querystring'

const decoded = (text: string): string => (text.includes('%') ? unescape(text) : text)

/**
 * The `;name=a,b` pairs of some path segments, as they were sent. Commas and repeated names both make lists.
 * A query parser would read `+` as a space, and decode before a comma can be told from `%2C`.
 */
export function parseMatrix(segments: readonly string[]): Record<string, string[]> {
  const variables = Object.create(null) as Record<string, string[]>
  for (const segment of segments) {
    const [, ...pairs] = segment.split(';')
    for (const pair of pairs) {
      const equals = pair.indexOf('=')
      const name = decoded(equals === -1 ? pair : pair.slice(0, equals))
      // As in Spring, `;a` has the empty value, and `;a=` has none.
      if (name.trim() === '' || equals === pair.length - 1) continue
      const values = (variables[name] ??= [])
      const text = equals === -1 ? '' : pair.slice(equals + 1)
      for (const value of text.includes(',') ? text.split(',') : [text]) values.push(decoded(value))
    }
  }
  return variables
}
