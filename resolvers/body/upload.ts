import type { FastifyReply, FastifyRequest } from 'fastify'
import { createWriteStream, type WriteStream } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { MvcError, quote } from '../errors.js'
import type { MediaType } from '../http/media-type.js'
import { malformed, overParserLimit } from '../internals/multipart-parser.js'
import { limitExceeded, type Limits } from '../limits.js'
import { entryOf } from '../support.js'
import { abandonBody } from './bytes.js'
import { addValue, charsetField, type FormValues, legacyCharset } from './form.js'
import { namesOf, type Part, partsOf, textOf } from './parts.js'
import { UploadedFile } from './uploaded-file.js'

export const multipartType = 'multipart/form-data'

export interface Upload {
  readonly fields: FormValues
  readonly files: Map<string, UploadedFile[]>
  /** The names whose file was over the size limit, each with that limit. They have no `files`. */
  readonly oversized: Map<string, number>
  /** The content type of the last part of each name. */
  readonly types: Map<string, MediaType>
}

type ReceivedPart = Part & { readonly saved?: { readonly path: string; readonly size: number } }

/** What reading an upload needs of the request's state. */
interface UploadExchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly signal: AbortSignal
  readonly endpoint: { readonly needs: { readonly mayBeOversized?: readonly string[] } }
  upload: Upload | undefined
  onComplete(task: () => unknown): void
}

/** How many bytes of oversized files are read and dropped for the sake of the rest of the form. */
const mostDropped = 64 * 1024 * 1024

/** The settings of @fastify/multipart behind each of its refusals. */
const parserLimits: Readonly<Record<string, string>> = {
  FST_PARTS_LIMIT: 'parts',
  FST_FILES_LIMIT: 'files',
  FST_FIELDS_LIMIT: 'fields',
  FST_REQ_FILE_TOO_LARGE: 'fileSize'
}

/** RFC 7578 retired `Content-Transfer-Encoding`, and the parser would pass base64 on as if it were the content. */
function checkTransferEncoding({ fieldname, encoding = 'binary' }: Part): void {
  if (['7bit', '8bit', 'binary'].includes(encoding)) return
  const message = `The part ${quote(fieldname)} has the transfer encoding ${quote(encoding)}; send its bytes as they are`
  throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', message)
}

/** Decodes the parts once all have come, since the field that names the charset may be the last. */
function toUpload(parts: readonly ReceivedPart[]): Upload {
  const upload: Upload = {
    fields: Object.create(null) as FormValues,
    files: new Map(),
    oversized: new Map(),
    types: new Map()
  }
  const named = parts.find(part => part.fieldname === charsetField && part.saved === undefined)
  const charset = legacyCharset(named && textOf(named))
  for (const part of parts) {
    const { saved, mediaType } = part
    const [name, filename] = namesOf(part, charset)
    upload.types.set(name, mediaType)
    if (saved === undefined) addValue(upload.fields, name, textOf(part, charset))
    else if (part.file?.truncated) upload.oversized.set(name, saved.size)
    // A file input that was left empty has neither a name nor content.
    else if (filename !== '' || saved.size > 0) {
      entryOf(upload.files, name, () => []).push(new UploadedFile(filename, mediaType, saved.size, saved.path))
    }
  }
  for (const name of upload.oversized.keys()) upload.files.delete(name)
  return upload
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
  const setting = parserLimits[code]
  return setting === undefined ? malformed(error) : overParserLimit(setting)
}

/** Reads a multipart body to its end, in whatever order its parts come. Files go to a folder that completion removes. */
export async function receiveUpload(exchange: UploadExchange, limits: Limits): Promise<void> {
  const parts: ReceivedPart[] = []
  let folder: string | undefined
  let fileCount = 0
  let fieldCount = 0
  let fieldSize = 0
  let dropped = 0
  const { raw } = exchange.request

  async function addFile(part: Part, file: NonNullable<Part['file']>): Promise<void> {
    if (++fileCount > limits.files) throw limitExceeded(limits, 'files', 'The number of files')
    const tooLarge = (): MvcError => overParserLimit('fileSize', `The file ${quote(part.filename || part.fieldname)}`)
    const isTolerated = exchange.endpoint.needs.mayBeOversized?.includes(part.fieldname.replace(/[.[].*/s, ''))
    const isRefused = (): boolean => file.truncated === true && (!isTolerated || dropped > mostDropped)
    let target: WriteStream | undefined
    // The parser would read, and drop, all the rest of an oversized file before it says anything.
    const watch = (chunk?: Buffer): void => {
      if (file.truncated) dropped += chunk?.length ?? 0
      if (isRefused()) target?.destroy(tooLarge())
    }
    file.once('limit', watch)
    if (isTolerated) raw.on('data', watch)
    try {
      if (folder === undefined) {
        const created = (folder = await mkdtemp(join(tmpdir(), 'fastify-mvc-')))
        exchange.onComplete(() => rm(created, { recursive: true, force: true, maxRetries: 3 }))
      }
      const path = join(folder, String(fileCount))
      if (isRefused() || (file.truncated && file.readableEnded)) throw tooLarge()
      await pipeline(file, (target = createWriteStream(path)), { signal: exchange.signal })
      parts.push({ ...part, saved: { path, size: target.bytesWritten } })
    } finally {
      raw.off('data', watch)
    }
  }

  function addField(part: Part): void {
    if (part.valueTruncated) throw overParserLimit('fieldSize', `The field ${quote(part.fieldname)}`)
    if (++fieldCount > limits.parameters) throw limitExceeded(limits, 'parameters', 'The number of form fields')
    fieldSize += Buffer.byteLength(part.bytes ?? textOf(part))
    if (fieldSize > limits.bodySize) throw limitExceeded(limits, 'bodySize', "The form fields' size in bytes")
    parts.push(part)
  }

  async function addParts(): Promise<void> {
    for await (const part of untilAborted(partsOf(exchange.request), exchange.signal)) {
      checkTransferEncoding(part)
      if (part.file === undefined) addField(part)
      else await addFile(part, part.file)
    }
  }

  try {
    const encoding = exchange.request.headers['content-encoding']?.toLowerCase() || 'identity'
    if (encoding !== 'identity') {
      const message = `A multipart body cannot have the content encoding ${quote(encoding)}`
      throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', message)
    }
    await addParts().catch((error: NodeJS.ErrnoException) => {
      // After the last part, the parser reports a file that it has cut off.
      if (error.code !== 'FST_REQ_FILE_TOO_LARGE' || !parts.some(({ file }) => file?.truncated)) throw error
    })
    exchange.upload = toUpload(parts)
  } catch (error) {
    abandonBody(exchange.request, exchange.reply)
    throw asRefusal(error, exchange.signal)
  }
}
