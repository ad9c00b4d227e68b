import { fault } from '../../resolvers/errors.js'
import type { Exchange } from '../../resolvers/exchange.js'
import { forwardedPrefix } from '../../resolvers/http/forwarded.js'
import { encodeComponent, encodeUrl, expand, isCarriedInPath, queryString } from '../../resolvers/http/url.js'
import { saveFlash } from '../../resolvers/session/flash.js'
import { toList } from '../../resolvers/support.js'

function textOf(name: string, value: unknown): string {
  if (value instanceof Date) return value.toISOString()
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint')
    return String(value)
  throw fault('FST_MVC_INVALID_RESULT', `The redirect attribute '${name}' is not a simple value; flash it instead`)
}

const isFromRoot = (url: string): boolean => url[0] === '/' && url[1] !== '/'

/** A pattern as a template: `/{tenant:[a-z]{2}}` becomes `/{tenant}`. */
const templateOf = (pattern: string): string => pattern.replace(/\{([^{}:]+):(?:[^{}]|\{[^{}]*\})*\}/g, '{$1}')

/**
 * The URL that follows `redirect:` or `forward:`. A `{name}` is filled from `attributes` or else the path variables,
 * the other attributes join the query, and a path from the root gets the prefix.
 */
export function targetUrl(
  template: string,
  prefix: string,
  variables: Readonly<Record<string, string>>,
  attributes: ReadonlyMap<string, unknown> = new Map()
): string {
  // With nothing to fill in or to add, the template is the URL.
  if (attributes.size === 0 && !template.includes('{') && !prefix.includes('{')) {
    return encodeUrl(isFromRoot(template) ? prefix + template : template)
  }
  const unused = new Map([...attributes].filter(([, value]) => value !== undefined && value !== null))
  const valueOf = (name: string): string | undefined => {
    const value = attributes.get(name) ?? (Object.hasOwn(variables, name) ? variables[name] : undefined)
    unused.delete(name)
    return value === undefined
      ? undefined
      : toList(value)
          .map(item => textOf(name, item))
          .join(',')
  }
  const inPath = (placeholder: string): string => {
    const isRest = placeholder.startsWith('*')
    const value = valueOf(placeholder.slice(Number(isRest)))
    const segments = isRest ? value?.split('/').filter(Boolean) : value === undefined ? undefined : [value]
    if (segments?.every(isCarriedInPath)) return segments.map(encodeComponent).join('/')
    throw fault('FST_MVC_INVALID_RESULT', `{${placeholder}} in '${template}' has no value that a path can carry`)
  }
  // Braces without a value are left in a query, where they may well be a user's text.
  const inQuery = (text: string): string =>
    expand(text, name => {
      const value = valueOf(name)
      return value && encodeComponent(value)
    })

  const [, path = '', query = '', fragment = ''] = /^([^?#]*)(\?[^#]*)?(#.*)?$/s.exec(template) ?? []
  const start = expand(isFromRoot(path) ? templateOf(prefix) + path : path, inPath) + inQuery(query)
  const end = inQuery(fragment)
  const added = queryString(
    [...unused].flatMap(([name, value]) => toList(value).map(item => [name, textOf(name, item)] as const))
  )
  return encodeUrl(start + (added && (query === '' ? '?' : '&')) + added + end)
}

export function redirect(exchange: Exchange, template: string, prefix: string): void {
  const { reply, model, variables } = exchange
  const location = targetUrl(template, forwardedPrefix(exchange) + prefix, variables, model.redirect)
  saveFlash(exchange, location)
  const isChosen = reply.statusCode >= 300 && reply.statusCode < 400
  reply.redirect(location, isChosen ? reply.statusCode : 302)
}
