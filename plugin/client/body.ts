import { definedIn, type Pair, pairsOf, textOf, urlEncoded, type Values } from './values.js'

export interface Content {
  readonly body?: unknown
  readonly contentType?: string
  readonly form?: Values | URLSearchParams
  readonly parts?: Values
}

const json = 'application/json'
const bytes = 'application/octet-stream'

export const isJson = (mediaType: string): boolean => /^[^;]*[/+]json *(;|$)/i.test(mediaType)

const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent).replace(/\\/g, '\\\\')}"`

/** Written here, since `FormData` would turn every line break of a field into CRLF. */
function multipart(fields: readonly Pair[], parts: Values): [Blob, string] {
  const boundary = crypto.getRandomValues(new Uint32Array(4)).join('')
  const chunks: (string | Blob)[] = []
  const add = (name: string, content: string | Blob): void => {
    const file =
      content instanceof Blob
        ? `; filename=${quoted((content as File).name || 'blob')}\r\ncontent-type: ${content.type || bytes}`
        : ''
    chunks.push(`--${boundary}\r\ncontent-disposition: form-data; name=${quoted(name)}${file}\r\n\r\n`, content, '\r\n')
  }
  for (const [name, text] of fields) add(name, text)
  for (const [name, value] of definedIn(parts)) {
    const items = [value].flat()
    // No files at all and an empty JSON list look alike, and the server reads a field without a file name as neither.
    if (items.length > 0 && items.every(item => item instanceof Blob)) for (const file of items) add(name, file)
    else add(name, typeof value === 'object' ? JSON.stringify(value) : textOf('part', name, value))
  }
  return [new Blob([...chunks, `--${boundary}--\r\n`]), `multipart/form-data; boundary=${boundary}`]
}

/** The body of a request and its content type, if it has one. */
export function bodyOf({ body, contentType, form, parts }: Content): [body?: string | Blob, type?: string] {
  if (parts) return multipart(pairsOf(form), parts)
  if (form) return [urlEncoded(pairsOf(form)), 'application/x-www-form-urlencoded']
  if (body === undefined) return []
  if (body instanceof Blob || body instanceof Uint8Array) {
    return [new Blob([body as Blob]), contentType ?? ((body as Blob).type || bytes)]
  }
  const type = contentType ?? json
  return [isJson(type) ? JSON.stringify(body) : textOf(`body of ${type}`, 'body', body), type]
}
