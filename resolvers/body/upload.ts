import { createWriteStream } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { messageOf, MvcError, quote } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { limitExceeded, type Limits } from '../limits.js'
import { entryOf, isObject } from '../support.js'
import { addValue, type FormValues } from './form.js'
import { UploadedFile } from './uploaded-file.js'

export const multipartType = 'multipart/form-data'

export interface Upload {
  readonly fields: FormValues
  readonly files: Map<string, UploadedFile[]>
}

/** A part as @fastify/multipart gives it. */
interface Part {
  readonly fieldname: string
  readonly mimetype: string
  readonly filename?: string
  readonly file?: Readable & { readonly truncated?: boolean }
  readonly value?: unknown
  readonly valueTruncated?: boolean
  readonly fieldnameTruncated?: boolean
  readonly toBuffer?: () => Promise<Buffer>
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

/** A JSON part is taken as a file, so that it is read as a JSON body is: with its encoding, and the place of an error. */
function isPartAFile(_name: string, contentType: string | undefined, filename: string | undefined): boolean {
  return filename !== undefined || /^application\/(?:octet-stream|(?:.*\+)?json)/.test(contentType ?? '')
}

/** The parts, from the socket, or from `request.body` if the host has set `attachFieldsToBody`. */
async function* partsOf({ request }: Exchange): AsyncIterable<Part> {
  if (!isObject(request.body)) {
    yield* (request as unknown as { parts(options: object): AsyncIterable<Part> }).parts({ isPartAFile })
    return
  }
  for (const [fieldname, values] of Object.entries(request.body)) {
    for (const value of [values].flat()) {
      const part = isObject(value) && value.fields === request.body ? (value as unknown as Part) : undefined
      const bytes = Buffer.isBuffer(value) ? value : await part?.toBuffer?.()
      const known = part ?? { fieldname, mimetype: 'application/octet-stream', value }
      yield bytes === undefined ? known : { ...known, file: Readable.from([bytes]) }
    }
  }
}

function fieldText({ fieldname, value, valueTruncated, fieldnameTruncated }: Part): string {
  if (valueTruncated) throw overHostLimit('fieldSize', `The field ${quote(fieldname)}`)
  if (fieldnameTruncated) throw overHostLimit('fieldNameSize', `The name of the field ${quote(fieldname)}`)
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  // The parser has already decoded the field, and this mark is all that is left of a byte that it could not.
  if (!text.includes('\ufffd')) return text
  throw new MvcError(
    'FST_MVC_UNREADABLE_BODY',
    `The field ${quote(fieldname)} is not valid UTF-8, and names no other charset`
  )
}

function asRefusal(error: unknown): unknown {
  const { code = '', syscall } = error as NodeJS.ErrnoException
  if (error instanceof MvcError || (syscall !== undefined && code !== 'ECONNRESET')) return error
  const setting = hostLimits[code]
  if (setting !== undefined) return overHostLimit(setting)
  return new MvcError('FST_MVC_UNREADABLE_BODY', `The multipart body is malformed: ${messageOf(error)}`, {
    cause: error
  })
}

/** Reads a multipart body to its end, in whatever order its parts come. Files go to a folder that completion removes. */
export async function receiveUpload(exchange: Exchange, limits: Limits): Promise<void> {
  const upload: Upload = { fields: Object.create(null) as FormValues, files: new Map() }
  let folder: string | undefined
  let fileCount = 0
  let fieldCount = 0
  let fieldSize = 0

  async function store({ fieldname, filename = '', mimetype }: Part, file: NonNullable<Part['file']>): Promise<void> {
    if (++fileCount > limits.files) throw limitExceeded(limits, 'files', 'The number of files')
    if (folder === undefined) {
      const created = (folder = await mkdtemp(join(tmpdir(), 'fastify-mvc-')))
      exchange.onComplete(() => rm(created, { recursive: true, force: true, maxRetries: 3 }))
    }
    const path = join(folder, String(fileCount))
    const target = createWriteStream(path)
    // The parser would read, and drop, all the rest of an oversized file before it says anything.
    const tooLarge = overHostLimit('fileSize', `The file ${quote(filename || fieldname)}`)
    if (file.truncated) target.destroy(tooLarge)
    else file.once('limit', () => target.destroy(tooLarge))
    await pipeline(file, target, { signal: exchange.signal })
    if (filename === '' && target.bytesWritten === 0) return // a file input that was left empty
    entryOf(upload.files, fieldname, () => []).push(new UploadedFile(filename, mimetype, target.bytesWritten, path))
  }

  try {
    const encoding = exchange.request.headers['content-encoding'] ?? 'identity'
    if (encoding !== 'identity') {
      throw new MvcError(
        'FST_MVC_UNSUPPORTED_MEDIA_TYPE',
        `A multipart body cannot have the content encoding ${quote(encoding)}`
      )
    }
    exchange.signal.throwIfAborted()
    for await (const part of partsOf(exchange)) {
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
    abandonBody(exchange)
    throw asRefusal(error)
  }
  exchange.upload = upload
}

/** The rest of a refused body is thrown away, and the connection ends with the answer. */
function abandonBody({ request, reply }: Exchange): void {
  request.raw.unpipe().resume()
  if (request.raw.httpVersionMajor === 1) reply.header('connection', 'close')
}
