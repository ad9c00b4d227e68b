// Refuses a result that holds itself, which would otherwise be written over and over until the stack or the heap is full.
import type { Shape } from '../shape/shape.js'
import { shapesBelow } from '../shape/walk.js'
import { output } from './output.js'
import { run, UnfitError } from './run.js'

const known = new WeakMap<Shape, boolean>()

/** Whether a shape refers to itself, or holds one that does. Any other shape has a fixed depth, so it ends a cycle by itself. */
export function mayRecur(shape: Shape): boolean {
  if (!known.has(shape)) known.set(shape, true).set(shape, shapesBelow(shape).some(mayRecur))
  return known.get(shape) === true
}

/** Source that tests whether to look for cycles. Small and shallow results, which most are, are spared the search. */
export const isWatchedSource = '(output.at > 16384 || run.depth > 24)'

/** Getters that make a new object on each call hide a cycle. No real result is both this deep and this long. */
const endless = { depth: 128, length: 16 * 1024 * 1024 }

/**
 * Notes that `writer` has begun on `value`, and throws if it has not yet finished that same value. The same value under
 * another writer is no cycle: a pet's owner's pet may have a schema of its own. Pass the result to `leave`.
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
