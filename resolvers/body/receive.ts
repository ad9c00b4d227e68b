import type { FastifyRequest } from 'fastify'
import type { Readable } from 'node:stream'
import type { Converter } from '../converters/converter.js'
import { isInstance } from '../copies.js'
import { isError, messageOf, MvcError, toError } from '../errors.js'
import type { MediaType } from '../http/media-type.js'
import type { Limits } from '../limits.js'
import { ResponseStatusError } from '../response-status-error.js'
import { Invalid } from '../schema/invalid.js'
import { isPromise, type MaybePromise } from '../support.js'
import { decompress, readBytes } from './bytes.js'
import { decodeText } from '../http/charset.js'
import { formType, parseForm } from './form.js'

/** A body or a part, as it came and as it was read. A failure waits here until an argument asks for the value. */
export interface ReceivedBody {
  readonly mediaType: MediaType
  readonly bytes: Buffer
  /** The converter that read it, if one could. */
  converter?: Converter | undefined
  value?: unknown
  failure?: Error | Invalid
  /** Whether an argument of the handler takes it. */
  isArgument?: boolean | undefined
}

/** Where a request holds its body. A content-type parser is not given the reply, and so has no exchange. */
const kBody = Symbol('fastify-mvc.body')

/** For handlers that take the body as a stream. */
export const unreadBodies = new WeakMap<FastifyRequest, Readable>()

export function bodyOf(request: FastifyRequest): ReceivedBody | undefined {
  return (request as { [kBody]?: ReceivedBody })[kBody]
}

export function keepBody(request: FastifyRequest, body: ReceivedBody): void {
  ;(request as { [kBody]?: ReceivedBody })[kBody] = body
}

/** A reader's own complaint describes the body. A `TypeError` and its like are bugs, and stay errors. */
function asFailure(thrown: unknown): Error | Invalid {
  const kinds = [MvcError, ResponseStatusError, TypeError, ReferenceError, RangeError]
  const isAboutBody = isError(thrown) && !kinds.some(kind => isInstance(thrown, kind))
  return isAboutBody ? new Invalid(messageOf(thrown)) : toError(thrown)
}

const failed = (body: ReceivedBody, thrown: unknown): ReceivedBody =>
  Object.assign(body, { failure: asFailure(thrown) })

/** Reads bytes with the converter for their type. */
export function convert(
  bytes: Buffer,
  mediaType: MediaType,
  converters: readonly Converter[],
  limits: Limits,
  method?: string
): MaybePromise<ReceivedBody> {
  const converter = converters.find(candidate => candidate.reads(mediaType))
  const body: ReceivedBody = { mediaType, bytes, converter, value: undefined, isArgument: undefined }
  const charset = mediaType.parameter('charset')
  try {
    const value =
      mediaType.essence === formType
        ? parseForm(bytes, charset, limits, method)
        : converter?.source.read?.({ bytes, mediaType: mediaType.essence, text: () => decodeText(bytes, charset) })
    if (isPromise(value))
      return value.then(
        resolved => Object.assign(body, { value: resolved }),
        (thrown: unknown) => failed(body, thrown)
      )
    body.value = value
    return body
  } catch (error) {
    return failed(body, error)
  }
}

/** Reads, decompresses and converts the body of a request. It gives nothing for an empty one. */
export function receiveBody(
  { headers, method }: FastifyRequest,
  payload: Readable,
  mediaType: MediaType,
  converters: readonly Converter[],
  limits: Limits,
  done: (outcome: ReceivedBody | Error | undefined) => void
): void {
  // @fastify/compress, and hooks like it, leave the header in place and mark the stream that they have decompressed.
  const encoding = 'receivedEncodedLength' in payload ? undefined : headers['content-encoding']
  readBytes(payload, headers, limits, bytes => {
    if (isError(bytes)) return done(bytes)
    if (bytes.length === 0) return done(undefined)
    const body = encoding
      ? decompress(bytes, encoding, limits).then(plain =>
          plain.length === 0 ? undefined : convert(plain, mediaType, converters, limits, method)
        )
      : convert(bytes, mediaType, converters, limits, method)
    if (isPromise(body)) body.then(done, (error: unknown) => done(toError(error)))
    else done(body)
  })
}
