import { AsyncResource } from 'node:async_hooks'
import { finished, Readable } from 'node:stream'
import { toError } from '../errors.js'
import { chunkOf } from './chunk-stream.js'

/**
 * Passes a stream on, all but what would tell the client that it has the whole: its end and, if its length is known, its
 * last byte. Those wait for `open`.
 */
export class GatedStream extends Readable {
  /** Whether the source has given all that it has. */
  isWaiting = false
  readonly #source: Readable
  /** A read that follows back-pressure would otherwise run in the socket's async context, outside the transaction. */
  readonly #context = new AsyncResource('fastify-mvc')
  readonly #withheld: Uint8Array[] = []
  /** How many more bytes may pass. */
  #allowance: number

  constructor(source: Readable, length: number | undefined, onWaiting: () => void) {
    super()
    this.#source = source
    this.#allowance = length === undefined ? Infinity : length - 1
    source.pause().on('data', (chunk: unknown) => this.#pass(chunk))
    finished(source, { writable: false }, error => {
      if (error) return void this.destroy(error)
      // The client would wait for the rest, and take what comes next on its connection for it.
      if (length !== undefined && this.#allowance >= 0 && length > 0)
        return void this.destroy(new Error(`The stream has ended short of its Content-Length of ${length}`))
      this.isWaiting = true
      onWaiting()
    })
  }

  open(): void {
    for (const bytes of this.#withheld) this.push(bytes)
    this.push(null)
  }

  #pass(given: unknown): void {
    try {
      const chunk = chunkOf(given)
      if (!this.push(this.#allowance === Infinity ? chunk : this.#allowedOf(chunk))) this.#source.pause()
    } catch (error) {
      this.destroy(toError(error))
    }
  }

  #allowedOf(chunk: string | Uint8Array): Uint8Array {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    const allowed = Math.max(this.#allowance, 0)
    this.#allowance -= bytes.length
    if (this.#allowance < -1) throw new Error('The stream is longer than its Content-Length')
    if (bytes.length > allowed) this.#withheld.push(bytes.subarray(allowed))
    return bytes.subarray(0, allowed)
  }

  override _read(): void {
    this.#context.runInAsyncScope(() => this.#source.resume())
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#source.destroy()
    done(error)
  }
}
