import { STATUS_CODES } from 'node:http'
import { shareAcrossCopies } from './copies.js'

export interface ResponseStatusOptions {
  /** A stable name for clients to switch on. The default is the status in words, such as `NOT_FOUND`. */
  readonly code?: string
  /** A URI that identifies the kind of problem. */
  readonly type?: string
  readonly title?: string
  readonly headers?: Readonly<Record<string, string>>
  /** Further members of the problem details. */
  readonly properties?: Readonly<Record<string, unknown>>
  readonly cause?: unknown
}

/**
 * Ends the request with a status and RFC 9457 problem details. The client sees `detail`.
 *
 * @example
 * throw new ResponseStatusError(404, `There is no pet ${id}`)
 */
export class ResponseStatusError extends Error {
  override readonly name: string = 'ResponseStatusError'
  readonly statusCode: number
  readonly code: string
  readonly type: string | undefined
  readonly title: string | undefined
  readonly headers: Readonly<Record<string, string>> | undefined
  readonly properties: Readonly<Record<string, unknown>> | undefined

  constructor(status: number, detail?: string, options: ResponseStatusOptions = {}) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`A ResponseStatusError takes a status from 400 to 599, not ${status}`)
    }
    const phrase = STATUS_CODES[status] ?? 'Error'
    super(detail ?? phrase, 'cause' in options ? { cause: options.cause } : undefined)
    this.statusCode = status
    this.code = options.code ?? phrase.toUpperCase().replace(/\W+/g, '_')
    this.type = options.type
    this.title = options.title
    this.headers = options.headers
    this.properties = options.properties
  }
}

shareAcrossCopies(ResponseStatusError, 'ResponseStatusError', 'takes a status from 400 to 599')
