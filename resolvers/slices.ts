// The size of a parsed value, and working through a large one a part at a time.
import { andThen, isPlainObject, isPromise, type MaybePromise } from './support.js'

/** Takes from `room` one for each member of a value at any depth, and `perObject` for each object. It stops at zero. */
export function spend(value: unknown, room: number, perObject = 0): number {
  if (typeof value !== 'object' || value === null) return room
  if (Array.isArray(value)) {
    room -= value.length
    for (let at = 0; at < value.length && room > 0; at++) room = spend(value[at], room, perObject)
    return room
  }
  room -= perObject
  for (const key in value) {
    if (--room <= 0) break
    room = spend((value as Record<string, unknown>)[key], room, perObject)
  }
  return room
}

const sliceSize = 1000

/** Whether a value is a list or a record that `inSlices` would split. */
export const fillsSlices = (value: unknown): value is object =>
  (Array.isArray(value) || isPlainObject(value)) && spend(value, sliceSize) <= 0

/**
 * Gives `read` a list or a record in slices of about a thousand values, each once the last has settled, until `isDone`.
 * Joins what it gives. `start` is the index of a slice's first item, and 0 for a record.
 */
export function inSlices(
  whole: object,
  read: (slice: object, start: number) => unknown,
  isDone: () => boolean
): MaybePromise<object> {
  const isList = Array.isArray(whole)
  const items: unknown[] = isList ? whole : Object.entries(whole)
  const joined: object = isList ? [] : {}
  const join = (part: unknown): unknown =>
    Array.isArray(joined) && Array.isArray(part) ? joined.push(...(part as unknown[])) : Object.assign(joined, part)

  function from(end: number): MaybePromise<object> {
    for (let start = end; start < items.length && !isDone(); start = end) {
      for (let room = sliceSize; end < items.length && room > 0; end++) room = spend(items[end], room - 1)
      const slice = items.slice(start, end)
      const outcome = andThen(
        isList ? read(slice, start) : read(Object.fromEntries(slice as [string, unknown][]), 0),
        join
      )
      if (isPromise(outcome)) return outcome.then(() => from(end))
    }
    return joined
  }
  return from(0)
}
