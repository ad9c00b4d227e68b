import { create as contentDisposition } from 'content-disposition'
import { createReadStream, type ReadStream } from 'node:fs'
import { access, constants, stat } from 'node:fs/promises'
import { basename } from 'node:path'
import { Readable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import parseRange from 'range-parser'
import { shareAcrossCopies } from '../copies.js'
import { fault, MvcError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { failedPrecondition, isRead, validatorHeaders, type Validators } from '../http/conditional.js'
import type { BodyWriter, Output } from './contract.js'
import { refusePrecondition } from './precondition.js'
import { sendStream } from './stream.js'

export interface DownloadOptions {
  /** The name to save it under. The default is the file's own. */
  readonly filename?: string
  /** The default is the mapping's `produces`, or else `application/octet-stream`. */
  readonly contentType?: string
  /** Asks the browser to show it, and not to save it. */
  readonly inline?: boolean
}

/**
 * A file or some bytes, sent with `Content-Disposition`, validators and ranges. The path is used as it is given, so
 * never build one from request text.
 *
 * @example
 * new Download(report.path, { filename: 'report.pdf', contentType: 'application/pdf' })
 */
export class Download {
  /** Keeps other objects from passing as one. */
  declare readonly '~download': true
  /** @internal */
  readonly source: string | Uint8Array
  /** @internal */
  readonly options: DownloadOptions

  constructor(source: string | URL | Uint8Array, options: DownloadOptions = {}) {
    if (typeof source === 'string') this.source = source
    else if (source instanceof URL) this.source = fileURLToPath(source)
    // The `length` of a wider array is not its number of bytes.
    else if (ArrayBuffer.isView(source)) this.source = Buffer.from(source.buffer, source.byteOffset, source.byteLength)
    else throw new TypeError('A Download takes a path, a file: URL or bytes; return a stream in a ResponseEntity')
    this.options = options
  }
}

shareAcrossCopies(Download, 'Download', 'A Download takes a path')

/** The last two are for a name that no file can have. */
const absences = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE']

type Measures = { readonly size: number } & Validators

const readableByAll = 0o444

async function measure(source: string | Uint8Array): Promise<Measures> {
  if (typeof source !== 'string') return { size: source.length }
  const stats = await stat(source)
    // A file that anyone may read needs no second call to the disk.
    .then(found =>
      (found.mode & readableByAll) === readableByAll ? found : access(source, constants.R_OK).then(() => found)
    )
    .catch((error: NodeJS.ErrnoException) => {
      if (!absences.includes(error.code ?? '')) throw fault('FST_MVC_INVALID_RESULT', 'The file cannot be read', error)
    })
  if (!stats?.isFile()) throw new MvcError('FST_MVC_FILE_NOT_FOUND', 'The file does not exist')
  const { size, mtimeMs } = stats
  return { size, etag: `${size.toString(36)}-${Math.round(mtimeMs).toString(36)}`, lastModified: mtimeMs }
}

/** The one range to send. Several ranges, or one for a version that is gone, get the whole file, as RFC 9110 allows. */
function rangeOf({ request }: Exchange, size: number, current: Record<string, string>): parseRange.Range | undefined {
  const { range, 'if-range': ifRange } = request.headers
  if (request.method !== 'GET' || !range?.startsWith('bytes=')) return undefined
  if (
    ifRange !== undefined &&
    (ifRange !== current.etag || ifRange.startsWith('W/')) &&
    ifRange !== current['last-modified']
  )
    return undefined
  // A suffix longer than the file means all of it, which the parser takes for unsatisfiable.
  if (Number(/^bytes=-(\d+)$/.exec(range)?.[1]) > size) return size === 0 ? undefined : { start: 0, end: size - 1 }
  const ranges = parseRange(size, range, { combine: true })
  if (ranges === -1) {
    throw new MvcError('FST_MVC_RANGE_NOT_SATISFIABLE', `The content has only ${size} bytes`, {
      headers: { 'content-range': `bytes */${size}` }
    })
  }
  return ranges === -2 || ranges.length !== 1 ? undefined : ranges[0]
}

/** A file that shrinks while it is sent must fail its stream, or the client would wait for the rest of its length. */
function readRange(path: string, start: number, end: number): ReadStream {
  const stream = createReadStream(path, { start, end })
  const push = stream.push.bind(stream)
  stream.push = (chunk: unknown) => {
    if (chunk !== null || stream.bytesRead > end - start) return push(chunk)
    stream.destroy(fault('FST_MVC_INVALID_RESULT', 'The file has become shorter while it was being sent'))
    return false
  }
  return stream
}

function send(
  { source, options }: Download,
  { size, ...validators }: Measures,
  exchange: Exchange,
  output: Output
): void {
  const { request, reply } = exchange
  const current = validatorHeaders(validators)
  for (const name of ['etag', 'last-modified']) if (reply.hasHeader(name)) current[name] = String(reply.getHeader(name))
  exchange.setResultHeaders(current)
  const isWhole = reply.statusCode === 200 && isRead(request.method)
  const status = isWhole ? failedPrecondition(request.method, request.headers, current, true) : undefined
  if (status === 412) refusePrecondition(exchange)
  if (status === 304 && options.contentType === undefined) output.negotiator.declared(exchange) // for its `Vary`
  if (status !== undefined) return void reply.code(status).send()

  const range = isWhole ? rangeOf(exchange, size, current) : undefined
  const { start, end } = range ?? { start: 0, end: size - 1 }
  const name = options.filename ?? (typeof source === 'string' ? basename(source) : undefined)
  const filename = name?.replace(/\p{Surrogate}/gu, '\ufffd').replace(/[/\\]/g, '_') || undefined
  const fallback = filename?.replace(/[^\x20-\x7e]/gu, '_')
  exchange.setResultHeaders({
    'content-disposition':
      reply.getHeader('content-disposition') ??
      contentDisposition(filename, { type: options.inline ? 'inline' : 'attachment', fallback }),
    'content-type': options.contentType ?? output.negotiator.declared(exchange)?.label ?? 'application/octet-stream',
    'content-length': end - start + 1,
    'accept-ranges': 'bytes',
    'x-content-type-options': 'nosniff',
    ...(range && { 'content-range': `bytes ${start}-${end}/${size}` })
  })
  if (range !== undefined) reply.code(206)
  // An `aroundResponse` can keep bytes to send them again, and no stream.
  if (typeof source !== 'string' && exchange.answer.holder) return void reply.send(source.subarray(start, end + 1))
  const stream =
    typeof source === 'string' && size > 0
      ? readRange(source, start, end)
      : Readable.from(typeof source === 'string' ? [] : [source.subarray(start, end + 1)], { objectMode: false })
  sendStream(stream, exchange, undefined)
}

export const downloadWriter: BodyWriter<Download> = {
  matches: body => body instanceof Download,
  write: (download, exchange, output) =>
    measure(download.source).then(measures => ({ send: () => send(download, measures, exchange, output) }))
}
