import fastQuerystring from 'fast-querystring'
import type { IncomingHttpHeaders } from 'node:http'
import { type Accept, parseAccept } from '../../resolvers/http/accept.js'
import { type ConditionRequest, type ParsedRequest } from './conditions/condition.js'
import { parsePath, queryOf, type RequestPath, type RouterOptions } from './request-path.js'

export interface RawRequest {
  readonly method?: string | undefined
  readonly url?: string | undefined
  readonly headers: IncomingHttpHeaders
}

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
