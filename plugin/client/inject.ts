/** What the client needs of a Fastify instance. */
export interface Injectable {
  inject(options: object): PromiseLike<{
    readonly statusCode: number
    readonly statusMessage: string
    readonly headers: object
    stream(): unknown
  }>
}

interface Outgoing {
  readonly method: string
  readonly headers: Headers
  readonly body: string | Blob | null
  readonly signal: AbortSignal | null
}

/** Answers as `fetch` would, from `app.inject`. The body is a stream, so that one without an end can be read. */
export async function inject(
  app: Injectable,
  url: string,
  { method, headers, body, signal }: Outgoing
): Promise<Response> {
  signal?.throwIfAborted()
  const response = await app.inject({
    url,
    method,
    headers: Object.fromEntries(headers),
    payload: body instanceof Blob ? Buffer.from(await body.arrayBuffer()) : (body ?? undefined),
    signal: signal ?? undefined,
    payloadAsStream: true
  })
  const status = response.statusCode
  return new Response([204, 205, 304].includes(status) ? null : (response.stream() as Blob), {
    status,
    statusText: response.statusMessage,
    headers: Object.entries(response.headers).flatMap(([name, values]) =>
      [values as string].flat().map((value): [string, string] => [name, value])
    )
  })
}
