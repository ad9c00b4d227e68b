import { joinPaths, PathPattern } from '../mapping/pattern.js'
import { parsePath, type RouterOptions } from '../mapping/request-path.js'

/** Whether a member's path, read as a URL, is one of those that the controller's wildcards stand for. */
function isWithin(base: string, path: string, router: RouterOptions): boolean {
  const parsed = parsePath(joinPaths(path).replace(/[%?#;]/g, encodeURIComponent), router)
  return parsed !== undefined && new PathPattern(joinPaths(base), router).matches(parsed)
}

/** The extension of the last segment. A dot in a variable's expression begins none. */
const extensionOf = (path: string): string => /\.[^./}]*(?:\{[^{}/]*\})?$/.exec(path)?.[0] ?? ''

/**
 * A member's path under its controller's, by the rules of Spring's `PathPattern.combine`. Unlike there, `/admin/*.do`
 * keeps its folder, and both `/**` and a path with another extension go before the member's path.
 */
export function memberPath(base: string, path: string, router: RouterOptions): string {
  if (path === '' || !/[*?]/.test(base)) return joinPaths(base, path)
  const isReplaceable = !base.includes('{') && joinPaths(base) !== '/**' && !path.endsWith('/')
  if (isReplaceable && isWithin(base, path, router)) return joinPaths(path)

  const [, folder = '', extension] = (isReplaceable && /^(|.*\/)\*(\.[^/]+)$/.exec(base)) || []
  if (extension === undefined) return joinPaths(base.replace(/\/\*$/, ''), path)
  const own = extensionOf(path)
  if (own === '' || own === '.*') return joinPaths(folder, path.replace(/\.\*$/, '') + extension)
  return extension === '.*' || path.endsWith(extension) ? joinPaths(folder, path) : joinPaths(base, path)
}
