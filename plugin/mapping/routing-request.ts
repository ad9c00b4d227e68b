import fastQuerystring from 'fast-querystring'
import type { IncomingHttpHeaders } from 'node:http'
import { type Accept, parseAccept } from '../../resolvers/http/accept.js'
import { type ConditionRequest, firstValue, type ParsedRequest } from './conditions/condition.js'
import { parsePath, queryOf, type RequestPath, type RouterOptions } from './request-path.js'

export interface RawRequest {
  readonly method?: string | undefined
  readonly url?: string | undefined
  readonly headers: IncomingHttpHeaders
}

/** What makes a query more than plain `name=value` pairs after the first `?`. */
const mayBeEscaped = /[%+;#]/

/** Parses each part of a request when a condition first asks for it. */
export class RoutingRequest implements ParsedRequest {
  /** For a pre-flight, the method that it asks about. */
  readonly method: string
  readonly url: string
  readonly headers: IncomingHttpHeaders
  readonly isPreflight: boolean
  readonly #router: RouterOptions
  readonly #fields: ConditionRequest['query'] | undefined
  #path: RequestPath | undefined
  #query: ConditionRequest['query'] | undefined
  #accept: Accept | undefined
  #answers: Map<object, unknown> | undefined

  constructor(
    { method = 'GET', url = '/', headers }: RawRequest,
    router: RouterOptions,
    fields?: ConditionRequest['query']
  ) {
    this.#fields = fields
    const asked =
      method === 'OPTIONS' && headers.origin !== undefined ? headers['access-control-request-method'] : undefined
    this.isPreflight = asked !== undefined
    this.method = asked ?? method
    this.url = url
    this.headers = headers
    this.#router = router
  }

  get path(): RequestPath | undefined {
    return (this.#path ??= parsePath(this.url, this.#router))
  }

  get segments(): readonly string[] {
    return this.path?.segments ?? []
  }

  get pathname(): string {
    return `/${this.segments.join('/')}`
  }

  get query(): ConditionRequest['query'] {
    return (this.#query ??= fastQuerystring.parse(queryOf(this.url, this.#router)) as ConditionRequest['query'])
  }

  get params(): ConditionRequest['query'] {
    return this.#fields === undefined
      ? this.query
      : this.once(this, () => Object.assign(Object.create(null) as object, this.#fields, this.query))
  }

  /** The first value of a parameter. A query without escapes is searched, which is quicker than parsing all of it. */
  parameter(name: string): string | undefined {
    const { url } = this
    if (this.#fields !== undefined || mayBeEscaped.test(url)) return firstValue(this.params[name])
    for (let start = url.indexOf('?') + 1, end; start > 0; start = end + 1) {
      end = url.indexOf('&', start)
      const pair = url.slice(start, end === -1 ? url.length : end)
      if ((pair[name.length] ?? '=') === '=' && pair.startsWith(name)) return pair.slice(name.length + 1)
    }
    return undefined
  }

  get accept(): Accept {
    return (this.#accept ??= parseAccept(this.headers.accept))
  }

  /** Works something out once for this request, however often `asker` needs it. */
  once<T>(asker: object, work: () => T): T {
    const answers = (this.#answers ??= new Map<object, unknown>())
    if (!answers.has(asker)) answers.set(asker, work())
    return answers.get(asker) as T
  }
}
