import { MvcError } from './errors.js'

/** What one request may ask of the server. The manual lists the answer that each limit gives. */
export interface Limits {
  /** Bytes in a body, before and after decompression. The default is the server's `bodyLimit`. */
  readonly bodySize: number
  /** Levels of nesting in a JSON body. */
  readonly jsonDepth: number
  /** Parameters in a query, and in a form. */
  readonly parameters: number
  /** The highest index in a parameter name such as `items[7]`. */
  readonly listIndex: number
  /** Steps in a parameter name such as `a.b[0].c`. */
  readonly nameDepth: number
  /** Media ranges in `Accept`. */
  readonly acceptEntries: number
  /** Files in one upload. */
  readonly files: number
  /** Bytes that the files of one upload may together keep in memory. A file that does not fit goes to disk. */
  readonly uploadMemory: number
  /** Entries of `errors` in one response. */
  readonly errors: number
}

export const defaultLimits: Omit<Limits, 'bodySize'> = {
  jsonDepth: 128,
  parameters: 10_000,
  listIndex: 1000,
  nameDepth: 16,
  acceptEntries: 100,
  files: 100,
  uploadMemory: 1024 * 1024,
  errors: 100
}

export function limitExceeded(limits: Limits, name: keyof Limits, what: string): MvcError {
  const code = name === 'bodySize' || name === 'files' ? 'FST_MVC_CONTENT_TOO_LARGE' : 'FST_MVC_LIMIT_EXCEEDED'
  return new MvcError(code, `${what} is over the limit of ${limits[name]} (limits.${name})`)
}
