import { invalidDeclaration, type MvcError } from '../../../resolvers/errors.js'
import type { ParsedRequest, RequestCondition } from './condition.js'
import type { Versioning } from './versioning.js'

/**
 * `1.2` or `1.2+`. As in Spring 7, every version at or below the request's competes and the highest wins. Only then is
 * a fixed version held to be exact, so that `1.5` puts an end to `1.2+`.
 */
export class VersionCondition implements RequestCondition {
  readonly version: string | undefined
  /** A mapping without a version has this only so that it can tell a request that its version is deprecated. */
  readonly versioning: Versioning | undefined
  readonly description: string = ''
  readonly vary: string
  readonly #isBaseline: boolean = false

  constructor(declared?: string, versioning?: Versioning) {
    this.versioning = versioning
    this.vary = versioning?.vary ?? ''
    if (declared === undefined) return
    if (versioning === undefined) {
      throw invalidDeclaration("a version needs the plugin option apiVersion, such as { header: 'API-Version' }")
    }
    this.#isBaseline = declared.endsWith('+')
    this.version = versioning.parse(declared.replace(/\+$/, ''))
    this.description = versioning.format(this.version) + (this.#isBaseline ? '+' : '')
  }

  matches(request: ParsedRequest): boolean {
    if (this.version === undefined || request.isPreflight) return true
    const requested = this.versioning?.versionOf(request)
    return typeof requested !== 'string' || this.version <= requested
  }

  compare(other: VersionCondition, request: ParsedRequest): number {
    if (this.version === undefined && other.version === undefined) return 0
    if (this.version === other.version) return this.#breadth(request) - other.#breadth(request)
    if (this.version !== undefined && other.version !== undefined) return this.version > other.version ? -1 : 1
    const wantsNone = (this.version === undefined ? other : this).versioning?.versionOf(request) === undefined
    return (this.version === undefined) === wantsNone ? -1 : 1
  }

  /** Why the request cannot have this mapping, although it has won. */
  refusal(request: ParsedRequest): MvcError | undefined {
    if (this.version === undefined) return undefined
    const requested = this.versioning?.versionOf(request)
    if (typeof requested === 'function') return requested()
    const isServed = requested === undefined || this.#isBaseline || requested === this.version
    return isServed ? undefined : this.versioning?.unsupported(request)
  }

  /** Between `1.2` and `1.2+`, the first serves 1.2 and the second what follows. */
  #breadth(request: ParsedRequest): number {
    return this.#isBaseline ? 1 : this.versioning?.versionOf(request) === this.version ? 0 : 2
  }
}
