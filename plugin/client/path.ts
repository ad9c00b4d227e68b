import { definedIn, joined, matrixText, refuse, type Values } from './values.js'

/**
 * `{name}`, `{*name}` or `{name:regex}`, where the expression may hold escapes and braces of its own. URI template
 * libraries know neither of the last two, and the server's own parser is too large for a browser's bundle.
 */
const variable = /\{(\*?)([^:}]+)(?::((?:\\.|[^\\{}]|\{[^{}]*\})+))?\}/g
const segments = RegExp(`(?:${variable.source}|[^/])+`, 'g')

const isDots = (text: string): boolean => text === '.' || text === '..'

function compile(source: string): RegExp {
  try {
    return RegExp(source, 'su')
  } catch {
    return RegExp(source, 's') // as the server does, since Unicode mode refuses the likes of `[\w-.]`
  }
}

/** Fills one segment of a pattern, and reads it as the server will: `{a}-{b}` cannot carry every `a` and `b`. */
function fillSegment(segment: string, values: Values, matrix: Readonly<Record<string, Values | undefined>>): string {
  const pieces = segment.split(variable)
  const texts: [name: string, text: string][] = []
  let plain = ''
  let encoded = ''
  let source = ''
  let suffix = ''
  for (let at = 0; at < pieces.length; at += 4) {
    const [literal = '', rest, name, regex = '.*'] = pieces.slice(at)
    if (/[*?]/.test(literal)) throw new TypeError(`A call cannot fill the wildcard in ${segment}`)
    plain += literal
    encoded += encodeURI(literal).replace(/[#;]/g, encodeURIComponent)
    source += literal.replace(/[$()+.[\\\]^|]/g, '\\$&')
    if (name === undefined) break
    if (values[name] === undefined) throw new TypeError(`The path variable ${name} is missing`)
    const text = joined('URL', name, values[name])
    for (const [key, value] of definedIn(Object.hasOwn(matrix, name) ? matrix[name] : {})) {
      suffix += `;${encodeURIComponent(key)}${matrixText(key, value).replace(/^./, '=$&')}`
    }
    if (rest) {
      const parts = text.replace(/^\//, '').split('/')
      return parts.some(isDots) ? refuse('URL', name) : parts.map(encodeURIComponent).join('/') + suffix
    }
    plain += text
    encoded += encodeURIComponent(text)
    // Alone in its segment, an expression gets no group, so that its own groups keep their numbers.
    source += `(${pieces.length === 5 && !pieces[0] && !pieces[4] ? '?:' : `?<_${texts.length}>`}${regex})`
    texts.push([name, text])
  }
  const match = compile(`^${source}$`).exec(plain)
  texts.forEach(([name, text], index) => {
    if (!plain || isDots(plain) || !match || (match.groups?.[`_${index}`] ?? plain) !== text) refuse('URL', name)
  })
  return encoded + suffix
}

export function fillPath(pattern: string, values: Values = {}, matrix = {}): string {
  // An empty `{*rest}` stands for no segment at all, so its slash goes too.
  const path = pattern
    .replace(/\/\{\*([^}]+)\}/g, (whole, name: string) => (values[name] === '' ? '' : whole))
    .replace(segments, segment => fillSegment(segment, values, matrix))
  return path.startsWith('//') ? refuse('URL', pattern) : path // two slashes would name a host
}
