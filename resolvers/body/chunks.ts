/** Chunks are joined in batches of this many, so that a body sent a byte at a time does not cost an object a byte. */
const batchSize = 256

/** The bytes of a body or a file, as they arrive. */
export class Chunks {
  readonly list: Buffer[] = []
  size = 0
  #batches = 0

  add(chunk: Buffer): void {
    const { list } = this
    this.size += chunk.length
    if (list.push(chunk) - this.#batches === batchSize) list.push(Buffer.concat(list.splice(this.#batches++)))
  }

  /** The bytes in a buffer of their own, which the caller may change. */
  copy(): Buffer {
    return Buffer.concat(this.list, this.size)
  }
}
