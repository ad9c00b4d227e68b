import { unescape } from 'node:querystring'
import type { PathPattern } from '../mapping/pattern.js'
import type { RequestPath, RouterOptions } from '../mapping/request-path.js'
import type { Segment } from '../mapping/segment.js'

/** The name of a segment that is one variable and nothing else, if Fastify's router can call a parameter that. */
function routerName({ tokens, names: [name] }: Segment): string | undefined {
  return tokens.length === 1 && name !== undefined && /^\w+$/.test(name) ? name : undefined
}

function routerSegment(segment: Segment, index: number): string {
  const [token] = segment.tokens
  if (segment.kind === 'literal') return token?.kind === 'text' ? token.text.replaceAll(':', '::') : ''
  return `:${routerName(segment) ?? `_${index}`}`
}

function fixedPart({ segments }: PathPattern): readonly Segment[] {
  const rest = segments.findIndex(({ kind }) => kind === 'rest')
  return rest === -1 ? segments : segments.slice(0, rest)
}

/** The Fastify URLs that reach every path of a pattern, as segments: literals, parameters, and `*` from `**` on. */
export function skeletonsOf(pattern: PathPattern): string[][] {
  const fixed = fixedPart(pattern).map(routerSegment)
  if (!pattern.hasRest) return [fixed]
  // `/docs/**` also matches `/docs`, which `/docs/*` does not.
  const mayEndEarly = fixed.length > 0 && pattern.segments.slice(fixed.length).every(({ kind }) => kind === 'rest')
  return mayEndEarly ? [fixed, [...fixed, '*']] : [[...fixed, '*']]
}

/** Whether the router's own parameters are the pattern's variables, for a URL with no `;` and no empty segment. */
export function isOwnSkeleton({ segments }: PathPattern): boolean {
  // To the router, a `;` in a literal is text. To a pattern, it begins matrix content.
  return segments.every(segment =>
    segment.kind === 'literal' ? !segment.text.includes(';') : routerName(segment) !== undefined
  )
}

/** Whether the router has given up on a path that matches the pattern, because a parameter is too long for it. */
export function hasLongParameter(pattern: PathPattern, { raw }: RequestPath, router: RouterOptions): boolean {
  return fixedPart(pattern).some(
    ({ kind }, index) => kind !== 'literal' && unescape(raw[index] ?? '').length > router.maxParamLength
  )
}
