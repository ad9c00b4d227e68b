// The asynchronous transforms of one value run side by side, but only so many at once. If all began together, none could
// stop the others by failing, and a megabyte of them would fill the heap.
import { toError } from '../../errors.js'
import { inOnePass } from '../pass.js'

export const mostPending = 1000

export interface Pace {
  /** How many transforms have begun and not yet settled. */
  pending: number
  /** The readers that wait for fewer to be pending, and how many of them have gone on. */
  waiting: (() => void)[] | undefined
  resumed: number
}

/** Calls `read(value, run, ...rest)` once a transform has made room. */
export function resumeLater<Run extends Pace>(
  run: Run,
  read: (value: unknown, run: Run, ...rest: unknown[]) => unknown,
  value: unknown,
  ...rest: unknown[]
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    run.waiting ??= []
    run.waiting.push(() => {
      try {
        resolve(inOnePass(read, value, run, ...rest))
      } catch (error) {
        reject(toError(error))
      }
    })
  })
}

/** Notes that a transform has settled with `outcome`, and gives that. Waiting readers go on once half the room is free. */
export function settled<Outcome>(run: Pace, outcome: Outcome): Outcome {
  const { waiting } = run
  if (--run.pending > mostPending / 2 || waiting === undefined) return outcome
  while (run.pending < mostPending && run.resumed < waiting.length) waiting[run.resumed++]?.()
  return outcome
}
