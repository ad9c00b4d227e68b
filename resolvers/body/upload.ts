import type { FastifyReply, FastifyRequest } from 'fastify'
import { MvcError, quote } from '../errors.js'
import type { MediaType } from '../http/media-type.js'
import { malformed, overParserLimit } from '../internals/multipart-parser.js'
import { limitExceeded, type Limits } from '../limits.js'
import { entryOf } from '../support.js'
import { abandonBody } from './bytes.js'
import { type Content, FileStore } from './file-store.js'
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

/** A field, or a file with its content. */
interface ReceivedPart {
  readonly part: Part
  readonly content: Content | undefined
}

/** What reading an upload needs of the request's state. */
interface UploadExchange {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly signal: AbortSignal
  readonly endpoint: { readonly timeout: number; readonly needs: { readonly mayBeOversized?: readonly string[] } }
  upload: Upload | undefined
  onClose(listener: () => void): void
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

function checkContentEncoding({ headers }: FastifyRequest): void {
  const encoding = headers['content-encoding']?.toLowerCase() || 'identity'
  if (encoding === 'identity') return
  const message = `A multipart body cannot have the content encoding ${quote(encoding)}`
  throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', message)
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
  const named = parts.find(({ part, content }) => part.fieldname === charsetField && content === undefined)
  const charset = legacyCharset(named && textOf(named.part))
  for (const { part, content } of parts) {
    const { mediaType } = part
    const [name, filename] = namesOf(part, charset)
    upload.types.set(name, mediaType)
    if (content === undefined) addValue(upload.fields, name, textOf(part, charset))
    else if (part.file?.truncated) upload.oversized.set(name, content.size)
    // A file input that was left empty has neither a name nor content.
    else if (filename !== '' || content.size > 0) {
      entryOf(upload.files, name, () => []).push(new UploadedFile(filename, mediaType, content))
    }
  }
  for (const name of upload.oversized.keys()) upload.files.delete(name)
  return upload
}

function asRefusal(error: unknown): unknown {
  const { code = '', syscall } = error as NodeJS.ErrnoException
  if (error instanceof MvcError || (syscall !== undefined && code !== 'ECONNRESET')) return error
  const setting = parserLimits[code]
  return setting === undefined ? malformed(error) : overParserLimit(setting)
}

/** Reads the parts of one request, within its limits. */
class UploadReader {
  readonly #exchange: UploadExchange
  readonly #limits: Limits
  readonly #store: FileStore
  readonly #parts: ReceivedPart[] = []
  /** The file that is arriving. */
  #file: Part['file']
  /** Set for as long as the upload is being read. */
  #reject: ((error: unknown) => void) | undefined
  #fileCount = 0
  #fieldCount = 0
  #fieldSize = 0
  #dropped = 0

  constructor(exchange: UploadExchange, limits: Limits) {
    this.#exchange = exchange
    this.#limits = limits
    this.#store = new FileStore(limits.uploadMemory, exchange)
  }

  read(): Promise<void> {
    const exchange = this.#exchange
    return new Promise((resolve, reject) => {
      this.#reject = reject
      this.#readParts().then(resolve, (error: unknown) => this.#refuse(error))
      // Once a request has been answered, Node no longer reports that its client left, and the next part never comes.
      const giveUp = (): void => {
        if (this.#reject) this.#refuse(new MvcError('FST_MVC_UNREADABLE_BODY', 'The upload was broken off'))
      }
      exchange.onClose(giveUp)
      if (exchange.endpoint.timeout > 0) exchange.signal.addEventListener('abort', giveUp)
    })
  }

  /** Ends the reading at once, without waiting for the parser. */
  #refuse(error: unknown): void {
    const reject = this.#reject
    if (reject === undefined) return
    this.#reject = undefined
    this.#file?.destroy()
    abandonBody(this.#exchange.request, this.#exchange.reply)
    reject(asRefusal(error))
  }

  async #readParts(): Promise<void> {
    const { request } = this.#exchange
    checkContentEncoding(request)
    const nextPart = partsOf(request)
    try {
      for (let part = await nextPart(); part !== undefined && this.#reject; part = await nextPart()) {
        checkTransferEncoding(part)
        if (part.file === undefined) this.#addField(part)
        else await this.#addFile(part, part.file)
      }
    } catch (error) {
      // After the last part, the parser reports a file that it has cut off.
      const isCutOff = (error as NodeJS.ErrnoException).code === 'FST_REQ_FILE_TOO_LARGE'
      if (!isCutOff || !this.#parts.some(({ part }) => part.file?.truncated)) throw error
    }
    if (this.#reject) this.#exchange.upload = toUpload(this.#parts)
    this.#reject = undefined
  }

  async #addFile(part: Part, file: NonNullable<Part['file']>): Promise<void> {
    const { request, endpoint } = this.#exchange
    if (++this.#fileCount > this.#limits.files) throw limitExceeded(this.#limits, 'files', 'The number of files')
    const tooLarge = (): MvcError => overParserLimit('fileSize', `The file ${quote(part.filename || part.fieldname)}`)
    const isTolerated = endpoint.needs.mayBeOversized?.includes(part.fieldname.replace(/[.[].*/s, ''))
    const isRefused = (): boolean => file.truncated === true && (!isTolerated || this.#dropped > mostDropped)
    if (isRefused() || (file.truncated && file.readableEnded)) throw tooLarge()
    // The parser would read, and drop, all the rest of an oversized file before it says anything.
    const watch = (chunk?: Buffer): void => {
      if (file.truncated) this.#dropped += chunk?.length ?? 0
      if (isRefused()) this.#refuse(tooLarge())
    }
    this.#file = file.on('limit', watch)
    if (isTolerated) request.raw.on('data', watch)
    try {
      this.#parts.push({ part, content: await this.#store.keep(file) })
    } finally {
      if (isTolerated) request.raw.off('data', watch)
    }
  }

  #addField(part: Part): void {
    const limits = this.#limits
    if (part.valueTruncated) throw overParserLimit('fieldSize', `The field ${quote(part.fieldname)}`)
    if (++this.#fieldCount > limits.parameters) throw limitExceeded(limits, 'parameters', 'The number of form fields')
    this.#fieldSize += Buffer.byteLength(part.bytes ?? textOf(part))
    if (this.#fieldSize > limits.bodySize) throw limitExceeded(limits, 'bodySize', "The form fields' size in bytes")
    this.#parts.push({ part, content: undefined })
  }
}

/** Reads a multipart body to its end, in whatever order its parts come, and leaves it in `exchange.upload`. */
export function receiveUpload(exchange: UploadExchange, limits: Limits): Promise<void> {
  return new UploadReader(exchange, limits).read()
}
