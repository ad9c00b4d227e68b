import { shareAcrossCopies } from '../copies.js'
import { toError } from '../errors.js'
import type { ServerSentEvent } from './server-sent-event.js'

export interface EmitterOptions {
  /** How many items may wait for a slow client before it is cut off. The default is 1,000. */
  readonly capacity?: number
}

type Item<T> = T | ServerSentEvent<T>

/**
 * A stream of items that is pushed to from elsewhere. Return it from a handler, and keep it to `send` on.
 *
 * @example
 * const feed = new Emitter<Pet>()
 * store.on('added', feed.send)
 * feed.signal.addEventListener('abort', () => store.off('added', feed.send))
 * return feed
 */
export class Emitter<T = unknown> implements AsyncIterable<Item<T>> {
  readonly #capacity: number
  readonly #abort = new AbortController()
  readonly #queue: { readonly item: Item<T>; readonly taken: (isTaken: boolean) => void }[] = []
  #failure: { readonly error: unknown } | undefined
  #wake: (() => void) | undefined
  #isTaken = false
  #isOver = false

  constructor({ capacity = 1000 }: EmitterOptions = {}) {
    this.#capacity = capacity
  }

  /** Aborted once nothing more can be sent: the client left, the server is closing, or the emitter was ended. */
  get signal(): AbortSignal {
    return this.#abort.signal
  }

  /** Resolves to `true` when the item has gone to the response, or to `false` if it never will. It does not reject. */
  readonly send = (item: Item<T>): Promise<boolean> => {
    if (this.#queue.length >= this.#capacity)
      this.fail(new Error(`The client is more than ${this.#capacity} items behind`))
    if (this.#isOver) return Promise.resolve(false)
    return new Promise(taken => {
      this.#queue.push({ item, taken })
      this.#wake?.()
    })
  }

  /** Ends the response after the items that are waiting. */
  complete(): void {
    this.#isOver = true
    this.#abort.abort()
    this.#wake?.()
  }

  /** Breaks the response off. */
  fail(error: unknown): void {
    if (this.#isOver) return
    this.#failure = { error }
    this.#close()
  }

  /**
   * Tells of a failure at once, and throws one that has already happened. The iterator can do so only when it is read,
   * which a stalled client prevents.
   * @internal
   */
  onFailure(listener: (error: unknown) => void): void {
    if (this.#failure !== undefined) throw toError(this.#failure.error)
    this.signal.addEventListener('abort', () => this.#failure && listener(this.#failure.error))
  }

  #close(): void {
    for (const { taken } of this.#queue.splice(0)) taken(false)
    this.complete()
  }

  // Written by hand, since a generator that is waiting for its next item cannot be ended.
  [Symbol.asyncIterator](): AsyncIterator<Item<T>> {
    if (this.#isTaken) {
      return { next: () => Promise.reject(new TypeError('An Emitter serves one response; make one for each request')) }
    }
    this.#isTaken = true
    return {
      next: async () => {
        while (this.#queue.length === 0 && !this.#isOver) await new Promise<void>(wake => (this.#wake = wake))
        if (this.#failure !== undefined) throw this.#failure.error
        const next = this.#queue.shift()
        next?.taken(true)
        return next === undefined ? { done: true, value: undefined } : { done: false, value: next.item }
      },
      return: () => {
        this.#close()
        return Promise.resolve({ done: true, value: undefined })
      }
    }
  }
}

shareAcrossCopies(Emitter, 'Emitter', 'An Emitter serves one response')
