// A result that holds itself would be written again at each turn, until the stack or the heap is full.
import type { Shape } from '../shape/shape.js'
import { shapesBelow } from '../shape/walk.js'
import { output } from './output.js'
import { run, UnfitError } from './run.js'

const known = new WeakMap<Shape, boolean>()

/** Whether a shape refers to itself, or holds one that does. No other declared shape can follow a cycle. */
export function mayRecur(shape: Shape): boolean {
  if (!known.has(shape)) known.set(shape, true).set(shape, shapesBelow(shape).some(mayRecur))
  return known.get(shape) === true
}

/** A test of whether a result has grown enough for a cycle to be looked for. Until then, one costs less than the search. */
export const isWatchedSource = '(output.at > 16384 || run.depth > 24)'

/** Getters that make a new object on each call hide a cycle. No real result is both this deep and this long. */
const endless = { depth: 128, length: 16 * 1024 * 1024 }

/**
 * Notes that `writer` has begun on `value`, and refuses if it is still at work on that very value further out. Another
 * writer may well be, as for a pet's owner's pet, and will end where its schema does. Gives what `leave` takes.
 */
export function enter(writer: unknown, value: unknown): number {
  const { open, opened } = run
  for (let at = 0; at < opened; at += 2) {
    if (open[at] === value && open[at + 1] === writer) throw new UnfitError('refers to a value that holds it')
  }
  if (run.depth > endless.depth && output.at > endless.length) throw new UnfitError('is nested without end')
  open[opened] = value
  open[opened + 1] = writer
  run.opened = opened + 2
  return opened
}

export function leave(opened: number): void {
  run.open[opened] = undefined
  run.opened = opened
}
