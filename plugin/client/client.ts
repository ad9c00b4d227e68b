import type { Uninferred } from '../../resolvers/schema/infer.js'
import { bodyOf, type BodyFields, isJson } from './body.js'
import { inject, type Injectable } from './inject.js'
import { fillPath } from './path.js'
import type { RequestFor } from './request-types.js'
import type { ResponseFor } from './response-types.js'
import type { AdviceOf, Controllers, RoutesOf, Unfilled } from './route-types.js'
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
}

interface Accepting<Accept> {
  /** The media type to ask for. The default is JSON, and failing that, any. */
  accept?: Accept
}

/** If the path is wrong, asking for a request too would hide the real mistake. */
type Rest<Request, Accept, IsWrong> = true extends IsWrong | (object extends Request ? true : false)
  ? [request?: Request & Accepting<Accept>]
  : [request: Request & Accepting<Accept>]

// Each mention of `Routes` costs the compiler a pass over all the controllers for every call, so `R` has the only one.
// `Given` is the path as it was written.
type Call<Routes, Advice> = <
  Path extends keyof Routes,
  const Accept extends string = never,
  R = Routes[Path],
  Given extends string = never
>(
  path: [Given] extends [Path] ? Path : Unfilled<Given, Path>,
  ...request: Rest<RequestFor<Uninferred<R>>, Accept, [Given] extends [Path] ? false : true>
) => Promise<ResponseFor<R, Accept, Advice>>

/** Each method takes a pattern as it was declared, the controller's path included, and then the request. */
export interface Client<C extends Controllers> {
  readonly get: Call<RoutesOf<C, 'GET'>, AdviceOf<C>>
  readonly post: Call<RoutesOf<C, 'POST'>, AdviceOf<C>>
  readonly put: Call<RoutesOf<C, 'PUT'>, AdviceOf<C>>
  readonly patch: Call<RoutesOf<C, 'PATCH'>, AdviceOf<C>>
  readonly delete: Call<RoutesOf<C, 'DELETE'>, AdviceOf<C>>
}

interface AnyRequest extends BodyFields {
  readonly path?: Values
  readonly matrix?: Values
  readonly query?: Values | URLSearchParams
  readonly headers?: Values
  readonly accept?: string
  readonly contentType?: string
  readonly signal?: AbortSignal
}

async function read(response: Response, type: string): Promise<unknown> {
  if (!type) return response.arrayBuffer().then(bytes => (bytes.byteLength > 0 ? new Blob([bytes]) : undefined))
  if (response.headers.has('content-disposition')) return response.blob()
  if (/event-stream|ndjson|jsonl/.test(type)) return response.body
  if (isJson(type)) {
    const text = await response.text()
    try {
      return text ? JSON.parse(text) : undefined
    } catch (error) {
      if (response.ok) throw error
      return text // the status says more than a syntax error would
    }
  }
  if (!/^text\/|[/+]xml\b/.test(type)) return response.blob()
  // `response.text()` would drop a leading U+FEFF, and ignore the charset.
  const charset = /charset="?([\w-]+)/.exec(type)?.[1]
  return new TextDecoder(charset, { ignoreBOM: true }).decode(await response.arrayBuffer())
}

async function call(
  options: ClientOptions,
  method: string,
  pattern: string,
  request: AnyRequest = {}
): Promise<object> {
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
  const init = { method, headers, body, signal: request.signal ?? null }
  const response = await (app ? inject(app, url, init) : send(url, init))

  const { ok, status, statusText } = response
  const type = response.headers.get('content-type')?.toLowerCase() ?? ''
  const content = await read(response, type)
  // A proxy or the host's error handler may have answered, and callers should still have one shape to handle.
  const problem = {
    type: 'about:blank',
    title: statusText,
    status,
    detail: statusText,
    instance: path.replace(/^\w+:\/\/[^/]*/, '') || '/',
    code: `HTTP_${status}`,
    ...(type.startsWith('application/problem+json') && (content as object))
  }
  return { ok, status, headers: response.headers, body: content, ...(!ok && { problem }) }
}

/**
 * A client for function-form controllers, of which it needs only the types. A call resolves for every status. It
 * rejects if the request fails, or if it cannot carry a value.
 *
 * @example
 * const api = createClient<typeof pets | typeof owners>({ baseUrl: '/api' })
 * const response = await api.get('/pets/{id}', { path: { id: 7 } })
 * if (response.ok) show(response.body)
 */
export function createClient<C extends Controllers>(options: ClientOptions = {}): Client<C> {
  const calls = ['get', 'post', 'put', 'patch', 'delete'].map(method => [
    method,
    (pattern: string, request?: AnyRequest) => call(options, method.toUpperCase(), pattern, request)
  ])
  return Object.fromEntries(calls) as Client<C>
}
