import { AsyncResource } from 'node:async_hooks'
import { Readable } from 'node:stream'
import { toError } from '../errors.js'
import type { Framing } from './framing.js'
import { nextTurn, TimeSlice } from './turns.js'

/** Gathered text goes out once it has this many characters. */
const batchLength = 64 * 1024

export type ItemIterator = AsyncIterator<unknown> | Iterator<unknown>

/** Ends an iterator that will not be read to its end. */
export function stopIterator(iterator: ItemIterator): void {
  Promise.resolve()
    .then(() => iterator.return?.())
    .catch(() => undefined)
}

/**
 * The bytes of a response that is made of items. It pulls items only while the response has room. A write costs far
 * more than an item, so it gathers those that the producer has ready, and sends them as soon as the producer pauses.
 */
export class ItemStream extends Readable {
  readonly #iterator: ItemIterator
  readonly #framing: Framing
  /** A pull that follows back-pressure would otherwise run in the socket's async context. */
  readonly #context = new AsyncResource('fastify-mvc')
  readonly #slice = new TimeSlice()
  #heartbeat: NodeJS.Timeout | undefined
  #gathered = ''
  #isFirst = true
  #hasRoom = false
  #isPulling = false
  #isEnded = false

  constructor(iterator: ItemIterator, framing: Framing) {
    super({ highWaterMark: 1 })
    this.#iterator = iterator
    this.#framing = framing
  }

  /** Sends a comment after each silence, so that proxies keep the connection and a lost client is noticed. */
  beatEvery(milliseconds: number): void {
    this.#heartbeat = setInterval(() => {
      if (this.readableLength === 0 && !this.#isEnded) this.push(':\n\n')
    }, milliseconds).unref()
  }

  /** Ends the response after the items so far. */
  finish(): void {
    if (this.#isEnded) return
    this.#isEnded = true
    this.#flush()
    this.push(null)
  }

  /** Breaks the response off, once the items so far have had a turn to reach the socket. */
  fail(error: unknown): void {
    // A producer that is stopped by its signal rejects, which is no fault of a stream that has been ended.
    if (this.#isEnded) return
    this.#isEnded = true
    this.#flush()
    setImmediate(() => this.destroy(toError(error)))
  }

  override _read(): void {
    this.#hasRoom = true
    if (!this.#isPulling) void this.#context.runInAsyncScope(this.#pull, this)
  }

  async #pull(): Promise<void> {
    this.#isPulling = true
    try {
      while (this.#hasRoom && !this.#isEnded) {
        const next = await this.#iterator.next()
        if (this.#isEnded) return
        if (next.done) {
          this.#gathered += this.#framing.end?.(this.#isFirst) ?? ''
          return this.finish()
        }
        this.#add(this.#framing.item(next.value, this.#isFirst))
        this.#isFirst = false
        if (this.#slice.isUsedUp()) await nextTurn()
      }
    } catch (error) {
      this.fail(error)
    } finally {
      this.#isPulling = false
    }
  }

  #add(chunk: string | Uint8Array): void {
    if (typeof chunk !== 'string') {
      this.#flush()
      if (chunk.length > 0) this.#send(chunk)
      return
    }
    // A tick that is queued from a promise's callback runs when no promise is left to settle: the producer has paused.
    if (this.#gathered === '') process.nextTick(this.#flush)
    this.#gathered += chunk
    if (this.#gathered.length >= batchLength) this.#flush()
  }

  readonly #flush = (): void => {
    const text = this.#gathered
    this.#gathered = ''
    if (text !== '' && !this.destroyed) this.#send(text)
  }

  #send(chunk: string | Uint8Array): void {
    this.#heartbeat?.refresh()
    this.#hasRoom = this.push(chunk)
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#isEnded = true
    clearInterval(this.#heartbeat)
    stopIterator(this.#iterator)
    done(error)
  }
}
