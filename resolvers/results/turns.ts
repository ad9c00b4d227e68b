// Tells whether the event loop has turned. All streams share one immediate, which is set only while someone asks.
import { performance } from 'node:perf_hooks'
import { setImmediate } from 'node:timers/promises'

let next: Promise<void> | undefined

/** A promise for the next turn of the event loop. It is the same promise until that turn has come. */
export function nextTurn(): Promise<void> {
  return (next ??= setImmediate().then(() => (next = undefined)))
}

/** Milliseconds for which a producer may run before its output goes out and other requests get a turn. */
const sliceLength = 4

/** The time that one producer may take in one turn of the event loop. */
export class TimeSlice {
  #turn: Promise<void> | undefined
  #end = 0
  #items = 0

  /** Call it after each item. If it gives `true`, wait for `nextTurn()`. */
  isUsedUp(): boolean {
    const turn = nextTurn()
    if (turn === this.#turn) {
      // The clock costs a tenth of a quick item. A producer that has come this far in its slice is quick.
      const isDue = ++this.#items < 32 || this.#items % 16 === 0
      return isDue && performance.now() > this.#end
    }
    this.#items = 0
    this.#turn = turn
    this.#end = performance.now() + sliceLength
    return false
  }
}
