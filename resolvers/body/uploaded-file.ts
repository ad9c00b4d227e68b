import { constants, createReadStream } from 'node:fs'
import { copyFile, readFile, writeFile } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { quote } from '../errors.js'
import type { MediaType } from '../http/media-type.js'
import { decodeText } from '../http/charset.js'
import type { Content } from './file-store.js'

/**
 * A file of a multipart request. Its content, in memory or in a temporary file, lasts until the request completes.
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
  readonly #content: Content
  readonly #charset: string | undefined

  /** @internal */
  constructor(filename: string, mediaType: MediaType, content: Content) {
    this.filename = filename
    this.mimetype = mediaType.essence
    this.#charset = mediaType.parameter('charset')
    this.size = content.size
    this.#content = content
  }

  stream(): Readable {
    const content = this.#content
    return 'path' in content ? createReadStream(content.path) : Readable.from([content.copy()], { objectMode: false })
  }

  buffer(): Promise<Buffer> {
    const content = this.#content
    return 'path' in content ? readFile(content.path) : Promise.resolve(content.copy())
  }

  /** The content, by its byte-order mark, its declared charset, or else `charset` or UTF-8. Wrong bytes are a 400. */
  async text(charset?: string): Promise<string> {
    return decodeText(await this.buffer(), this.#charset ?? charset, `The file ${quote(this.filename)}`)
  }

  /** Copies the content to a file that outlives the request. */
  transferTo(destination: string): Promise<void> {
    const content = this.#content
    if (!('path' in content)) return writeFile(destination, content.copy())
    return copyFile(content.path, destination, constants.COPYFILE_FICLONE)
  }
}
