import { Readable } from 'node:stream'
import { isUint8Array } from 'node:util/types'
import { fault, toError } from '../errors.js'
import { nextTurn, TimeSlice } from './turns.js'

/** Anything else makes `write` throw where nothing can catch it, or ends the stream as if it were whole. */
export function chunkOf(item: unknown): string | Uint8Array {
  if (typeof item === 'string' || isUint8Array(item)) return item
  throw fault(
    'FST_MVC_INVALID_RESULT',
    'A chunk of the stream is neither text nor a Uint8Array. To send objects, return an async iterable, such as ' +
      'stream.values(), and let the mapping produce JSON, lines of JSON or events'
  )
}

type Read = () => Promise<{ done?: boolean; value?: unknown }>

/** A stream of bytes from a source whose chunks could be anything. `stop` must end a `read` that is still waiting. */
export class ChunkStream extends Readable {
  readonly #read: Read
  readonly #stop: () => void
  readonly #slice = new TimeSlice()
  #isEnded = false
  /** Whether the source has ended by itself. */
  #isRead = false

  constructor(read: Read, stop: () => void) {
    super()
    this.#read = read
    this.#stop = stop
  }

  /** Ends the stream after the chunks so far. */
  finish(): void {
    if (!this.#isEnded) this.push(null)
    this.#isEnded = true
  }

  override _read(): void {
    // A source that always has a chunk ready would keep the event loop from turning.
    const reading = this.#slice.isUsedUp() ? nextTurn().then(this.#read) : this.#read()
    reading
      .then(({ done, value }) => {
        this.#isRead = done === true
        if (done || this.#isEnded) this.finish()
        else this.push(chunkOf(value))
      })
      // A source that is stopped by its signal rejects, which is no fault of a stream that has been ended.
      .catch((error: unknown) => this.#isEnded || this.destroy(toError(error)))
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.#isRead) this.#stop()
    done(error)
  }
}
