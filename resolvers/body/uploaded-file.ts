import { createReadStream } from 'node:fs'
import { copyFile, readFile } from 'node:fs/promises'
import type { Readable } from 'node:stream'
import { decodeText } from './charset.js'

/** A file of a multipart request. Its content is in a temporary file, which is removed when the request completes. */
export class UploadedFile {
  /** The name that the client gave, without any folder. Treat it as user text, and not as a safe path. */
  readonly filename: string
  readonly mimetype: string
  /** In bytes. */
  readonly size: number
  readonly #path: string

  /** @internal */
  constructor(filename: string, mimetype: string, size: number, path: string) {
    this.filename = filename
    this.mimetype = mimetype
    this.size = size
    this.#path = path
  }

  stream(): Readable {
    return createReadStream(this.#path)
  }

  buffer(): Promise<Buffer> {
    return readFile(this.#path)
  }

  /** The content as UTF-8, or as its byte-order mark or `charset` says. Bytes that do not fit are a 400. */
  async text(charset?: string): Promise<string> {
    return decodeText(await this.buffer(), charset)
  }

  /** Copies the content to a file that outlives the request. */
  transferTo(destination: string): Promise<void> {
    return copyFile(this.#path, destination)
  }
}
