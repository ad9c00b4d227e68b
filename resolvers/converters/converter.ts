import { invalidOption } from '../errors.js'
import { declaredMediaType, type MediaType } from '../http/media-type.js'
import { lastResult, type MaybePromise, type OneOrMany, toList } from '../support.js'

/** A body, or a part of one, for a converter to read. */
export interface Message {
  /** After decompression. */
  readonly bytes: Buffer
  /** The type and subtype, in lower case. */
  readonly mediaType: string
  /** The bytes as text, by their byte-order mark or their declared charset, or else as UTF-8. */
  readonly text: () => string
}

/**
 * Reads and writes bodies of some media types.
 *
 * @example
 * const csv: MessageConverter = {
 *   mediaTypes: 'text/csv',
 *   readsText: true,
 *   read: message => parse(message.text(), { columns: true }),
 *   canWrite: Array.isArray,
 *   write: rows => stringify(rows as object[], { header: true })
 * }
 */
export interface MessageConverter {
  readonly mediaTypes: OneOrMany<string>
  /** Gives a value for the argument's schema to validate. An error that it throws is a 400 with that message. */
  read?(message: Message): unknown
  /** Whether every value that `read` finds is text, to be converted by the schema as a form's fields are. */
  readonly readsText?: boolean
  /** The default is that it can write any value. */
  canWrite?(value: unknown): boolean
  /** Gets the value as `returns` describes it: transforms undone, and undeclared fields dropped. */
  write?(value: unknown, mediaType: string): MaybePromise<string | Uint8Array | NodeJS.ReadableStream>
}

/** A converter with its media types parsed. */
export class Converter {
  readonly source: MessageConverter
  readonly mediaTypes: readonly MediaType[]

  constructor(source: MessageConverter) {
    this.source = source
    this.mediaTypes = toList(source.mediaTypes).map(declaredMediaType)
    if (this.mediaTypes.length === 0 || (source.read === undefined && source.write === undefined)) {
      throw invalidOption('a message converter needs mediaTypes, and read or write')
    }
  }

  readonly reads = lastResult(
    (mediaType: MediaType): boolean =>
      this.source.read !== undefined && this.mediaTypes.some(own => own.includes(mediaType))
  )

  writes(mediaType: MediaType): boolean {
    return this.source.write !== undefined && this.mediaTypes.some(own => own.includes(mediaType))
  }
}
