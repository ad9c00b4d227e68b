import type { Uninferred } from '../../resolvers/schema/infer.js'
import { ClientError } from './client-error.js'
import type { RequestFor } from './request-types.js'
import { type AnyRequest, type ClientOptions, prepare } from './request.js'
import type { ResponseFor } from './response-types.js'
import { type AnyResponse, readResponse } from './response.js'
import type { AdviceOf, Controllers, RoutesOf, Unfilled } from './route-types.js'
import type { IfStreams, StreamResponseFor } from './stream-types.js'
import { callForStream } from './stream.js'

/** What a call gives: a promise of the response, whatever its status. */
export interface PendingResponse<Response> extends Promise<Response> {
  /** The body of a success. Any other response rejects with a `ClientError`. */
  orThrow(): Promise<Response extends { readonly ok: true; readonly body: infer Body } ? Body : never>
}

interface Reading<Accept, Stream, Resume> {
  /** The media type to ask for. The default is JSON, and failing that, any. */
  accept?: Accept
  /** Gives the response `items` and `events`, for a mapping that produces events or lines. */
  stream?: Stream
  /** Like `stream`, and connects again after a cut, with `Last-Event-ID`. For a GET of events. */
  resume?: Resume
}

/** If the path is wrong, asking for a request too would hide the real mistake. */
type Rest<Request, More, IsWrong> = true extends IsWrong | (object extends Request ? true : false)
  ? [request?: Request & More]
  : [request: Request & More]

type ResponseAs<IsStream, R, Accept, Advice> = IsStream extends true
  ? StreamResponseFor<R, Accept, Advice>
  : ResponseFor<R, Accept, Advice>

// Each mention of `Routes` costs the compiler a pass over all the controllers for every call. So `Table` is inferred from
// the client, as `this`, and `Routes` is only the default, for a method that is called apart from its client.
// `Given` is the path as it was written.
type Call<Routes, Advice, Method extends string> = <
  Path extends keyof Routes,
  const Accept extends string = never,
  Table = Routes,
  R = Table extends Record<Path, infer Found> ? Found : never,
  Given extends string = never,
  Stream extends boolean = false,
  Resume extends boolean = false
>(
  this: { readonly '~routes'?: Record<Method, Table> } | NonNullable<unknown> | null | void,
  path: [Given] extends [Path] ? Path : Unfilled<Given, Path>,
  ...request: Rest<
    Uninferred<RequestFor<R>>,
    Reading<Accept, IfStreams<Stream, Uninferred<R>, 'stream'>, IfStreams<Resume, Uninferred<R>, Method>>,
    [Given] extends [Path] ? false : true
  >
) => PendingResponse<ResponseAs<Resume extends true ? true : Stream, R, Accept, Advice>>

/** Each method takes a pattern as it was declared, the controller's path included, and then the request. */
export interface Client<C extends Controllers> {
  /** This exists only as a type. */
  readonly '~routes'?: { [Method in 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE']: RoutesOf<C, Method> }
  readonly get: Call<RoutesOf<C, 'GET'>, AdviceOf<C>, 'GET'>
  readonly post: Call<RoutesOf<C, 'POST'>, AdviceOf<C>, 'POST'>
  readonly put: Call<RoutesOf<C, 'PUT'>, AdviceOf<C>, 'PUT'>
  readonly patch: Call<RoutesOf<C, 'PATCH'>, AdviceOf<C>, 'PATCH'>
  readonly delete: Call<RoutesOf<C, 'DELETE'>, AdviceOf<C>, 'DELETE'>
}

async function call(
  options: ClientOptions,
  method: string,
  pattern: string,
  request: AnyRequest
): Promise<AnyResponse> {
  if (request.stream || request.resume) return callForStream(options, method, pattern, request)
  const prepared = await prepare(options, method, pattern, request)
  return readResponse(await prepared.send(request.signal), prepared.path)
}

function bodyOrThrow(response: AnyResponse): unknown {
  if (response.ok) return response.body
  throw new ClientError(response)
}

/** The compiler prints `Fix` when it is given anything else. */
type Callable<Fix> = Controllers | (Controllers & { readonly '~fix': Fix })

/**
 * A client for contracts and function-form controllers, of which it needs only the types. A call resolves for every
 * status. It rejects if the request fails, or if it cannot carry a value.
 *
 * @example
 * const api = createClient<typeof pets | typeof owners>({ baseUrl: '/api' })
 * const response = await api.get('/pets/{id}', { path: { id: 7 } })
 * if (response.ok) show(response.body)
 */
export function createClient<C extends Callable<'For a class, give the type of the restContract that it serves'>>(
  options: ClientOptions = {}
): Client<C> {
  if (!((options.maxEventSize ?? 1) > 0)) throw new TypeError('maxEventSize must be a number above 0')
  const calls = ['get', 'post', 'put', 'patch', 'delete'].map(method => [
    method,
    (pattern: string, request: AnyRequest = {}) => {
      const pending = call(options, method.toUpperCase(), pattern, request)
      return Object.assign(pending, { orThrow: () => pending.then(bodyOrThrow) })
    }
  ])
  return Object.fromEntries(calls) as Client<C>
}
