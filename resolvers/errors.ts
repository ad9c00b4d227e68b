import { isInstance, shareAcrossCopies } from './copies.js'

/** Mistakes in a declaration or a call. They stop start-up, or throw at the caller. */
type UsageCode =
  | 'FST_MVC_INVALID_OPTION'
  | 'FST_MVC_INVALID_DECLARATION'
  | 'FST_MVC_INVALID_PATTERN'
  | 'FST_MVC_INVALID_MEDIA_TYPE'
  | 'FST_MVC_INVALID_SCHEMA'
  | 'FST_MVC_INVALID_CORS'
  | 'FST_MVC_DUPLICATE_MAPPING'
  | 'FST_MVC_MISSING_PLUGIN'
  | 'FST_MVC_TOO_MANY_ROUTES'
  | 'FST_MVC_REGISTRATION_REFUSED'
  | 'FST_MVC_URL_NOT_BUILDABLE'

/** Requests that the plugin turns down, with the status of each. */
const refusals = {
  FST_MVC_INVALID_ARGUMENTS: 400,
  FST_MVC_UNSATISFIED_PARAMS: 400,
  FST_MVC_UNREADABLE_BODY: 400,
  FST_MVC_MISSING_VERSION: 400,
  FST_MVC_UNSUPPORTED_VERSION: 400,
  FST_MVC_INVALID_VIEW_NAME: 400,
  FST_MVC_LIMIT_EXCEEDED: 400,
  FST_MVC_UNAUTHENTICATED: 401,
  FST_MVC_FORBIDDEN: 403,
  FST_MVC_CORS_REJECTED: 403,
  FST_MVC_NOT_FOUND: 404,
  FST_MVC_FILE_NOT_FOUND: 404,
  FST_MVC_METHOD_NOT_ALLOWED: 405,
  FST_MVC_NOT_ACCEPTABLE: 406,
  FST_MVC_PRECONDITION_FAILED: 412,
  FST_MVC_CONTENT_TOO_LARGE: 413,
  FST_MVC_URI_TOO_LONG: 414,
  FST_MVC_UNSUPPORTED_MEDIA_TYPE: 415,
  FST_MVC_RANGE_NOT_SATISFIABLE: 416,
  FST_MVC_PRECONDITION_REQUIRED: 428,
  FST_MVC_TIMEOUT: 503
} as const

/** Faults of the server that only a request can show. Each is a 500, and this text is all that the client learns. */
const faults = {
  FST_MVC_AMBIGUOUS_MAPPING: 'More than one handler matches the request',
  FST_MVC_CONDITION_FAILED: 'The handler could not be chosen',
  FST_MVC_BODY_CONSUMED: 'The server read the body before it could be bound, and kept no rawBody',
  FST_MVC_RULE_FAILED: 'Access could not be decided',
  FST_MVC_INVALID_ATTRIBUTE: 'An attribute of the request is not what the handler declares',
  FST_MVC_INVALID_RESULT: 'The result could not be written',
  FST_MVC_VIEW_FAILED: 'The page could not be rendered',
  FST_MVC_FORWARD_REFUSED: 'The request could not be forwarded',
  FST_MVC_SESSION_FAILED: 'The session could not be used',
  FST_MVC_NON_ERROR_THROWN: 'The request failed'
} as const

/** The `code` of an `MvcError`. Later versions may add to these. */
export type ErrorCode = UsageCode | keyof typeof refusals | keyof typeof faults

/** One thing that is wrong with one argument. */
export interface ArgumentError {
  /** Where the value was looked for: `path`, `matrix`, `query`, `form`, `header`, `cookie`, `body`, `part`... */
  readonly in: string
  /** The name that the client uses, such as `page` or `address.city`. */
  readonly name?: string
  /** The place inside a body or a part, as a JSON Pointer. */
  readonly pointer?: string
  /** The rule that was broken, as a keyword of JSON Schema such as `required` or `minLength`, or else `invalid`. */
  readonly code?: string
  /** The facts of that rule, such as `limit`. */
  readonly params?: Readonly<Record<string, unknown>>
  readonly reason: string
}

/** An argument error of the plugin's own making, which always has `code` and `params`. */
export type CodedArgumentError = ArgumentError & Required<Pick<ArgumentError, 'code' | 'params'>>

interface MvcErrorOptions {
  readonly cause?: unknown
  readonly headers?: Readonly<Record<string, string>>
  readonly errors?: readonly ArgumentError[]
}

/** Every error that the plugin raises. `code` is stable; the wording of `message` is not. */
export class MvcError extends Error {
  override readonly name: string = 'MvcError'
  readonly code: ErrorCode
  readonly statusCode: number
  /** Response headers that belong to the refusal, such as `allow`. */
  readonly headers: Readonly<Record<string, string>> | undefined
  /** For `FST_MVC_INVALID_ARGUMENTS`: every bad argument. */
  readonly errors: readonly ArgumentError[] | undefined

  constructor(code: ErrorCode, message: string, options: MvcErrorOptions = {}) {
    const statusCode = (refusals as Partial<Record<ErrorCode, number>>)[code] ?? 500
    // A refusal is an answer and no bug, and its stack trace would cost more than the rest of the request.
    const { stackTraceLimit } = Error
    if (statusCode < 500) Reflect.set(Error, 'stackTraceLimit', 0) // unlike `=`, this bears a frozen Error
    super(message, 'cause' in options ? { cause: options.cause } : undefined)
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
    this.code = code
    this.statusCode = statusCode
    this.headers = options.headers
    this.errors = options.errors
  }
}

shareAcrossCopies(MvcError, 'MvcError', "name = 'MvcError'")

/**
 * The 400 for bad arguments, with the code `FST_MVC_INVALID_ARGUMENTS`.
 *
 * @example
 * exceptionHandler(InvalidArgumentsError, { status: 422 }, ({ error }) => ({ errors: error.errors }))
 */
export class InvalidArgumentsError extends MvcError {
  declare readonly errors: readonly CodedArgumentError[]

  constructor(errors: readonly ArgumentError[], message = summaryOf(errors)) {
    super('FST_MVC_INVALID_ARGUMENTS', message, { errors: errors.map(withCode) })
  }
}

shareAcrossCopies(InvalidArgumentsError, 'InvalidArgumentsError', 'errors.map(withCode)')

function withCode(error: ArgumentError): ArgumentError {
  return error.code && error.params ? error : { ...error, code: error.code ?? 'invalid', params: error.params ?? {} }
}

/** The first few errors, as one line. */
export function summaryOf(errors: readonly ArgumentError[], hasMore = false): string {
  const lines = errors.slice(0, 3).map(({ in: place, name, pointer, reason }) => {
    const subject = `${place}${name ? ` ${name}` : ''}${pointer ? ` ${pointer}` : ''}`
    return `${subject.slice(0, 200)} ${reason}`
  })
  return lines.join('; ') + (hasMore || errors.length > 3 ? '; and more' : '')
}

/** A 500 whose explanation travels as its `cause`, which loggers print and no response shows. */
export function fault(code: keyof typeof faults, explanation: string, cause?: unknown): MvcError {
  return new MvcError(code, faults[code], { cause: new Error(explanation, cause === undefined ? {} : { cause }) })
}

/** An error as a client may see it. A mistake in the use of the plugin, found during a request, explains too much. */
export function concealed(error: Error): Error {
  if (!(error instanceof MvcError) || error.code in refusals || error.code in faults) return error
  return new MvcError(error.code, 'The request failed', { cause: error })
}

/** The 415 that says which types can be sent instead. */
export function unsupportedType(message: string, accept: string, method: string | undefined): MvcError {
  const headers = { accept, ...(method === 'PATCH' && { 'accept-patch': accept }) }
  return new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', message, { headers })
}

export function invalidOption(message: string): MvcError {
  return new MvcError('FST_MVC_INVALID_OPTION', message)
}

export function invalidDeclaration(message: string): MvcError {
  return new MvcError('FST_MVC_INVALID_DECLARATION', message)
}

export type ErrorClass<E = unknown> = abstract new (...args: never[]) => E

export function checkErrorClasses(throws: readonly ErrorClass[] = []): void {
  if (!Array.isArray(throws) || throws.some((one?: ErrorClass) => typeof one?.prototype !== 'object'))
    throw invalidDeclaration('throws takes a list of error classes')
}

const subjects: string[] = []

/** The names of what is being declared, outermost first, as they would stand in front of a mistake. */
export const beingDeclared = (): string => subjects.map(subject => `${subject}: `).join('')

/** Runs a start-up step, and puts the name of what is being declared in front of any mistake that it finds. */
export function declaring<T>(subject: string, step: () => T): T {
  subjects.push(subject)
  try {
    return step()
  } catch (error) {
    if (!(error instanceof MvcError)) throw error
    throw new MvcError(error.code, `${subject}: ${error.message}`)
  } finally {
    subjects.pop()
  }
}

/** Whether a value is an `Error`, of this realm or another: under jest, those that Node itself throws are of another. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || (!(value instanceof Object) && isInstance(value, Error))
}

/** Fastify would send a thrown string or object as the response body, so everything thrown becomes an `Error`. */
export function toError(thrown: unknown): Error {
  if (isError(thrown)) return thrown
  if (typeof thrown === 'object' && thrown !== null && 'statusCode' in thrown) {
    return Object.assign(new Error(), thrown) // Fastify's idiom: throw { statusCode: 404, message }
  }
  return fault('FST_MVC_NON_ERROR_THROWN', 'A value that is not an Error was thrown', thrown)
}

export function messageOf(thrown: unknown): string {
  return isError(thrown) ? thrown.message : String(thrown)
}

/** Quotes text from a request for use in a message, cut short so that a refusal stays small. */
export function quote(text: string): string {
  // Unescaped, the ellipsis would have V8 keep the whole bundle's source at two bytes a character.
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}\u2026` : text)
}
