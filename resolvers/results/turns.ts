// Tells whether the event loop has turned. All streams share one immediate, which is set only while someone asks.
import { setImmediate } from 'node:timers/promises'

let next: Promise<void> | undefined

/** A promise for the next turn of the event loop. It is the same promise until that turn has come. */
export function nextTurn(): Promise<void> {
  return (next ??= setImmediate().then(() => (next = undefined)))
}
