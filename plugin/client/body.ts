import { definedIn, isScalar, type Pair, pairsOf, refuse, textOf, urlEncoded, type Values } from './values.js'

export interface BodyFields {
  readonly body?: unknown
  readonly form?: Values | URLSearchParams
  readonly files?: Values
  readonly parts?: Values
}

const json = 'application/json'
const bytes = 'application/octet-stream'

export const isJson = (mediaType: string): boolean => /^[^;]*[/+]json *(;|$)/i.test(mediaType)

const isBytes = (value: unknown): value is Blob | Uint8Array => value instanceof Blob || value instanceof Uint8Array
export const asBlob = (value: Blob | Uint8Array | string): Blob => (value instanceof Blob ? value : new Blob([value]))

const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent).replace(/\\/g, '\\\\')}"`

/** Written here, since `FormData` would turn every line break of a field into CRLF. */
function multipart(fields: readonly Pair[], files?: Values, parts?: Values): [Blob, string] {
  const boundary = crypto.getRandomValues(new Uint32Array(4)).join('')
  const chunks: (string | Blob)[] = []
  const add = (name: string, content: string | Blob): void => {
    // The server takes a field for a document, whose first bytes may show its encoding.
    if (typeof content === 'string' && /^(\ufeff|[^]?\0)/.test(content)) refuse('part', name)
    const file =
      content instanceof Blob
        ? `; filename=${quoted((content as File).name || 'blob')}\r\ncontent-type: ${content.type || bytes}`
        : ''
    chunks.push(`--${boundary}\r\ncontent-disposition: form-data; name=${quoted(name)}${file}\r\n\r\n`, content, '\r\n')
  }
  for (const [name, text] of fields) add(name, text)
  for (const [name, some] of definedIn(files)) for (const file of [some as Blob].flat()) add(name, file)
  for (const [name, value] of definedIn(parts)) {
    if (isBytes(value)) add(name, asBlob(value))
    else add(name, value !== null && isScalar(value) ? textOf('part', name, value) : JSON.stringify(value))
  }
  return [new Blob([...chunks, `--${boundary}--\r\n`]), `multipart/form-data; boundary=${boundary}`]
}

/** The body of a request and its content type, if it has one. */
export function bodyOf(
  { body, form, files, parts }: BodyFields,
  contentType: string | null
): [body?: string | Blob, type?: string] {
  if (files ?? parts) return multipart(pairsOf(form), files, parts)
  if (form) return [urlEncoded(pairsOf(form)), 'application/x-www-form-urlencoded']
  if (body === undefined) return []
  if (isBytes(body)) return [asBlob(body), contentType ?? ((body as Blob).type || bytes)]
  const type = contentType ?? json
  return [isJson(type) ? JSON.stringify(body) : textOf(`body of ${type}`, 'body', body), type]
}
