import type { FastifyInstance } from 'fastify'

/** How the host's router reads a URL. The plugin must read it the same way, or an interceptor could be walked around. */
export interface RouterOptions {
  readonly caseSensitive: boolean
  readonly ignoreTrailingSlash: boolean
  readonly ignoreDuplicateSlashes: boolean
  readonly useSemicolonDelimiter: boolean
  readonly maxParamLength: number
}

export function routerOptionsOf({ initialConfig }: FastifyInstance): RouterOptions {
  const config = initialConfig as Partial<RouterOptions> & { routerOptions?: Partial<RouterOptions> }
  const { routerOptions: own } = config // the same settings at the top level are deprecated, and still work
  return {
    caseSensitive: own?.caseSensitive ?? config.caseSensitive ?? true,
    ignoreTrailingSlash: own?.ignoreTrailingSlash ?? config.ignoreTrailingSlash ?? false,
    ignoreDuplicateSlashes: own?.ignoreDuplicateSlashes ?? config.ignoreDuplicateSlashes ?? false,
    useSemicolonDelimiter: own?.useSemicolonDelimiter ?? config.useSemicolonDelimiter ?? false,
    maxParamLength: own?.maxParamLength ?? config.maxParamLength ?? 100
  }
}

/** A path in segments. `/` has one, which is empty, and so has the end of any path with a trailing slash. */
export interface RequestPath {
  /** As they were sent, with their escapes and their matrix content. */
  readonly raw: readonly string[]
  /** Decoded, and without matrix content. */
  readonly segments: readonly string[]
  /** The segments as literals are compared with them: in lower case, if the router ignores case. */
  readonly keys: readonly string[]
  readonly isEscaped: boolean
}

/** Applies the router's rules for slashes to the segments of a path or a pattern. */
export function tidySegments(segments: string[], router: RouterOptions): string[] {
  const last = segments.length - 1
  const kept = router.ignoreDuplicateSlashes
    ? segments.filter((text, index) => text !== '' || index === last)
    : segments
  return router.ignoreTrailingSlash && kept.length > 1 && kept.at(-1) === '' ? kept.slice(0, -1) : kept
}

/** A request target without the scheme and host that a proxy's request has. */
function originForm(url: string): string {
  if (url[0] === '/') return url
  const rest = /^https?:\/\/[^/?]*(.*)$/is.exec(url)?.[1]
  return rest === undefined ? '' : rest.startsWith('/') ? rest : `/${rest}`
}

function pathEnd(target: string, { useSemicolonDelimiter }: RouterOptions): number {
  for (let index = 0; index < target.length; index++) {
    const character = target[index]
    if (character === '?' || character === '#' || (character === ';' && useSemicolonDelimiter)) return index
  }
  return target.length
}

/** As `split('/')`, which calls into V8's runtime and takes several times as long on a short path. */
function splitAtSlashes(path: string): string[] {
  const segments: string[] = []
  let start = 0
  for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', start)) {
    segments.push(path.slice(start, end))
    start = end + 1
  }
  segments.push(path.slice(start))
  return segments
}

export function queryOf(url: string, router: RouterOptions): string {
  const target = originForm(url)
  return target.slice(pathEnd(target, router) + 1)
}

/**
 * Reads a URL just as the router does, whose own reader is not exported; `URL` would resolve dot segments. Gives
 * nothing for a target that is no path, or has a broken escape. The router refuses those too.
 */
export function parsePath(url: string, router: RouterOptions): RequestPath | undefined {
  const target = originForm(url)
  if (target === '') return undefined
  const path = target.slice(1, pathEnd(target, router))
  const raw = tidySegments(splitAtSlashes(path), router)
  let segments = path.includes(';') ? raw.map(text => text.split(';', 1)[0] as string) : raw
  const isEscaped = path.includes('%') && segments.some(text => text.includes('%'))
  try {
    if (isEscaped) segments = segments.map(decodeURIComponent)
  } catch {
    return undefined
  }
  return { raw, segments, keys: router.caseSensitive ? segments : segments.map(text => text.toLowerCase()), isEscaped }
}
