import { asBlob, bodyOf, isJson } from '../client/body.js'
import { definedIn, pairsOf, urlEncoded, type Values } from '../client/values.js'

type FileContent = Blob | Uint8Array | string

/**
 * What a call sends. Lists, objects and dates in `query` and `form` are spelt so that binding gives them back.
 *
 * @example
 * const upload: MockRequest = { form: { caption: 'Rex' }, files: { photo: new File([bytes], 'rex.png') } }
 */
export interface MockRequest {
  readonly query?: Values | URLSearchParams
  /** URL-encoded, or multipart beside `files`. */
  readonly form?: Values | URLSearchParams
  /** Text, bytes and `FormData` are sent as they are, and anything else as JSON. */
  readonly body?: unknown
  /** A `File` brings its name and type. */
  readonly files?: Readonly<Record<string, FileContent | readonly FileContent[] | undefined>>
  readonly headers?: Readonly<Record<string, string | undefined>>
}

interface Encoded {
  readonly url: string
  readonly headers: Record<string, string>
  readonly payload?: Buffer
}

const isRaw = (body: unknown): body is FileContent | FormData | URLSearchParams =>
  typeof body === 'string' ||
  ArrayBuffer.isView(body) ||
  [Blob, FormData, URLSearchParams].some(kind => body instanceof kind)

function contentOf({ body, form, files }: MockRequest, type = 'application/json'): Response | undefined {
  if (body !== undefined && (form ?? files)) throw new TypeError('A request has a body, or form and files, not both')
  if (isRaw(body)) return new Response(body)
  if (body !== undefined && !isJson(type)) throw new TypeError(`Give a body of ${type} as text or bytes`)
  const blobs = definedIn(files).map(([name, some]) => [name, [some as FileContent].flat().map(asBlob)] as const)
  const [content, contentType] = bodyOf({ body, form, files: files && Object.fromEntries(blobs) }, type)
  return contentType === undefined ? undefined : new Response(content, { headers: { 'content-type': contentType } })
}

export async function encodeRequest(target: string, request: MockRequest): Promise<Encoded> {
  const known = ['query', 'form', 'body', 'files', 'headers']
  const unknown = Object.keys(request).find(key => !known.includes(key))
  if (unknown !== undefined) throw new TypeError(`A request has no '${unknown}'; it has ${known.join(', ')}`)

  const query = urlEncoded(pairsOf(request.query))
  const url = query === '' ? target : `${target}${target.includes('?') ? '&' : '?'}${query}`
  const headers = Object.fromEntries(
    definedIn(request.headers).map(([name, value]) => [name.toLowerCase(), value as string])
  )
  const content = contentOf(request, headers['content-type'])
  if (content === undefined) return { url, headers }
  const type = content.headers.get('content-type') ?? 'application/octet-stream'
  // The type of a multipart body holds its boundary, so no other will do.
  if (type.startsWith('multipart/') || !('content-type' in headers)) headers['content-type'] = type
  return { url, headers, payload: Buffer.from(await content.arrayBuffer()) }
}
