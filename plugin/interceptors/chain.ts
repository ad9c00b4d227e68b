import { posix } from 'node:path'
import { compact } from '../../resolvers/support.js'
import type { MethodCondition } from '../mapping/conditions/method.js'
import { covers, mayOverlap } from '../mapping/overlap.js'
import type { PathPattern } from '../mapping/pattern.js'
import type { RequestPath } from '../mapping/request-path.js'
import type { RoutingRequest } from '../mapping/routing-request.js'
import type { PreparedInterceptor } from './prepare.js'

/** The path without its trailing slash, and with one. */
function spellingsOf(path: RequestPath): [RequestPath, RequestPath] {
  const change = (edit: (texts: readonly string[]) => string[]): RequestPath => ({
    ...path,
    segments: edit(path.segments),
    keys: edit(path.keys)
  })
  if (path.segments.at(-1) !== '') return [path, change(texts => [...texts, ''])]
  return [path.segments.length > 1 ? change(texts => texts.slice(0, -1)) : path, path]
}

/**
 * The path as a handler might take it that has the rest of it as one string, and looks for a file by that: with escaped
 * slashes as slashes, and without empty and dot segments. It is nothing for a path that has only one reading.
 */
function flattened(path: RequestPath, pattern: PathPattern): RequestPath | undefined {
  if (!pattern.hasRest) return undefined
  const start = pattern.segments.findIndex(({ kind }) => kind === 'rest')
  const flatten = (texts: readonly string[]): string[] =>
    texts.slice(0, start).concat(
      posix
        .normalize(`/${texts.slice(start).join('/')}`)
        .slice(1)
        .split('/')
    )
  const isOdd = (text: string, index: number): boolean =>
    index >= start && (text === '' ? index < path.segments.length - 1 : /^\.\.?$|\//.test(text))
  return path.segments.some(isOdd) ? { ...path, segments: flatten(path.segments), keys: flatten(path.keys) } : undefined
}

function appliesTo({ include, exclude }: PreparedInterceptor, path: RequestPath, hasTwoSpellings: boolean): boolean {
  const [bare, slashed] = hasTwoSpellings ? spellingsOf(path) : [path, path]
  const isIncluded = include.length === 0 || include.some(pattern => pattern.matches(bare) || pattern.matches(slashed))
  // `/pets/*` matches `/pets/`, but whoever excludes it does not mean `/pets`.
  return (
    isIncluded && !exclude.some(pattern => pattern.matches(bare) || (pattern.isLiteral && pattern.matches(slashed)))
  )
}

/** The interceptors of one mapping. Which of them apply is settled at start-up, as far as the patterns allow. */
export class InterceptorChain {
  /** Those that can apply. */
  readonly interceptors: readonly PreparedInterceptor[]
  /** Whether every request gets all of them. */
  readonly isFixed: boolean
  /** Those of them that depend on the path. */
  readonly #byPath: readonly PreparedInterceptor[]
  readonly #twins: readonly PathPattern[]

  /** `twins` are the patterns that a member's path of `/` stands for. */
  constructor(
    all: readonly PreparedInterceptor[],
    patterns: readonly PathPattern[],
    twins: readonly PathPattern[],
    method: MethodCondition
  ) {
    const touch = (list: readonly PathPattern[]): boolean =>
      patterns.some(own => list.some(other => mayOverlap(other, own)))
    const cover = (list: readonly PathPattern[]): boolean =>
      patterns.every(own => list.some(other => covers(other, own)))
    const possible = all.filter(
      ({ include, exclude, methods }) =>
        (include.length === 0 || touch(include)) &&
        !cover(exclude) &&
        (methods.length === 0 || methods.some(one => method.accepts(one)))
    )
    this.interceptors = compact(possible)
    this.#byPath = compact(
      possible.filter(({ include, exclude }) => (include.length > 0 && !cover(include)) || touch(exclude))
    )
    this.isFixed = this.#byPath.length === 0 && this.interceptors.every(({ methods }) => methods.length === 0)
    this.#twins = compact(twins)
  }

  get needsPath(): boolean {
    return this.#byPath.length > 0
  }

  /** Those that apply to one request. Its path is read only if it matters. */
  select(request: RoutingRequest, pattern: PathPattern): readonly PreparedInterceptor[] {
    if (this.isFixed) return this.interceptors
    const forMethod = this.interceptors.filter(
      ({ methods }) => methods.length === 0 || methods.includes(request.method)
    )
    if (!this.needsPath) return forMethod
    const path = request.path as RequestPath
    const other = flattened(path, pattern)
    const isTwin = this.#twins.includes(pattern)
    return forMethod.filter(
      interceptor =>
        !this.#byPath.includes(interceptor) ||
        appliesTo(interceptor, path, isTwin) ||
        (other !== undefined && appliesTo(interceptor, other, isTwin))
    )
  }
}
