import { createWriteStream } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { finished, type Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { Chunks } from './chunks.js'

/** The content of an uploaded file: in memory, or in a temporary file. */
export type Content = Chunks | { readonly path: string; readonly size: number }

/** How many bytes may wait for the disk. With Node's default, the socket would pause for each write. */
const writeBuffer = 512 * 1024

/** The parser gives slices of what the socket has read, and a small slice would keep all of that in memory. */
const detached = (chunk: Buffer): Buffer => (chunk.length * 2 < chunk.buffer.byteLength ? Buffer.from(chunk) : chunk)

/** Keeps the files of one request: in memory while they fit, and otherwise in a folder that completion removes. */
export class FileStore {
  readonly #owner: { onComplete(task: () => unknown): void }
  #freeMemory: number
  #folder: Promise<string> | undefined
  #filesOnDisk = 0
  #writing: Promise<Content> | undefined

  constructor(memory: number, owner: { onComplete(task: () => unknown): void }) {
    this.#freeMemory = memory
    this.#owner = owner
  }

  /** Reads a file to its end. Call it for one file at a time, and destroy the file to stop it. */
  keep(file: Readable): Promise<Content> {
    return new Promise((resolve, reject) => {
      const chunks = new Chunks()
      const stopWatching = finished(file, error => {
        if (error) return reject(error)
        this.#freeMemory -= chunks.size
        resolve(chunks)
      })
      const add = (chunk: Buffer): void => {
        chunks.add(detached(chunk))
        if (chunks.size <= this.#freeMemory) return
        stopWatching()
        file.pause().off('data', add)
        resolve(this.#moveToDisk(chunks, file))
      }
      file.on('data', add)
    })
  }

  #moveToDisk(start: Chunks, rest: Readable): Promise<Content> {
    const isFirst = this.#folder === undefined
    const folder = (this.#folder ??= mkdtemp(join(tmpdir(), 'fastify-mvc-')))
    this.#writing = folder.then(async name => {
      const path = join(name, String(++this.#filesOnDisk))
      const target = createWriteStream(path, { highWaterMark: writeBuffer })
      for (const chunk of start.list.splice(0)) target.write(chunk)
      await pipeline(rest, target)
      return { path, size: target.bytesWritten }
    })
    if (isFirst) this.#owner.onComplete(() => this.#remove(folder))
    return this.#writing
  }

  async #remove(folder: Promise<string>): Promise<void> {
    const [made] = await Promise.allSettled([folder, this.#writing])
    if (made.status === 'fulfilled') await rm(made.value, { recursive: true, force: true, maxRetries: 3 })
  }
}
