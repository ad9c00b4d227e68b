import { invalidDeclaration, type MvcError } from '../../../resolvers/errors.js'
import type { RoutingRequest } from '../routing-request.js'
import { declaredVersion, formatVersion, type Versioning } from '../versioning.js'
import type { RequestCondition } from './condition.js'

/**
 * `1.2` or `1.2+`. As in Spring 7, every version at or below the request's competes and the highest wins. Only then is
 * a fixed version held to be exact, so that `1.5` puts an end to `1.2+`.
 */
export class VersionCondition implements RequestCondition<RoutingRequest> {
  readonly version: string | undefined
  readonly versioning: Versioning | undefined
  readonly description: string = ''
  readonly vary: string = ''
  readonly #isBaseline: boolean = false

  constructor(declared?: string, versioning?: Versioning) {
    if (declared === undefined) return
    if (versioning === undefined) {
      throw invalidDeclaration("a version needs the plugin option apiVersion, such as { header: 'API-Version' }")
    }
    this.#isBaseline = declared.endsWith('+')
    this.version = declaredVersion(declared.replace(/\+$/, ''))
    this.versioning = versioning
    this.description = formatVersion(this.version) + (this.#isBaseline ? '+' : '')
    this.vary = versioning.vary
  }

  matches(request: RoutingRequest): boolean {
    const requested = request.isPreflight ? undefined : this.versioning?.versionOf(request)
    return typeof requested !== 'string' || (this.version as string) <= requested
  }

  compare(other: VersionCondition, request: RoutingRequest): number {
    if (this.version === other.version) return this.#breadth(request) - other.#breadth(request)
    if (this.version !== undefined && other.version !== undefined) return this.version > other.version ? -1 : 1
    const wantsNone = (this.versioning ?? other.versioning)?.versionOf(request) === undefined
    return (this.version === undefined) === wantsNone ? -1 : 1
  }

  /** Why the request cannot have this mapping, although it has won. */
  refusal(request: RoutingRequest): MvcError | undefined {
    const requested = this.versioning?.versionOf(request)
    if (typeof requested === 'function') return requested()
    const isServed = requested === undefined || this.#isBaseline || requested === this.version
    return isServed ? undefined : this.versioning?.unsupported(request)
  }

  /** Between `1.2` and `1.2+`, the first serves 1.2 and the second what follows. */
  #breadth(request: RoutingRequest): number {
    return this.#isBaseline ? 1 : this.versioning?.versionOf(request) === this.version ? 0 : 2
  }
}
