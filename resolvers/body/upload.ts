import type { FastifyReply, FastifyRequest } from 'fastify'
import { createWriteStream } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { messageOf, MvcError, quote } from '../errors.js'
import type { MediaType } from '../http/media-type.js'
import { limitExceeded, type Limits } from '../limits.js'
import { entryOf } from '../support.js'
import { abandonBody } from './bytes.js'
import { decodeText } from '../http/charset.js'
import { addValue, type FormValues } from './form.js'
import { type Part, partsOf } from './parts.js'
import { UploadedFile } from './uploaded-file.js'

export const multipartType = 'multipart/form-data'

export interface Upload {
  readonly fields: FormValues
  readonly files: Map<string, UploadedFile[]>
  /** The content type of the last part of each name. */
  readonly types: Map<string, MediaType>
}

/** What reading an upload needs of the request's state. */
interface UploadExchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly signal: AbortSignal
  upload: Upload | undefined
  onComplete(task: () => unknown): void
}

/** The settings of @fastify/multipart behind each of its refusals. */
const hostLimits: Readonly<Record<string, string>> = {
  FST_PARTS_LIMIT: 'parts',
  FST_FILES_LIMIT: 'files',
  FST_FIELDS_LIMIT: 'fields',
  FST_REQ_FILE_TOO_LARGE: 'fileSize'
}

function overHostLimit(setting: string, what = 'The upload'): MvcError {
  return new MvcError('FST_MVC_CONTENT_TOO_LARGE', `${what} is over a limit (limits.${setting} of @fastify/multipart)`)
}

/** RFC 7578 retired `Content-Transfer-Encoding`, and the parser would pass base64 on as if it were the content. */
function checkTransferEncoding({ fieldname, encoding = 'binary' }: Part): void {
  if (['7bit', '8bit', 'binary'].includes(encoding)) return
  const message = `The part ${quote(fieldname)} has the transfer encoding ${quote(encoding)}; send its bytes as they are`
  throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', message)
}

function fieldText({ fieldname, mediaType, bytes, value, valueTruncated }: Part): string {
  const subject = `The field ${quote(fieldname)}`
  if (valueTruncated) throw overHostLimit('fieldSize', subject)
  if (bytes !== undefined) return decodeText(bytes, mediaType.parameter('charset'), subject)
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  // The host has already decoded the field, and this mark is all that is left of a byte that it could not.
  if (!text.includes('\ufffd')) return text
  throw new MvcError('FST_MVC_UNREADABLE_BODY', `${subject} is not valid UTF-8, and names no other charset`)
}

/** Once a timeout has answered, Node no longer reports that the client left, and the next part would never come. */
function untilAborted<T>(source: AsyncIterator<T>, signal: AbortSignal): AsyncIterable<T> {
  const next = (): Promise<IteratorResult<T>> =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted()
      const stop = (): void => reject(signal.reason as Error)
      signal.addEventListener('abort', stop)
      void source
        .next()
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', stop))
    })
  return { [Symbol.asyncIterator]: () => ({ next }) }
}

function asRefusal(error: unknown, signal: AbortSignal): unknown {
  if (signal.aborted) return new MvcError('FST_MVC_UNREADABLE_BODY', 'The upload was broken off', { cause: error })
  const { code = '', syscall } = error as NodeJS.ErrnoException
  if (error instanceof MvcError || (syscall !== undefined && code !== 'ECONNRESET')) return error
  const setting = hostLimits[code]
  if (setting !== undefined) return overHostLimit(setting)
  return new MvcError('FST_MVC_UNREADABLE_BODY', `The multipart body is malformed: ${messageOf(error)}`, {
    cause: error
  })
}

/** Reads a multipart body to its end, in whatever order its parts come. Files go to a folder that completion removes. */
export async function receiveUpload(exchange: UploadExchange, limits: Limits): Promise<void> {
  const upload: Upload = { fields: Object.create(null) as FormValues, files: new Map(), types: new Map() }
  let folder: string | undefined
  let fileCount = 0
  let fieldCount = 0
  let fieldSize = 0

  async function store({ fieldname, filename = '', mediaType }: Part, file: NonNullable<Part['file']>): Promise<void> {
    if (++fileCount > limits.files) throw limitExceeded(limits, 'files', 'The number of files')
    const tooLarge = (): MvcError => overHostLimit('fileSize', `The file ${quote(filename || fieldname)}`)
    if (folder === undefined) {
      const created = (folder = await mkdtemp(join(tmpdir(), 'fastify-mvc-')))
      exchange.onComplete(() => rm(created, { recursive: true, force: true, maxRetries: 3 }))
    }
    const path = join(folder, String(fileCount))
    if (file.truncated) throw tooLarge()
    const target = createWriteStream(path)
    // The parser would read, and drop, all the rest of an oversized file before it says anything.
    file.once('limit', () => target.destroy(tooLarge()))
    await pipeline(file, target, { signal: exchange.signal })
    if (filename === '' && target.bytesWritten === 0) return // a file input that was left empty
    entryOf(upload.files, fieldname, () => []).push(new UploadedFile(filename, mediaType, target.bytesWritten, path))
  }

  try {
    const encoding = exchange.request.headers['content-encoding']?.toLowerCase() || 'identity'
    if (encoding !== 'identity') {
      throw new MvcError(
        'FST_MVC_UNSUPPORTED_MEDIA_TYPE',
        `A multipart body cannot have the content encoding ${quote(encoding)}`
      )
    }
    for await (const part of untilAborted(partsOf(exchange.request), exchange.signal)) {
      checkTransferEncoding(part)
      upload.types.set(part.fieldname, part.mediaType)
      if (part.file !== undefined) {
        await store(part, part.file)
        continue
      }
      const text = fieldText(part)
      if (++fieldCount > limits.parameters) throw limitExceeded(limits, 'parameters', 'The number of form fields')
      fieldSize += Buffer.byteLength(text)
      if (fieldSize > limits.bodySize) throw limitExceeded(limits, 'bodySize', "The form fields' size in bytes")
      addValue(upload.fields, part.fieldname, text)
    }
  } catch (error) {
    abandonBody(exchange.request, exchange.reply)
    throw asRefusal(error, exchange.signal)
  }
  exchange.upload = upload
}
