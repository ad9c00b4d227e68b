import { bodyOf, type BodyFields } from './body.js'
import { inject, type Injectable } from './inject.js'
import { fillPath } from './path.js'
import { definedIn, joined, pairsOf, refuse, urlEncoded, type Values } from './values.js'

type HeaderValues = Readonly<Record<string, string | undefined>> | Headers

/** The options of `createClient`. */
export interface ClientOptions {
  /** Put in front of every path: the origin, unless it is the page's own, and the plugin's `prefix`. */
  readonly baseUrl?: string
  /** Sent with every call. A function is asked each time. */
  readonly headers?: HeaderValues | (() => HeaderValues | PromiseLike<HeaderValues>)
  /** Takes the place of the global `fetch`: for credentials, retries or logging. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** A Fastify instance, to call through `app.inject` with no socket. */
  readonly app?: Injectable
  /** The most characters that one event or line of a stream may have. The default is 4,194,304. */
  readonly maxEventSize?: number
}

/** What any call may be given. The types narrow it to what one mapping takes. */
export interface AnyRequest extends BodyFields {
  readonly path?: Values
  readonly matrix?: Values
  readonly query?: Values | URLSearchParams
  readonly headers?: Values
  readonly accept?: string
  readonly contentType?: string
  readonly signal?: AbortSignal
  readonly stream?: boolean
  readonly resume?: boolean
}

/** A request whose values have all been found fit to travel. */
export interface Prepared {
  /** The URL without its query. */
  readonly path: string
  readonly headers: Headers
  send(signal?: AbortSignal): Promise<Response>
}

/** Spells out a request, and asks for the shared headers. It rejects if the request cannot carry a value. */
export async function prepare(
  options: ClientOptions,
  method: string,
  pattern: string,
  request: AnyRequest
): Promise<Prepared> {
  const { baseUrl = '', app, headers: shared, fetch: send = fetch } = options
  // A mapping at the root answers at the bare prefix, whether its path is '' or '/'.
  const below = pattern === '/' ? '' : fillPath(pattern, request.path, request.matrix)
  const path = baseUrl.replace(/\/$/, '') + below || '/'
  const query = urlEncoded(pairsOf(request.query))
  const headers = new Headers({ accept: 'application/json, */*;q=0.8' })
  for (const values of [
    typeof shared === 'function' ? await shared() : shared,
    request.headers,
    { accept: request.accept, 'content-type': request.contentType }
  ]) {
    for (const [name, value] of values instanceof Headers ? values : definedIn(values)) {
      const text = joined('header', name, value)
      headers.set(name, /[^\t -~\x80-\xff]|^[\t ]|[\t ]$/.test(text) ? refuse('header', name) : text)
    }
  }
  const [body = null, contentType] = bodyOf(request, headers.get('content-type'))
  if (contentType) headers.set('content-type', contentType)
  const url = query ? `${path}?${query}` : path
  return {
    path,
    headers,
    send(signal) {
      const init = { method, headers, body, signal: signal ?? null }
      return app ? inject(app, url, init) : send(url, init)
    }
  }
}
