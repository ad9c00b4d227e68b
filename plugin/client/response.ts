import { isJson } from './body.js'
import type { Failure, Success } from './response-types.js'

export type AnyResponse = Success<number> | Failure<number>

export const typeOf = (response: Response): string => response.headers.get('content-type')?.toLowerCase() ?? ''

export const isStreamType = (type: string): boolean => /event-stream|ndjson|jsonl/.test(type)

async function read(response: Response, type: string): Promise<unknown> {
  if (!type) return response.arrayBuffer().then(bytes => (bytes.byteLength > 0 ? new Blob([bytes]) : undefined))
  if (response.headers.has('content-disposition')) return response.blob()
  if (isStreamType(type)) return response.body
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

/** Reads the body by its content type, and gives a failure its problem details. */
export async function readResponse(response: Response, path: string): Promise<AnyResponse> {
  const { ok, status, statusText, headers } = response
  const type = typeOf(response)
  const body = await read(response, type)
  if (ok) return { ok, status, headers, body }
  // A proxy or the host's error handler may have answered, and callers should still have one shape to handle.
  const problem = {
    type: 'about:blank',
    title: statusText,
    status,
    detail: statusText,
    instance: path.replace(/^\w+:\/\/[^/]*/, '') || '/',
    code: `HTTP_${status}`,
    ...(type.startsWith('application/problem+json') && (body as object))
  }
  return { ok, status, headers, body, problem }
}
