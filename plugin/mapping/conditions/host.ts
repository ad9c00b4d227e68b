import { invalidDeclaration } from '../../../resolvers/errors.js'
import { describeAll, type ParsedRequest, type RequestCondition } from './condition.js'

/** Host names, one of which must be the request's. `*.` stands for any subdomain, and a port counts only if it is named. */
export class HostCondition implements RequestCondition {
  readonly description: string
  readonly #hosts: readonly string[]

  constructor(hosts: readonly string[]) {
    const malformed = hosts.find(host => !/^(?:(?:\*\.)?[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i.test(host))
    if (malformed !== undefined) {
      throw invalidDeclaration(`'${malformed}' is not a host; write one like api.example.com or *.example.com`)
    }
    this.#hosts = hosts.map(host => host.toLowerCase())
    this.description = describeAll(this.#hosts)
  }

  matches(request: ParsedRequest): boolean {
    return this.#hosts.length === 0 || this.#closeness(request) > 0
  }

  compare(other: HostCondition, request: ParsedRequest): number {
    return other.#closeness(request) - this.#closeness(request)
  }

  /** 0 for no match. A name beats a wildcard, and between two of a kind, the longer wins. */
  #closeness({ headers }: ParsedRequest): number {
    if (this.#hosts.length === 0) return 0
    const authority = String(headers.host ?? headers[':authority'] ?? '').toLowerCase()
    const spellings = [authority, authority.replace(/\.?(?::\d+)?$/, '')]
    const closeness = (host: string): number => {
      if (spellings.includes(host)) return 1000 + host.length
      return host.startsWith('*') && spellings.some(name => name.endsWith(host.slice(1))) ? host.length : 0
    }
    return Math.max(...this.#hosts.map(closeness))
  }
}
