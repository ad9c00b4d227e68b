import { createReadStream } from 'node:fs'
import { copyFile, readFile } from 'node:fs/promises'
import type { Readable } from 'node:stream'
import { quote } from '../errors.js'
import type { MediaType } from '../http/media-type.js'
import { decodeText } from '../http/charset.js'

/**
 * A file of a multipart request. Its content is in a temporary file, which is removed when the request completes.
 *
 * @example
 * await photo.transferTo(`photos/${randomUUID()}`)
 */
export class UploadedFile {
  /** The name that the client gave, without any folder. Treat it as user text, and not as a safe path. */
  readonly filename: string
  /** The type and subtype that the client claims, in lower case. */
  readonly mimetype: string
  /** In bytes. */
  readonly size: number
  readonly #path: string
  readonly #charset: string | undefined

  /** @internal */
  constructor(filename: string, mediaType: MediaType, size: number, path: string) {
    this.filename = filename
    this.mimetype = mediaType.essence
    this.#charset = mediaType.parameter('charset')
    this.size = size
    this.#path = path
  }

  stream(): Readable {
    return createReadStream(this.#path)
  }

  buffer(): Promise<Buffer> {
    return readFile(this.#path)
  }

  /** The content, by its byte-order mark, its declared charset, or else `charset` or UTF-8. Wrong bytes are a 400. */
  async text(charset?: string): Promise<string> {
    return decodeText(await this.buffer(), this.#charset ?? charset, `The file ${quote(this.filename)}`)
  }

  /** Copies the content to a file that outlives the request. */
  transferTo(destination: string): Promise<void> {
    return copyFile(this.#path, destination)
  }
}
